// A list of matches says what two sequences share, such as a document before and after an edit, or
// stored offsets and the positions at which they show. Unless a function says otherwise, a list
// rises on both sides and its matches do not overlap. A last match of infinite size means "and all
// the rest".
//
//   "abcd" becomes "aXYcd"   { from: 0, to: 0, size: 1 }, { from: 2, to: 3, size: Infinity }
//   forward(2) is 3, forward(1) is -1 since "b" is gone, and backward(1) is -1 since "X" is new.

/** A stretch that two sequences share: `size` units, at `from` in one and at `to` in the other. */
export interface Match {
  readonly from: number
  readonly to: number
  readonly size: number
}

/** A part of one sequence, from `from` up to `to`. */
export interface Range {
  readonly from: number
  readonly to: number
  /** Keeps a `Match`, whose `to` is a start in another sequence, from passing as a range. */
  readonly size?: never
}

/** Add a match, joining it to the last one where it continues it. */
export function pushMatch(matches: Match[], from: number, to: number, size: number): void {
  const last = matches.at(-1)
  if (size <= 0) return
  if (last && last.from + last.size === from && last.to + last.size === to)
    matches[matches.length - 1] = { from: last.from, to: last.to, size: last.size + size }
  else matches.push({ from, to, size })
}

/** The index of the first match that ends after `at`, on the given side. */
export function searchMatches(matches: readonly Match[], at: number, side: "from" | "to"): number {
  let low = 0
  for (let high = matches.length; low < high;) {
    const middle = (low + high) >> 1
    if (matches[middle][side] + matches[middle].size > at) high = middle
    else low = middle + 1
  }
  return low
}

/** Where the unit at `at` went, or -1 if it is gone. */
export function forward(matches: readonly Match[], at: number): number {
  const match = matches[searchMatches(matches, at, "from")]
  return match && match.from <= at ? at - match.from + match.to : -1
}

/** Where the unit at `at` came from, or -1 if it is new. */
export function backward(matches: readonly Match[], at: number): number {
  const match = matches[searchMatches(matches, at, "to")]
  return match && match.to <= at ? at - match.to + match.from : -1
}

/** Where the boundary at `at` went, keeping to the surviving unit before (-1) or after (1) it. */
export function forwardBoundary(matches: readonly Match[], at: number, side: -1 | 1): number {
  const index = searchMatches(matches, side < 0 ? at - 1 : at, "from")
  const match = matches[index]
  if (match && (side > 0 || match.from < at)) return Math.max(at - match.from, 0) + match.to
  const before = matches[index - 1]
  return before ? before.to + before.size : 0
}

/** What survives `first` and then `second`, which must be sorted by `from`. */
export function compose(first: readonly Match[], second: readonly Match[]): Match[] {
  const result: Match[] = []
  for (const { from, to, size } of first)
    for (let i = searchMatches(second, to, "from"); second[i]?.from < to + size; i++) {
      const next = second[i]
      const start = Math.max(to, next.from)
      const end = Math.min(to + size, next.from + next.size)
      pushMatch(result, start - to + from, start - next.from + next.to, end - start)
    }
  return result
}

export function invert(matches: readonly Match[]): Match[] {
  return matches.map(({ from, to, size }) => ({ from: to, to: from, size }))
}

/** The same matches, where the first sequence starts at `from` and the second at `to`. */
export const shifted = (matches: readonly Match[], from: number, to: number): Match[] =>
  matches.map((match) => ({ from: match.from + from, to: match.to + to, size: match.size }))

/** The parts of some matches whose two ends none of `others` has. Those rise on both sides. */
export function without(matches: readonly Match[], others: readonly Match[]): Match[] {
  const [old, fresh] = [others, invert(others)].map((side) =>
    allBut(side.map(({ from, size }) => ({ from, to: from + size }))),
  )
  return compose(compose(old, matches), fresh)
}

/** The matches of a sequence with itself, in some sorted ranges. Composed with others, they cut those down. */
export const within = (ranges: readonly Range[]): Match[] =>
  ranges.flatMap(({ from, to }) => (from < to ? { from, to: from, size: to - from } : []))

/** The matches of a sequence with itself, leaving out some sorted ranges. */
export function allBut(ranges: readonly Range[]): Match[] {
  const matches: Match[] = []
  let at = 0
  for (const { from, to } of ranges) {
    pushMatch(matches, at, at, from - at)
    at = Math.max(at, to)
  }
  if (at < Infinity) pushMatch(matches, at, at, Infinity)
  return matches
}

/** The same matches by rising `from`, joined where they run on. Moves need not rise on their other side. */
export function sorted(matches: readonly Match[]): Match[] {
  const result: Match[] = []
  for (const { from, to, size } of matches.toSorted((a, b) => a.from - b.from))
    pushMatch(result, from, to, size)
  return result
}

/** Where something was removed or added: the range of the first sequence, and that of the second. */
export function gapPairs(matches: readonly Match[]): [old: Range, fresh: Range][] {
  const gaps: [Range, Range][] = []
  let [from, to] = [0, 0]
  for (const match of [...matches, { from: Infinity, to: Infinity, size: 0 }]) {
    if (match.from > from || match.to > to)
      gaps.push([
        { from, to: match.from },
        { from: to, to: match.to },
      ])
    ;[from, to] = [match.from + match.size, match.to + match.size]
  }
  return gaps
}

/** The ranges of the first sequence where something was removed or added. */
export const gapsOf = (matches: readonly Match[]): Range[] => gapPairs(matches).map(([old]) => old)
