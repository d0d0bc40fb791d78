import { Selection } from "prosemirror-state"
import { Mapping } from "prosemirror-transform"
import { counterOf, idsOf, type Move } from "../../format/moves.js"
import type { Range } from "../../translate/base/matches.js"
import type { Rendering } from "../../translate/mirror/mirror.js"
import { unitBeside, unitPos } from "../../translate/mirror/positions.js"
import { Field } from "../store/field.js"
import { docOf } from "../store/handle.js"
import { UnitIds } from "../store/unit-ids.js"
import type { Anchor, RangeAnchor } from "./anchor.js"
import type { Entry } from "./entry.js"
import { lineageOf } from "./snapshot.js"

/** The stored field that an entry rests on, and the mapping from its rendering to the entry's document. */
function groundOf(entry: Entry): Rendering & { field: Field; toEntry: Mapping } {
  const { base, steps } = entry.unwritten()
  const { id, heads, mirror, doc } = base.snapshot
  const stored = docOf(entry.handle)
  const maps = [
    ...base.fix.map((step) => step.getMap().invert()).reverse(),
    ...steps.map(({ step }) => step.getMap()),
  ]
  const field = Field.asOf(stored, id, heads)
  return { field, mirror, doc, toEntry: new Mapping(maps) }
}

/** The last offset of the unit with some id, which covers `offset`, in a field of some length. */
function lastOffsetOf(field: Field, id: string, offset: number, length: number): number {
  while (offset + 1 < length && field.cursorAt(offset + 1) === id) offset++
  return offset
}

/** An anchor for a position of an entry's document, on the stored unit after (1) or before (-1) it. */
export function anchorAt(entry: Entry, pos: number, side: -1 | 1): Anchor {
  const { field, mirror, doc, toEntry } = groundOf(entry)
  const $pos = doc.resolve(toEntry.invert().map(pos, side))
  const unitAfter =
    $pos.nodeAfter && (side > 0 || !$pos.nodeBefore) && unitBeside(mirror, $pos.pos, 1)
  const after = !unitAfter
  const unit = unitAfter || unitBeside(mirror, $pos.pos, -1)
  if (!unit) return { field: field.id, cursor: null, after, skip: $pos.pos }
  const cursor = field.cursorAt(unit.offset)
  const origin = entry.unwritten().base.snapshot.lineage.rootOf(cursor)
  // The place may be inside a unit of several code points. It is then counted from that unit's edge.
  const edge = !field.isWideAt(unit.offset)
    ? unit.offset
    : after
      ? lastOffsetOf(field, cursor, unit.offset, mirror.lines.length)
      : field.offsetOf(cursor)!
  const skip = $pos.pos - unit.pos - Number(after) + unit.offset - edge
  return { field: field.id, cursor, after, skip, ...(origin !== cursor && { origin }) }
}

/** The id that an anchor's unit has now: its own, unless it is deleted and has a living copy. */
function followed(entry: Entry, field: Field, { cursor, origin }: Anchor): string {
  const id = cursor!
  const ids = new UnitIds(field)
  if (ids.offsetOf(id) !== null) return id
  const lineage = lineageOf(entry.unwritten().base.snapshot, field.doc)
  const living = (): string | undefined =>
    lineage.successorsOf(origin ?? id).find((heir) => heir !== id && ids.offsetOf(heir) !== null)
  // A client of version 2 may have taken a copy for the root, which only the moves in between can tell.
  const readPast = (): void => lineage.readPast(field, counterOf(origin ?? id), !origin)
  return living() ?? (readPast(), living()) ?? id
}

/** Whether the unit that an anchor holds on to is there, itself or as a copy. */
export function isAlive(entry: Entry, anchor: Anchor): boolean {
  const { field } = groundOf(entry)
  return (
    anchor.field === field.id &&
    !!anchor.cursor &&
    new UnitIds(field).offsetOf(followed(entry, field, anchor)) !== null
  )
}

/** Where an anchor is in an entry's document. Null if it is in another field, or has not arrived. */
export function positionOf(entry: Entry, anchor: Anchor, follows = true): number | null {
  const { field, mirror, doc, toEntry } = groundOf(entry)
  const { after, skip } = anchor
  const cursor =
    follows && anchor.cursor && anchor.field === field.id
      ? followed(entry, field, anchor)
      : anchor.cursor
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
  else pos = endOf(lastOffsetOf(field, cursor, offset, mirror.lines.length)) + skip
  // `skip` was counted in other content, and may end between the halves of a character that came since.
  const splitsPair = /^[\udc00-\udfff]/.test(doc.resolve(clamp(pos)).nodeAfter?.text ?? "")
  return toEntry.map(clamp(pos - Number(splitsPair)), after ? -1 : 1)
}

/** Whether the copy that a move made runs straight on into other text that is no older than it. */
function runsOn(field: Field, move: Move): boolean {
  const last = field.offsetOf(idsOf(move, "copy").at(-1)!)
  return last !== null && last + 1 < field.length && counterOf(field.cursorAt(last + 1)) >= move.at
}

/**
 * Where a range is. If its ends have been moved apart, it keeps to the text that stayed, or to some of
 * the moved text if none did. It never stretches over what lies between the two.
 */
export function rangeOf(entry: Entry, { from, to }: RangeAnchor): Range | null {
  const between = (start: number | null, end: number | null): Range | null =>
    start === null || end === null ? null : { from: Math.min(start, end), to: end }
  const start = positionOf(entry, from)
  const range = between(start, positionOf(entry, to))
  if (!range || !from.cursor || !to.cursor) return range
  const { field } = groundOf(entry)
  const { lineage } = entry.unwritten().base.snapshot
  const [first, last] = [from, to].map((anchor) => {
    const heir = lineage.isEmpty ? anchor.cursor! : followed(entry, field, anchor)
    const move = heir === anchor.cursor ? undefined : lineage.makersOf(heir)[0]
    // Text that was put back in its place stands right beside where it lies deleted.
    const offset = move && field.offsetOf(anchor.cursor!)
    const beside = typeof offset === "number" ? [offset - 1, offset] : []
    const isCopied = (at: number): boolean =>
      at >= 0 && at < field.length && lineage.makersOf(field.cursorAt(at))[0]?.at === move!.at
    return { move, isAway: !!move && !beside.some(isCopied) }
  })
  const isTurned = start! > range.to
  const hasParted =
    first.move && last.move
      ? range.from === range.to ||
        (first.move !== last.move && (first.isAway || last.isAway) && !runsOn(field, first.move))
      : first.isAway || last.isAway
  // Rows and columns change places without being stored anew.
  if (!hasParted && isTurned && isAlive(entry, from) && isAlive(entry, to))
    return { from: start!, to: entry.doc.resolve(start!).end() }
  if (!hasParted) return range
  const stayed = between(positionOf(entry, from, false), positionOf(entry, to, false))
  if (stayed && stayed.from < stayed.to && !(first.move && last.move)) return stayed
  const copy = idsOf((first.move ?? last.move)!, "copy")
  const edge = (cursor: string, after: boolean): number | null =>
    positionOf(entry, { field: from.field, cursor, after, skip: 0 })
  return first.move
    ? between(start, edge(copy.at(-1)!, true))
    : between(edge(copy[0], false), range.to)
}
