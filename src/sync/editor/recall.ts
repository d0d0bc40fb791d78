import type { Attrs, Node } from "prosemirror-model"
import { hasOwnAttrs } from "../../translate/base/origins.js"
import type { Entry } from "../engine/entry.js"

// A document can leave the plugin and come back: in a new state, or edited while the plugin was not
// there. Edits keep the identity of a document's `attrs`, which tells what it descends from.
const entries = new WeakMap<Node, Entry>()
const latest = new WeakMap<Attrs, Entry>()

export function remember(entry: Entry): Entry {
  entries.set(entry.doc, entry)
  if (hasOwnAttrs(entry.doc)) latest.set(entry.doc.attrs, entry)
  return entry
}

/** The entry of this very document, or else the last one of those that it descends from. */
export function recall(doc: Node): Entry | undefined {
  return entries.get(doc) ?? latest.get(doc.attrs)
}
