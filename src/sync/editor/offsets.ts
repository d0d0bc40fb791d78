import type { EditorState } from "prosemirror-state"
import { SpantreeError } from "../../format/errors.js"
import { storedStateOf } from "./state.js"
import { anchorAt, positionOf } from "../engine/anchors.js"
import type { Entry } from "../engine/entry.js"
import { Field } from "../store/field.js"
import { docOf } from "../store/handle.js"

// An editor's positions and Automerge's offsets, for apps that keep cursors of their own. The offsets
// are those of the handle's document as it is now, which a state may lag behind.

function presentField(entry: Entry): Field {
  return new Field(docOf(entry.handle), entry.unwritten().base.snapshot.id)
}

function checkIndex(what: string, index: number, size: number): void {
  if (!Number.isInteger(index) || index < 0 || index > size)
    throw new SpantreeError("invalid-anchor", `${what} ${index} is not between 0 and ${size}`)
}

/** The offset in the field at which text typed at a position would be stored. It writes a batch first. */
export function offsetAt(state: EditorState, pos: number): number {
  const { entry } = storedStateOf(state)
  checkIndex("Position", pos, state.doc.content.size)
  entry.flush?.()
  const { cursor, after } = anchorAt(entry, pos, 1)
  if (!cursor) return 0
  const field = presentField(entry)
  let offset = field.offsetOf(cursor)!
  // A deleted character has no width, and one of two code units has one cursor for both.
  while (after && offset < field.length && field.cursorAt(offset) === cursor) offset++
  return offset
}

/**
 * The position at which text stored at an offset would show: right after the character or marker
 * before it. Null if that has not reached the state yet.
 */
export function positionAt(state: EditorState, offset: number): number | null {
  const { entry } = storedStateOf(state)
  const field = presentField(entry)
  checkIndex("Offset", offset, field.length)
  const beside = (unit: number, after: boolean): number | null =>
    positionOf(entry, { field: field.id, cursor: field.cursorAt(unit), after, skip: 0 })
  const isInText = (pos: number | null): boolean =>
    pos !== null && state.doc.resolve(pos).parent.inlineContent
  if (!offset) return positionOf(entry, { field: field.id, cursor: null, after: true, skip: 1 })
  const pos = beside(offset - 1, true)
  // Text may follow a marker that opens no textblock, such as the one with the front matter.
  const next =
    pos !== null && !isInText(pos) && offset < field.length ? beside(offset, false) : null
  return isInText(next) ? next : pos
}
