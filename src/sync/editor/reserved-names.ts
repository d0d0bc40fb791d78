import { Fragment, Slice, type Mark, type Node } from "prosemirror-model"
import { EXT } from "../../format/names.js"
import { entriesOf, isWalkable, toPortable } from "../../format/values.js"

// A placeholder carries stored data through the clipboard, and is written back as it comes. Under
// our own names, that data can be a suggestion in anyone's name, or the document's front matter. So
// a paste keeps those only where this page has copied the very same data. This looks at the slice
// and not at the HTML, since ProseMirror also makes nodes from `data-pm-slice`, with no parse rule.

const copied = new Set<string>()

/** The JSON of a value, if one of our names is anywhere in it. One that is too deep is refused later. */
function reservedIn(value: unknown): string | undefined {
  const json = isWalkable(value) ? JSON.stringify(toPortable(value)) : undefined
  return json?.includes(EXT) ? json : undefined
}

export function trustCopy({ content }: Slice): void {
  content.descendants(({ attrs, marks }) => {
    for (const data of [attrs.unknownBlock, ...marks.map((mark) => mark.attrs.unknownMarks)])
      copied.add(reservedIn(data) ?? "")
  })
}

function isForeign(data: unknown): boolean {
  const json = reservedIn(data)
  return !!json && !copied.has(json)
}

function cleanMark(mark: Mark): Mark | [] {
  if (!isForeign(mark.attrs.unknownMarks)) return mark
  const kept = entriesOf(mark.attrs.unknownMarks).filter((entry) => !reservedIn(entry))
  return kept.length ? mark.type.create({ unknownMarks: Object.fromEntries(kept) }) : []
}

const cleanAll = ({ content }: Fragment): Fragment => Fragment.from(content.flatMap(cleanNode))

function cleanNode(given: Node): Node | [] {
  const node = given.mark(given.marks.flatMap(cleanMark))
  if (!isForeign(node.attrs.unknownBlock))
    return node.isLeaf ? node : node.copy(cleanAll(node.content))
  const attrs = { ...node.attrs, unknownBlock: null }
  return node.isLeaf ? [] : node.type.create(attrs, cleanAll(node.content), node.marks)
}

/** A pasted slice without the data under our names that came from elsewhere. */
export const withoutForeignNames = ({ content, openStart, openEnd }: Slice): Slice =>
  new Slice(cleanAll(content), openStart, openEnd)
