import type * as A from "@automerge/automerge/slim"
import type { Run } from "../../../format/runs.js"
import type { Revised } from "../write/deed.js"
import type { Relative } from "../lineage.js"

// A cut and a paste are one move, but two steps of the undo history. Undoing the paste takes the copy
// out, and leaves what peers wrote in it. Undoing the cut has to fetch that, so it is remembered here.
//
//   I cut "beta" and paste it, and a peer types ! there     alpha / gamma / be!ta
//   Undo                                                    alpha / gamma / !
//   Undo                                                    alpha / be!ta / gamma

/** A copy that an undo has taken out, or has left only to hold a peer's writing. */
export interface Remnant {
  /** The copy that the undone deed made, and what it was then. */
  readonly copy: Relative
  readonly made: Run
  /** What peers had made of it by the time of the undo. Undefined if they had deleted it. */
  readonly last: Run | undefined
  /** The version that the undo was made on. */
  readonly heads: A.Heads
}

/** For how many undone deeds the copies are remembered. */
const MAX_DEEDS = 50

/** What an editor's undos have left behind. */
export class Remains {
  private readonly copies: ReadonlyMap<string, Remnant>[] = []
  private readonly markers = new Map<string, Revised | undefined>()

  /** The copies of one deed, by the id that each had last. */
  add(copies: ReadonlyMap<string, Remnant>): void {
    if (copies.size && this.copies.unshift(copies) > MAX_DEEDS) this.copies.pop()
  }

  /** The markers that stayed for a peer's writing, each with the change to it that was not taken back. */
  get spared(): [id: string, change: Revised | undefined][] {
    return [...this.markers]
  }

  spare(id: string, change?: Revised): void {
    this.markers.set(id, change)
  }

  release(id: string): void {
    this.markers.delete(id)
  }

  remnantOf(id: string): Remnant | undefined {
    return this.copies.find((each) => each.has(id))?.get(id)
  }
}
