import type { Node } from "prosemirror-model"
import { backward, forward, invert, sorted, type Match } from "../base/matches.js"
import { survivorsOf, type Matching } from "../diff/matching.js"
import { roleOf } from "../tables/roles.js"
import { cutUnits, sizeOfUnit, type NotedUnit } from "./units.js"

// Lines up the units before an edit with those after it, in the order in which they will show. What
// is deleted comes before what replaces it, but new text stays in the line that it was typed in.
//
//   "a[b¶c]d" with the selection replaced by "X"
//   "a" kept, "b" gone, "X" new, ¶ gone, "c" gone, "d" kept

/** A unit before and after an edit. One that is gone has no `fresh`, and one that is new no `old`. */
export interface Pair {
  readonly old?: NotedUnit
  readonly fresh?: NotedUnit
  /** For a new unit that the edit has moved here, the one that is gone in its stead. */
  readonly source?: NotedUnit
}

export const isInTable = ({ line }: NotedUnit): boolean =>
  !!line?.path.some(({ type }) => roleOf(type))

/** Whether one node can be the other with new properties. */
function areAlike(a: Node, b: Node): boolean {
  if (a.isTextblock) return b.isTextblock
  return a.type === b.type && a.text === b.text && a.content.eq(b.content)
}

function pairGap(
  gone: readonly NotedUnit[],
  added: readonly NotedUnit[],
  textFollows: boolean,
  isUnseen: (unit: NotedUnit) => boolean,
): Pair[] {
  const [a, b] = [gone, added].map((units) => {
    const index = units.findIndex(({ line }) => line)
    return index < 0 ? units.length : index
  })
  const unpaired = (olds: readonly NotedUnit[], news: readonly NotedUnit[]): Pair[] => [
    ...olds.map((old) => ({ old })),
    ...news.map((fresh) => ({ fresh })),
  ]
  // A step may replace the start of a block whose text stays, or all the text of one that does not change.
  const isSeenLine = (unit: NotedUnit): boolean => !!unit.line && !isUnseen(unit)
  const [i, j] = textFollows
    ? [gone.findLastIndex(isSeenLine), added.findLastIndex(({ line }) => line)]
    : [gone.findIndex(isSeenLine), b]
  const [old, fresh] = [gone[i], added[j]]
  const isSameLine =
    old?.node.isTextblock &&
    fresh?.node.isTextblock &&
    !isInTable(old) &&
    !isInTable(fresh) &&
    (textFollows ||
      (old.node.type === fresh.node.type &&
        old.line!.path.length === fresh.line!.path.length &&
        !old.del.size))
  if (isSameLine)
    return [
      ...unpaired(gone.slice(0, a), added.slice(0, b)),
      ...unpaired(gone.slice(a, i), added.slice(b, j)),
      { old, fresh },
      ...unpaired(gone.slice(i + 1), added.slice(j + 1)),
    ]
  const blocks = [unpaired(gone.slice(a), []), unpaired([], added.slice(b))]
  // A new cell at the end of a row comes before the deleted row below, which the edit did not see.
  if (!textFollows && added[b]?.line!.keep > gone[a]?.line!.keep && isUnseen(gone[a]))
    blocks.reverse()
  return [...unpaired(gone.slice(0, a), added.slice(0, b)), ...blocks.flat()]
}

/** `kept` and `moved` say which positions survive the edit, and `isUnseen` which units it was made without. */
export function pairUnits(
  before: NotedUnit[],
  after: NotedUnit[],
  { kept, moved }: Pick<Matching, "kept" | "moved">,
  isUnseen: (unit: NotedUnit) => boolean,
): Pair[] {
  const toNew = survivorsOf({ kept, moved })
  const toOld = sorted(invert(toNew))
  const cutsFor = (
    own: readonly Match[],
    others: readonly NotedUnit[],
    back: readonly Match[],
  ): number[] => [
    ...own.flatMap(({ from, size }) => [from, from + size]),
    ...others.map(({ pos }) => forward(back, pos)),
  ]
  const olds = cutUnits(before, cutsFor(toNew, after, toOld))
  const news = cutUnits(after, cutsFor(toOld, before, toNew))
  const indexAt = new Map(olds.map(({ pos }, index) => [pos, index]))
  const parts: Pair[][] = []
  let [i, j] = [0, 0]
  news.forEach((fresh, at) => {
    const index = indexAt.get(backward(kept, fresh.pos)) ?? -1
    const old = olds[index]
    if (index < i || sizeOfUnit(old) !== sizeOfUnit(fresh) || !areAlike(old.node, fresh.node))
      return
    if (index > i || at > j)
      parts.push(pairGap(olds.slice(i, index), news.slice(j, at), !fresh.line, isUnseen))
    parts.push([{ old, fresh }])
    ;[i, j] = [index + 1, at + 1]
  })
  parts.push(pairGap(olds.slice(i), news.slice(j), false, isUnseen))
  const pairs = parts.flat()
  const gone = new Map(pairs.flatMap(({ old, fresh }) => (old && !fresh ? [[old.pos, old]] : [])))
  return pairs.map((pair) => {
    const source = moved.length && !pair.old && gone.get(forward(toOld, pair.fresh!.pos))
    return source && !source.line === !pair.fresh!.line ? { ...pair, source } : pair
  })
}
