import { createMarker, type Marker } from "../../../format/marker.js"
import { ADOPTS } from "../../../format/names.js"
import { sameItems } from "../../../format/values.js"
import { isDocMarker } from "../../../translate/render/inline.js"
import { containerOf, firstInItem, opensContainer, rehomed } from "../containers.js"
import { replayed } from "../replay-marker.js"
import type { Unit } from "../units.js"
import type { Patchwork } from "../write/patchwork.js"
import type { Aftermath } from "./aftermath.js"

// The first paragraph of a field, an item or a cell has no marker until it needs one, and then gets an
// *adopter*: see merge/adopters.ts. To an undo, an adopter and the item's marker before it are one block.

export const adopts = ({ value }: Pick<Unit, "value">): boolean =>
  typeof value !== "string" && value.attrs.has(ADOPTS)

/**
 * Take back an adopter that the deed `made`. If its paragraph is no longer the first, it needs a marker, and
 * keeps this one as a plain paragraph's. Call this when all other removals are in `work`.
 *
 *   I centre an item's text, and a peer lifts it out    [p]one [p centred]two      Undo    [p]one [p]two
 */
export function dropAdopter(work: Patchwork, { units }: Aftermath, unit: Unit, made: Marker): void {
  const { codec } = units.mirror
  const runAt = (at: number): Pick<Unit, "value" | "marks"> =>
    units.mirror.runsBetween(at, at + 1)[0]
  let at = unit.offset - 1
  while (at >= 0 && (work.isRemoved(at) || isDocMarker(runAt(at)))) at--
  const last = at < 0 ? null : runAt(at)
  const plain = replayed(unit.value as Marker, made, firstInItem(codec, made))
  const opening = last && units.isBlock(last) ? (last.value as Marker) : null
  const isFirst =
    (!last || (!!opening && opensContainer(codec, opening))) &&
    sameItems(plain.parents, containerOf(codec, opening))
  if (isFirst || (last && adopts(last))) work.remove(unit)
  else work.revise(unit, plain)
}

/**
 * The undo changes an item's marker `from` one thing `to` another. Do the same for an adopter that a peer has put behind it.
 *
 *   I make a list, and a peer centres its text    [item][item/p centred]one      Undo    [p centred]one
 */
export function refitAdopter(
  work: Patchwork,
  since: Aftermath,
  item: Unit,
  from: Marker,
  to: Marker,
): void {
  const { units } = since
  const { codec } = units.mirror
  const [next] = units.between(item.offset + 1, item.offset + 2)
  const now = item.value as Marker
  if (!next || !adopts(next) || !opensContainer(codec, now) || !since.wasWrittenLater(next.id))
    return
  const [undone, adopter] = [replayed(now, from, to), next.value as Marker]
  if (opensContainer(codec, undone)) return work.revise(next, rehomed(codec, adopter, now, undone))
  const attrs = new Map([...undone.attrs, ...adopter.attrs].filter(([key]) => key !== ADOPTS))
  const { type } = adopter.type === "paragraph" ? undone : adopter
  work.revise(item, createMarker(type, undone.parents, attrs))
  work.remove(next)
}
