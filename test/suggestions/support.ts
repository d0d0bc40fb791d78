import { EditorState } from "prosemirror-state"
import {
  acceptSuggestion,
  getSuggestions,
  rejectSuggestion,
  suggestionsPlugin,
} from "spantree/suggestions"
import { Peer, peersOn } from "../support/peer.js"

export const NAMES = ["Ann", "Bo", "Cy"]

/** Peers named Ann, Bo and Cy on one document, all suggesting. */
export function suggesters(content, options = {}, count = 2) {
  const each = NAMES.slice(0, count).map((name) => ({
    ...options,
    plugins: [suggestionsPlugin({ user: { name }, suggesting: true }), ...(options.plugins ?? [])],
  }))
  return peersOn(content, each)
}

/** The same interface as a peer's, on a bare state: quick, for properties of many edits. */
export class Bare extends Peer {
  constructor(doc, plugins = []) {
    super(null, { plugins })
    this.view = {
      state: EditorState.create({ doc, plugins }),
      dispatch: (tr) => (this.view.state = this.view.state.apply(tr)),
    }
  }

  open() {}
}

/** Give each suggestion the verdict that `accepts` picks, one by one in a random order. */
export function judgeEach(editor, random, accepts) {
  for (let open; (open = getSuggestions(editor.state)).length;) {
    const { id } = random.pick(open)
    editor.run((accepts(id) ? acceptSuggestion : rejectSuggestion)(id))
    editor.doc.check()
  }
  return editor.doc
}

export const described = ({ state }) =>
  getSuggestions(state).map(({ author, description }) => `${author}: ${description}`)

/** A node in few words, with `-`, `+` and `~` before what is deleted, inserted and changed. */
export function sketch(node) {
  const [notes, others] = [true, false].map((is) =>
    node.marks.filter(({ type }) => (type.name === "unknownMark") === is),
  )
  const signs = Object.entries({ del: "-", ins: "+", was: "~", filler: "?" })
    .map(([key, sign]) => (JSON.stringify(notes).includes(`\\"${key}\\"`) ? sign : ""))
    .join("")
  const marks = others.map(({ type }) => `${type.name}:`).join("")
  const inner = node.childCount ? `(${node.content.content.map(sketch).join(" ")})` : ""
  return signs + marks + (node.text ?? node.type.name + inner)
}

/** An edit that replaces every match in the document's text, as a search dialog does. */
export const replaceAll = (word, replacement) => (tr) => {
  const found = []
  tr.doc.descendants(({ text = "" }, pos) => {
    for (const { index } of text.matchAll(new RegExp(word, "g"))) found.unshift(pos + index)
  })
  for (const pos of found)
    tr.replaceWith(
      pos,
      pos + word.length,
      tr.doc.type.schema.text(replacement, tr.doc.nodeAt(pos).marks),
    )
  return tr
}
