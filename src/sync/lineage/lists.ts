import { createMarker, sameMarker, type Marker } from "../../format/marker.js"
import { LIST } from "../../format/names.js"
import { pathOf } from "../../translate/base/path.js"
import type { Mirror } from "../../translate/mirror/mirror.js"
import { storedOffset } from "../../translate/render/line.js"
import { replayed } from "./replay-marker.js"
import type { Unit, Units } from "./units.js"

// A list has no marker, so its attributes are stored on its first item. When another item becomes the
// first, they are handed over to that one, and a peer's change to them has to follow.
//
//   I set the start to 7       [item start=7]a [item]b
//   A peer moves a down        [item start=3]b [item]a
//   Done again                 [item start=7]b [item]a

/** A marker with nothing but the attributes that an item stores for its list. */
export const listOf = (item?: Marker): Marker =>
  createMarker("", [], new Map([...(item?.attrs ?? [])].filter(([key]) => key.startsWith(LIST))))

/** The offset of the item before (-1) or after (1) the one at an offset. -1 if its list has none. */
export function itemBeside(mirror: Mirror, offset: number, side: -1 | 1): number {
  const own = mirror.beforeOffset(offset + 1)
  const { type, parents } = own.line.marker!
  let at = own
  do at = mirror.at(at.index + side)
  while (at.line.marker && at.line.marker.parents.length > parents.length)
  // In one list, the later item opens right after the earlier has closed.
  const { lead, own: index } = (side > 0 ? at : own).line.placement
  return at.line.marker?.type === type && lead[index - 1] === null ? storedOffset(at) : -1
}

/** What is known of a list whose attributes an edit has stored on an item. */
export interface ListEdit {
  /** The id of the item that came next, if any did. */
  readonly next: string | null
  /** The edit did nothing else. Otherwise it may only have handed the attributes over. */
  readonly isChosen: boolean
}

/** What a change to the marker at an offset does to its list, if anything. */
export function listEditOf(
  mirror: Mirror,
  offset: number,
  [was, value]: readonly Marker[],
  isAlone: boolean,
  idAt: (offset: number) => string,
): ListEdit | undefined {
  const edited = replayed(was, listOf(was), listOf(value))
  if (sameMarker(was, edited) || !mirror.isLineStart(offset)) return
  const next = itemBeside(mirror, offset, 1)
  return { next: next < 0 ? null : idAt(next), isChosen: isAlone && sameMarker(edited, value) }
}

/** The first item of the list that the item `id` is in. If that has moved, of the one that it has left. */
export function firstItem(units: Units, id: string, { next }: ListEdit): Unit | undefined {
  const item = units.withId(id) ?? (next && units.current(next)) ?? units.current(id)
  if (!item || !units.isBlock(item)) return
  if (!pathOf(units.mirror.codec, item.value as Marker).at(-1)?.list) return
  let first = item.offset
  for (let at = first; at >= 0; at = itemBeside(units.mirror, at, -1)) first = at
  return units.at(first)
}
