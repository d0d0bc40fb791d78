import { DOMSerializer, type Mark } from "prosemirror-model"
import type { EditorView, MarkViewConstructor } from "prosemirror-view"
import { NO_NOTES, notesIn, type Note } from "../translate/tracking/notes.js"

// Suggestions are drawn by the mark that carries their notes. Decorations would have to be mapped
// on every keystroke, and a mark costs nothing until its text changes.

/** How many looks suggestions.css has for authors. */
const LOOKS = 6

const authorsIn = new WeakMap<EditorView, Map<string, number>>()

/** Authors get their looks in the order in which a view meets them, so that the first few all differ. */
function lookOf(view: EditorView, author: string): number {
  if (!authorsIn.has(view)) authorsIn.set(view, new Map())
  const authors = authorsIn.get(view)!
  if (!authors.has(author)) authors.set(author, authors.size % LOOKS)
  return authors.get(author)!
}

const kindOf = ({ ins, del }: Note): "deletion" | "insertion" | "change" =>
  del !== undefined ? "deletion" : ins ? "insertion" : "change"

const TITLES = { deletion: "Deletion", insertion: "Insertion", change: "Change" }
const TAGS = { deletion: "del", insertion: "ins", change: "span" }
const isColor = (color = ""): boolean =>
  /^(#[\da-f]{3,8}|[a-z]+|(rgb|hsl|oklch)a?\([\d\s.,%/]+\))$/i.test(color)

function draw(mark: Mark, view: EditorView, inline: boolean): HTMLElement {
  const all = notesIn(mark).byId
  const byId = new Map([...all].filter(([, { backs }]) => !all.has(backs!)))
  const notes = [...byId.values()]
  const kinds = notes.map(kindOf)
  const main = notes[Math.max(kinds.indexOf("deletion"), 0)]
  const dom = view.dom.ownerDocument.createElement(
    !inline ? "div" : main ? TAGS[kindOf(main)] : "span",
  )
  if (!main) return dom
  dom.classList.add("spantree-suggestion", ...kinds.map((kind) => `spantree-suggestion-${kind}`))
  dom.title = notes.map((note) => `${TITLES[kindOf(note)]} suggested by ${note.author}`).join("\n")
  dom.setAttribute("data-suggestion", [...byId.keys()].join(" "))
  dom.setAttribute("data-author", main.author)
  dom.setAttribute("data-look", String(lookOf(view, main.author)))
  if (isColor(main.color)) dom.style.setProperty("--spantree-color", main.color!)
  return dom
}

export const noteView: MarkViewConstructor = (mark, view, inline) => {
  const spec = mark.type.spec.toDOM!(mark, inline)
  const plain = DOMSerializer.renderSpec(view.dom.ownerDocument, spec) as { dom: HTMLElement }
  if (notesIn(mark) === NO_NOTES) return plain
  const dom = draw(mark, view, inline)
  // Where the view reads its own DOM again, these keep a <del> from being taken for strikethrough.
  for (const { name, value } of Array.from(plain.dom.attributes)) dom.setAttribute(name, value)
  return { dom }
}
