import { createMarker, type Marker } from "../../../format/marker.js"
import { ADOPTS } from "../../../format/names.js"
import type { Run } from "../../../format/runs.js"
import { sameItems } from "../../../format/values.js"
import { isDocMarker } from "../../../translate/render/inline.js"
import { adopts, containerOf, opensContainer, rehomed } from "../containers.js"
import { replayed } from "../replay-marker.js"
import type { Unit } from "../units.js"
import type { Patchwork } from "../write/patchwork.js"
import type { Aftermath } from "./aftermath.js"

// The first paragraph of a field, an item or a cell has no marker until it needs one, and then gets an
// *adopter*: see merge/adopters.ts. To an undo, an adopter and the item's marker before it are one block.

/**
 * Take back an adopter that the deed inserted as `id`, and that is now `unit`. If its paragraph is no longer the
 * first, it needs a marker, and keeps this one as a plain paragraph's. Call this when all other removals are in `work`.
 *
 *   I centre an item's text, and a peer lifts it out    [p]one [p centred]two      Undo    [p]one [p]two
 */
export function dropAdopter(
  work: Patchwork,
  { units, deed }: Aftermath,
  id: string,
  unit: Unit,
): void {
  const { codec } = units.mirror
  const runAt = (at: number): Run => units.mirror.runsBetween(at, at + 1)[0]
  const plain = createMarker("paragraph", containerOf(codec, deed.purposes.get(id)!.adoptsAfter!))
  const undone = replayed(unit.value as Marker, deed.inserted.get(id)!.value as Marker, plain)
  /** Whether text that follows a marker is a first paragraph like the undone one. */
  const opensIt = (run: Run): boolean =>
    units.isBlock(run) &&
    opensContainer(codec, run.value as Marker) &&
    // The deed may have made that marker an item, which the undo takes back too.
    (deed.revised.length > 0 || sameItems(undone.parents, containerOf(codec, run.value as Marker)))
  let at = unit.offset - 1
  while (at >= 0 && (work.isRemoved(at) || isDocMarker(runAt(at)))) at--
  if (at < 0 ? !undone.parents.length : adopts(runAt(at)) || opensIt(runAt(at))) work.remove(unit)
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
