import { addTo } from "../../../format/grouping.js"
import { areApart, byOpId, saw, type Change } from "../../store/timeline.js"
import type { Claim } from "./claims.js"
import type { Families } from "./families.js"
import type { PastMarks } from "./past-marks.js"
import { covers, isIn, lastByActor, type Marking, type Strand, type Weave } from "./weave.js"

// A mark such as bold takes in whatever a peer puts at its end. That is right for typing, but not for a block.
// Where a mark has spilled into one, the text there gets back what its own author saw.
//
//   One makes "two" bold, another adds a paragraph      [p]one *two [p]new*   →   [p]one *two* [p]new

export class Spills {
  /** The markings that have spilled over each strand. */
  private readonly over = new Map<Strand, Marking[]>()
  /** For a marking, each actor's last change that was made without it. */
  private readonly unaware = new Map<Marking, Map<string, Change>>()

  constructor(
    private readonly weave: Weave,
    private readonly families: Families,
    private readonly past: PastMarks,
  ) {
    for (const marking of weave.markings) {
      const { name, change, begin, end } = marking
      if (!weave.codec.marks.knows(name) || families.isFinishing(change)) continue
      const last = weave.find(end, -1, (strand) => strand === begin || isIn(marking, strand))
      let isBeyond = false
      for (const strand of last ? weave.strands.slice(last.index + 1, end.index) : []) {
        if (!areApart(marking, strand)) continue
        isBeyond ||= weave.isBlock(strand)
        if (isBeyond) addTo(this.over, strand, marking)
      }
    }
  }

  get isEmpty(): boolean {
    return !this.over.size
  }

  has(marking: Marking, strand: Strand): boolean {
    return !!this.over.get(strand)?.includes(marking)
  }

  private lastWithout(marking: Marking, actor: string): Change {
    if (!this.unaware.has(marking)) {
      const changes = this.weave.window.changes.filter((change) => !saw(change, marking))
      this.unaware.set(marking, lastByActor(changes))
    }
    return this.unaware.get(marking)!.get(actor)!
  }

  /** What a strand would have without the marks that have spilled over it. */
  claimsFor(strand: Strand): [name: string, Claim<unknown>][] {
    const { weave, families } = this
    return (this.over.get(strand) ?? []).flatMap((spilled): [string, Claim<unknown>][] => {
      const { name } = spilled
      const version = this.lastWithout(spilled, strand.actor)
      const isMeant = (each: Marking): boolean =>
        each.name === name &&
        covers(each, strand) &&
        !saw(version, each) &&
        !this.has(each, strand) &&
        !families.isFinishing(each.change)
      const later = weave.markings.filter(isMeant).sort(byOpId).at(-1)
      const value = later ? later.value : this.past.valueOn(strand, name, [version.hash])
      return value === undefined ? [] : [[name, { ...(later ?? spilled), value, rank: 0 }]]
    })
  }
}
