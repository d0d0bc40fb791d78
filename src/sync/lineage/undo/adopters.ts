import { createMarker, type Marker } from "../../../format/marker.js"
import { ADOPTS } from "../../../format/names.js"
import type { Run } from "../../../format/runs.js"
import { sameItems } from "../../../format/values.js"
import { isDocMarker } from "../../../translate/render/inline.js"
import { containerOf, firstInItem, opensContainer, rehomed } from "../containers.js"
import { replayed } from "../replay-marker.js"
import type { Unit } from "../units.js"
import type { Patchwork } from "../write/patchwork.js"
import type { Aftermath } from "./aftermath.js"

// The first paragraph of a field, an item or a cell has no marker until it needs one, and then gets an
// *adopter*: see merge/adopters.ts. To an undo, an adopter and the item's marker before it are one block.

export const adopts = ({ value }: Run): boolean =>
  typeof value !== "string" && value.attrs.has(ADOPTS)

/**
 * Take back an adopter that the deed `made`. If its paragraph is no longer the first, it needs a marker, and
 * keeps this one as a plain paragraph's. Call this when all other removals are in `work`.
 *
 *   I centre an item's text, and a peer lifts it out    [p]one [p centred]two      Undo    [p]one [p]two
 */
export function dropAdopter(work: Patchwork, { units }: Aftermath, unit: Unit, made: Marker): void {
  const { mirror } = units
  const runAt = (at: number): Run => mirror.runsBetween(at, at + 1)[0]
  const opens = (run: Run): boolean =>
    units.isBlock(run) && opensContainer(mirror.codec, run.value as Marker)
  let at = unit.offset - 1
  while (at >= 0 && (work.isRemoved(at) || isDocMarker(runAt(at)))) at--
  const last = at < 0 ? null : runAt(at)
  const isFirst = !last || opens(last)
  const container = containerOf(
    mirror.codec,
    isFirst ? ((last?.value ?? null) as Marker | null) : null,
  )
  // The item or the cell that it is in may be going too.
  const isInOwn = mirror.runsBetween(at + 1, unit.offset).some(opens)
  const plain = isInOwn ? createMarker("paragraph", container) : firstInItem(mirror.codec, made)
  const undone = replayed(unit.value as Marker, made, plain)
  if (isFirst ? sameItems(undone.parents, container) : adopts(last)) work.remove(unit)
  else work.revise(unit, undone)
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
