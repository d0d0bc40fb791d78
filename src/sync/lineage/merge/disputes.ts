import { sameMarker, type Marker } from "../../../format/marker.js"
import { sameValue } from "../../../format/values.js"
import { saw, type Change } from "../../store/timeline.js"
import type { Families } from "./families.js"
import { covers, lastByActor, type Strand, type Weave } from "./weave.js"

// Finishers whose schemas disagree, as on whether an embed is a block, may want different results from the same
// edits, and could overwrite each other for ever. So once one has overruled another, and both had all that users
// did, the matter is left as it is.
//
//   One finisher takes a link off a mention, and another puts it back.     The first does not take it off again.

export class Disputes {
  /** Each user's last change. */
  private readonly edits: Change[]

  constructor(
    private readonly weave: Weave,
    private readonly families: Families,
  ) {
    const edits = weave.window.changes.filter((each) => !families.isFinishing(each))
    this.edits = [...lastByActor(edits).values()]
  }

  /** Whether a change is by a finisher who had all that users did. */
  private isInformed(change: Change | undefined): boolean {
    return (
      !!change && this.families.isFinishing(change) && this.edits.every((each) => saw(change, each))
    )
  }

  /** Whether one finisher has written what is wanted, and a later one something else. */
  private isOverruled(writings: readonly [change: Change, isWanted: boolean][]): boolean {
    const all = writings.filter(([change]) => this.isInformed(change))
    return all.some(
      ([first, gave]) =>
        gave && all.some(([next, gives]) => !gives && next !== first && saw(next, first)),
    )
  }

  /**
   * Whether the place of a unit is disputed. `neighbours` gives the units that it should stand between. If it has only
   * missed a copy of one of those that was made apart, nobody has disagreed.
   */
  overPlace(strand: Strand, neighbours: () => (Strand | undefined)[]): boolean {
    const source = this.families.sourceOf(strand)
    return (
      !strand.deletions.length &&
      [strand, source].every((copy) => this.isInformed(copy?.change)) &&
      neighbours().every((each) => !each || saw(strand.change!, each) || saw(each, source!))
    )
  }

  overMark(strand: Strand, name: string, wanted: unknown): boolean {
    return this.isOverruled(
      this.weave.markings
        .filter((each) => each.name === name && covers(each, strand) && saw(each, strand))
        .map(({ change, value }) => [change, sameValue(value, wanted)]),
    )
  }

  overMarker(strand: Strand, wanted: Marker): boolean {
    const { weave } = this
    return this.isOverruled(
      (weave.revisions.get(strand) ?? []).map((change) => {
        const marker = weave.markerOf(strand, [change.hash])
        return [change, !!marker && sameMarker(marker, wanted)]
      }),
    )
  }
}
