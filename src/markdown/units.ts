import { createMarker } from "../format/marker.js"
import { NO_MARKS } from "../format/marks.js"
import { COLUMN, ROW } from "../format/names.js"
import { runLength, type Run } from "../format/runs.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { isDocMarker } from "../translate/render/inline.js"

/** A marker or a stretch of text: `size` units, of which the first has the index `from`. */
export interface PlacedRun extends Run {
  readonly from: number
  readonly size: number
  /** The index and the parents of the marker that starts its block. */
  readonly block: number
  readonly parents: readonly string[]
}

/**
 * One version of a field as a series of units, each a character or a marker. Every block gets a
 * marker. Rows and columns lose their keys, which mean nothing across versions.
 */
export class FlatText {
  readonly segments: PlacedRun[] = []
  readonly length: number = 0

  constructor(codec: NodeCodec, runs: readonly Run[]) {
    const shown = runs.filter((run) => !isDocMarker(run))
    const startsBlock = (run?: Run): boolean =>
      typeof run?.value === "object" && codec.breaksFlow(run.value)
    if (!startsBlock(shown[0]))
      shown.unshift({ value: createMarker("paragraph", []), marks: NO_MARKS })
    let block = 0
    let parents: readonly string[] = []
    for (const run of shown) {
      let { value } = run
      const [from, size] = [this.length, runLength(run)]
      if (typeof value !== "string") {
        if (startsBlock(run)) [block, parents] = [from, value.parents]
        const attrs = [...value.attrs].filter(([key]) => key !== ROW && key !== COLUMN)
        if (attrs.length < value.attrs.size) value = { ...value, attrs: new Map(attrs) }
      }
      this.segments.push({ value, marks: run.marks, from, size, block, parents })
      this.length += size
    }
  }

  /** How many segments end before the unit at `index`. */
  private search(index: number): number {
    let low = 0
    for (let high = this.segments.length; low < high;) {
      const middle = (low + high) >> 1
      const { from, size } = this.segments[middle]
      if (from + size > index) high = middle
      else low = middle + 1
    }
    return low
  }

  /** The segment that holds the unit at `index`. */
  at(index: number): PlacedRun | undefined {
    return index < 0 ? undefined : this.segments[this.search(index)]
  }

  /** The units from `start` up to `end`. */
  slice(start: number, end: number): PlacedRun[] {
    const found: PlacedRun[] = []
    for (let index = this.search(start); start < end; index++) {
      const whole = this.segments[index]
      const { value, from } = whole
      const size = Math.min(end, from + whole.size) - start
      if (size === whole.size) found.push(whole)
      else {
        const text = (value as string).slice(start - from, start - from + size)
        found.push({ ...whole, value: text, from: start, size })
      }
      start += size
    }
    return found
  }
}
