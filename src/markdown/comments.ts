import type * as A from "@automerge/automerge/slim"
import { threadsOf, type FoundThread } from "../collab/thread-search.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { Anchor, RangeAnchor } from "../sync/engine/anchor.js"
import { anchorAt, rangeOf } from "../sync/engine/anchors.js"
import { Entry } from "../sync/engine/entry.js"
import { openField } from "../sync/engine/headless.js"
import { Field, type Path } from "../sync/store/field.js"
import type { AnyHandle } from "../sync/store/handle.js"
import { sameValue } from "../format/values.js"
import { corrections } from "./corrections.js"

/** Anchors are made and found in an entry, which asks its handle for nothing but the document. */
function entryOf(adapter: SchemaAdapter, doc: A.Doc<unknown>, path: Path): Entry {
  const snapshot = openField(adapter, doc, path)
  return Entry.based(snapshot.doc, { doc: () => doc } as AnyHandle, { snapshot, fix: [] })
}

/**
 * Note where the comments on a field are, before an edit. The function that this gives takes the document
 * after the edit, and gives the threads whose first or last word was replaced, with anchors on the new words.
 */
export function watchComments(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
): (edited: A.Doc<unknown>) => FoundThread[] {
  const threads = threadsOf(doc, Field.at(doc, path).id)
  if (!threads.length) return () => []
  const before = entryOf(adapter, doc, path)
  const ranges = threads.map(({ anchor }) => rangeOf(before, anchor))
  return (edited) => {
    const after = entryOf(adapter, edited, path)
    const corrected = corrections(before.doc, after.doc)
    return threads.flatMap((thread, index) => {
      const range = ranges[index]
      const ends = range ? corrected(range) : {}
      const endAt = (end: keyof RangeAnchor, side: -1 | 1): Anchor => {
        const pos = ends[end]
        return pos === undefined ? thread.anchor[end] : anchorAt(after, pos, side)
      }
      const anchor = { from: endAt("from", 1), to: endAt("to", -1) }
      return sameValue(anchor, thread.anchor) ? [] : { ...thread, anchor }
    })
  }
}
