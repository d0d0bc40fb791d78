import type { Node } from "prosemirror-model"
import { Selection, type EditorState } from "prosemirror-state"
import { Mapping } from "prosemirror-transform"
import { SpantreeError } from "../format/errors.js"
import { Field } from "../sync/backend.js"
import { docOf } from "../sync/handle.js"
import { syncStateOf } from "../sync/state.js"
import type { Mirror } from "../translate/mirror.js"
import { unitBeside, unitPos } from "../translate/positions.js"

/** A place in a field that follows its text, on any peer. It is plain JSON. */
export interface Anchor {
  /** The Automerge id of the text. */
  readonly field: string
  /** The Automerge cursor of a character or marker, or null for the start of the text. */
  readonly cursor: string | null
  /** The place is after that unit, not before it. */
  readonly after: boolean
  /** How far it is from there, where nothing stored stands right beside it. */
  readonly skip: number
}

export interface RangeAnchor {
  readonly from: Anchor
  readonly to: Anchor
}

/** A cursor is an operation's counter, which has 32 bits, and its actor. Automerge panics on more. */
const isCursor = (value: unknown): value is string =>
  typeof value === "string" && /^\d+@[0-9a-f]+$/.test(value) && parseInt(value) < 2 ** 32

/** A copy of an anchor without any other keys, or null for any other value. */
export function checkedAnchor(value: unknown): Anchor | null {
  const { field, cursor, after, skip } = Object(value) as Record<string, unknown>
  const isValid =
    typeof field === "string" &&
    (cursor === null || isCursor(cursor)) &&
    typeof after === "boolean" &&
    Number.isSafeInteger(skip)
  return isValid ? { field, cursor, after, skip: skip as number } : null
}

export function checkedRangeAnchor(value: unknown): RangeAnchor | null {
  const given = Object(value) as Record<string, unknown>
  const [from, to] = [checkedAnchor(given.from), checkedAnchor(given.to)]
  return from && to && { from, to }
}

/** The stored field that a state rests on, and the mapping from its rendering to the state. */
function groundOf(state: EditorState): {
  field: Field
  mirror: Mirror
  doc: Node
  toState: Mapping
} {
  const { config, entry } = syncStateOf(state)
  const { base, steps } = entry.unwritten()
  const { id, heads, mirror, doc } = base.snapshot
  const stored = docOf(config.handle)
  const maps = [
    ...base.fix.map((step) => step.getMap().invert()).reverse(),
    ...steps.map(({ step }) => step.getMap()),
  ]
  return {
    field: new Field(stored, id, Field.headsToRead(stored, heads)),
    mirror,
    doc,
    toState: new Mapping(maps),
  }
}

/**
 * An anchor for a position. It keeps to the character after it, or with a `side` of -1 the one
 * before, and to the other where its block has none on that side.
 */
export function createAnchor(state: EditorState, pos: number, side: -1 | 1 = 1): Anchor {
  if (!Number.isInteger(pos) || pos < 0 || pos > state.doc.content.size)
    throw new SpantreeError("invalid-anchor", `${pos} is not a position in the document`)
  // Text that is not stored yet has no identity to hold on to.
  syncStateOf(state).entry.flush?.()
  const { field, mirror, doc, toState } = groundOf(state)
  const $pos = doc.resolve(toState.invert().map(pos, side))
  const unitAfter =
    $pos.nodeAfter && (side > 0 || !$pos.nodeBefore) && unitBeside(mirror, $pos.pos, 1)
  const after = !unitAfter
  const unit = unitAfter || unitBeside(mirror, $pos.pos, -1)
  if (!unit) return { field: field.id, cursor: null, after, skip: $pos.pos }
  return {
    field: field.id,
    cursor: field.cursorAt(unit.offset),
    after,
    skip: $pos.pos - unit.pos - Number(after),
  }
}

/** Where an anchor is now. Null if it is in another field, or in text that has not arrived. */
export function resolveAnchor(state: EditorState, anchor: Anchor): number | null {
  if (!checkedAnchor(anchor))
    throw new SpantreeError(
      "invalid-anchor",
      "That is not an anchor. Use one that createAnchor made",
    )
  const { field, mirror, doc, toState } = groundOf(state)
  const { cursor, after, skip } = anchor
  const offset = anchor.field !== field.id ? null : cursor ? field.offsetOf(cursor) : 0
  if (offset === null || offset > mirror.lines.length) return null
  const clamp = (pos: number): number => Math.min(Math.max(pos, 0), doc.content.size)
  const nearText = (pos: number): number =>
    (
      Selection.findFrom(doc.resolve(clamp(pos)), 1, true) ??
      Selection.near(doc.resolve(clamp(pos)), -1)
    ).from
  const endOf = (unit: number): number => {
    const { pos, shown } = unitPos(mirror, unit)
    return pos + Number(shown)
  }

  let pos: number
  if (!cursor) pos = skip && mirror.lines.length ? nearText(skip) : skip
  else if (offset >= mirror.lines.length || field.cursorAt(offset) !== cursor)
    pos = nearText(offset ? endOf(offset - 1) : 0)
  else if (!after) pos = unitPos(mirror, offset).pos + skip
  else {
    const isPair = offset + 1 < mirror.lines.length && field.cursorAt(offset + 1) === cursor
    pos = endOf(offset + Number(isPair)) + skip
  }
  return toState.map(clamp(pos), after ? -1 : 1)
}

/** An anchor for a range. Text typed at either edge stays outside it. */
export function createRangeAnchor(state: EditorState, from: number, to: number): RangeAnchor {
  const [start, end] = from <= to ? [from, to] : [to, from]
  return {
    from: createAnchor(state, start, 1),
    to: createAnchor(state, end, start === end ? 1 : -1),
  }
}

/** Where a range is now. It is empty once its text is deleted. */
export function resolveRangeAnchor(
  state: EditorState,
  range: RangeAnchor,
): { from: number; to: number } | null {
  const [from, to] = [resolveAnchor(state, range?.from), resolveAnchor(state, range?.to)]
  return from === null || to === null ? null : { from: Math.min(from, to), to }
}
