import { splitsPair } from "../../../format/runs.js"
import { searchMatches, type Match } from "../../base/matches.js"
import type { Spot } from "../../render/inline.js"

/** Stored units that survive: `from` is their stored offset, and `to` their new position. */
export interface SurvivingUnits extends Match {
  readonly spot: Spot
}

const isHigh = (unit: number): boolean => unit >> 10 === 0x36

/** Follow the spots of old text and embeds into the edited document. */
export function keptSpots(spots: readonly Spot[], kept: readonly Match[]): SurvivingUnits[] {
  const result: SurvivingUnits[] = []
  for (const spot of spots)
    for (let i = searchMatches(kept, spot.to, "from"); kept[i]?.from < spot.to + spot.size; i++) {
      const { from, to, size } = kept[i]
      const start = Math.max(from, spot.to)
      const end = Math.min(from + size, spot.to + spot.size)
      result.push({
        from: spot.from + start - spot.to,
        to: to + start - from,
        size: end - start,
        spot,
      })
    }
  return result
}

/**
 * The stretches of `text`, which starts at position `pos`, that are old stored text. A step's map
 * may claim that text survives where it does not, so only equal characters count. No stretch cuts a
 * surrogate pair: a pair that is cut goes whole to the stretch with its second half.
 */
export function keptText(
  text: string,
  pos: number,
  candidates: readonly SurvivingUnits[],
): SurvivingUnits[] {
  const result: SurvivingUnits[] = []
  const limit = pos + text.length
  for (let i = searchMatches(candidates, pos, "to"); candidates[i]?.to < limit; i++) {
    const { from, to, size, spot } = candidates[i]
    const old = spot.run.value
    if (typeof old !== "string") continue
    const shift = from - spot.from - (to - pos)
    const same = (at: number): boolean => text.charCodeAt(at) === old.charCodeAt(at + shift)
    const add = (start: number, end: number): void => {
      if (splitsPair(text, start) && isHigh(old.charCodeAt(start + shift - 1)))
        start += same(start - 1) ? -1 : 1
      if (isHigh(text.charCodeAt(end - 1))) end--
      if (start < end)
        result.push({ from: spot.from + start + shift, to: pos + start, size: end - start, spot })
    }
    const [first, last] = [Math.max(to, pos) - pos, Math.min(to + size, limit) - pos]
    if (text.slice(first, last) === old.slice(first + shift, last + shift)) add(first, last)
    else
      for (let start = first, at = first; at <= last; at++)
        if (at === last || !same(at)) {
          if (start < at) add(start, at)
          start = at + 1
        }
  }
  return result
}
