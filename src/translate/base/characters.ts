import type { Match, Range } from "./matches.js"

// What a reader takes for one character can be several code points: a flag, an emoji with its skin tone, a
// letter with its accents. A comparison that kept half of one would let two writers make a third:
//
//   One turns 🇮🇹 into 🇮🇪, and another into 🇵🇹. Merged by code points, that is 🇵🇪.

let segmenter: Intl.Segmenter | undefined

/** Code units that join none of their own kind: most of Latin, and those that `align` spells nodes with. */
const isSimple = (unit: number): boolean => !(unit >= 0x300 || unit === 13) || isNode(unit)
const isNode = (unit: number): boolean => unit >= 0xfdd0 && unit <= 0xfdef

/** Gives, for an index of `text`, the range of the grapheme cluster that it cuts. That is empty if it cuts none. */
export function clustersOf(text: string): (at: number) => Range {
  let segments: Intl.Segments | undefined
  return (at) => {
    const [before, after] = [text.charCodeAt(at - 1), text.charCodeAt(at)]
    if (at > 0 && at < text.length && !isNode(before) && !(isSimple(before) && isSimple(after))) {
      segments ??= (segmenter ??= new Intl.Segmenter()).segment(text)
      const { index, segment } = segments.containing(at)!
      if (index < at) return { from: index, to: index + segment.length }
    }
    return { from: at, to: at }
  }
}

/** The matches between two strings, less their ends where those are only a part of a character in either. */
export function inWholeCharacters(matches: readonly Match[], a: string, b: string): Match[] {
  const [inA, inB] = [a, b].map(clustersOf)
  return matches.flatMap(({ from, to, size }) => {
    const snap = (at: number, side: "from" | "to"): number => {
      const edges = [inA(from + at)[side] - from, inB(to + at)[side] - to]
      return side === "to" ? Math.max(...edges) : Math.min(...edges)
    }
    let [start, end] = [0, size]
    for (let next; start < end && (next = snap(start, "to")) > start;) start = next
    for (let next; start < end && (next = snap(end, "from")) < end;) end = next
    return start < end ? { from: from + start, to: to + start, size: end - start } : []
  })
}
