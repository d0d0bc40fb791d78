import type * as A from "@automerge/automerge/slim"
import type { Marker } from "../../../format/marker.js"
import { counterOf } from "../../../format/moves.js"
import type { Run } from "../../../format/runs.js"
import type { Aftermath } from "./aftermath.js"
import { isTablePart } from "../containers.js"
import { unitsOf, type Copied, type Removal } from "../write/deed.js"
import type { Relative } from "../lineage.js"
import type { Unit } from "../units.js"

// What has become of the units that a deed removed, which decides what its undo does with each.

/** A removed unit, and what it has become. */
export interface Fate {
  readonly old: Copied
  /** The copy that the deed made of it, or that a paste made which is undone, and what that was then. */
  readonly copy?: Relative
  readonly made?: Run
  /** What the undo of that paste has removed is here too, with no size, where it lies deleted. */
  readonly now: Unit | undefined
  /** The version that it was removed from. */
  readonly heads?: A.Heads
  /** The marker of the cell that it was in, if the deed removed that and made no copy, as a merge does. */
  readonly cell?: Marker
}

function fateOf(since: Aftermath, old: Copied): Fate {
  const { units } = since
  const { lineage } = units
  const { inserted } = since.deed
  const now = units.current(old.id)
  const copy = lineage.copiesOf(old.id).find(({ id }) => inserted.has(id))
  if (copy) return { old, copy, made: inserted.get(copy.id), now }
  const id = now?.id ?? lineage.heirsOf(old.id)[0]
  const remnant = since.editor.remains.remnantOf(id)
  if (!remnant || counterOf(remnant.copy.id) < since.deed.startOp) return { old, now }
  const { last } = remnant
  return {
    ...remnant,
    old,
    now: now ?? (last && { ...last, id, offset: units.placeOf(id)!, size: 0 }),
  }
}

/**
 * The units that the deed moved, in the order that peers have given them since, and without those that peers
 * have moved elsewhere. If I move a list and a peer drags one item out of it, my undo takes back the rest.
 * Where the units are now in several places, those that nobody has moved again go back, or else the largest part.
 */
function inPresentOrder(since: Aftermath, fates: readonly Fate[]): readonly Fate[] {
  const living = fates.filter(({ now }) => now)
  const isUntouched = ({ copy, now }: Fate): boolean => now!.id === copy!.id
  if (fates.some(({ copy }) => !copy) || living.every(isUntouched)) return fates
  const chains: Fate[][] = []
  for (const fate of living.sort((a, b) => a.now!.offset - b.now!.offset)) {
    const last = chains.at(-1)?.at(-1)!.now
    if (last && since.laterBetween(last, fate.now!)) chains.at(-1)!.push(fate)
    else chains.push([fate])
  }
  const own = chains.filter((chain) => chain.some(isUntouched))
  return own.length ? own.flat() : chains.reduce((a, b) => (b.length > a.length ? b : a))
}

/** The fates of a removal's units, in the order in which they are to go back. */
export function fatesOf(since: Aftermath, removal: Removal): readonly Fate[] {
  let cell: Marker | undefined
  const fates = unitsOf(removal).map((old) => {
    const fate = { ...fateOf(since, old), cell }
    if (since.units.isBlock(old) && isTablePart(since.units.mirror.codec, old.value as Marker))
      cell = fate.copy ? undefined : (old.value as Marker)
    return fate
  })
  return inPresentOrder(since, fates)
}
