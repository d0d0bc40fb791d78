import type { Node } from "prosemirror-model"
import {
  compose,
  invert,
  pushMatch,
  sorted,
  without,
  type Match,
} from "../translate/base/matches.js"
import { heaviestRising } from "../translate/base/rising.js"
import { spellLeaf } from "../translate/base/tokens.js"
import { alignSpelled, CLOSE } from "../translate/diff/align.js"
import { findMoves } from "../translate/diff/find-moves.js"
import { equalPairs, samePairs } from "../translate/diff/similar.js"
import { readUnits, type NotedUnit } from "../translate/tracking/units.js"

// Finds what survives from one document to another, in any order. Text is compared first, and a line goes
// where most of its text has gone. `editBetween` counts the edges of blocks too, which can outweigh a short
// text, and so leave a suggestion in that text behind.
//
//   ul(li("red fig")), h2("ripe plum")   to   p("red fig too"), ul(li("ripe plum!"))
//   By edges, the item stays and gets other words. By text, both blocks change their type.

/** A line, with one character for each position of its content. */
interface SpelledRow {
  readonly unit: NotedUnit
  readonly text: string
}

function rowsOf(doc: Node): SpelledRow[] {
  const textOf = ({ children }: Node): string =>
    children.map((node) => node.text ?? "\ufffc".repeat(node.nodeSize)).join("")
  if (doc.inlineContent) return [{ unit: { pos: -1 } as NotedUnit, text: textOf(doc) }]
  return readUnits(doc.content, 0, new Map()).flatMap((unit) =>
    unit.line ? { unit, text: textOf(unit.node) } : [],
  )
}

/** The old rows in the order of the new. One that is not known again stays with its container, or else in its place. */
function inNewOrder(old: readonly SpelledRow[], fresh: readonly SpelledRow[]): SpelledRow[] {
  const [a, b] = [old, fresh].map((rows) => {
    const names = rows.map(({ unit, text }) => (unit.node?.isLeaf ? spellLeaf(unit.node) : text))
    const counts = new Map<string, number>()
    for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1)
    return names.map((name) => (counts.get(name) === 1 ? name : ""))
  })
  const places = new Map(samePairs(a, b).filter(([i]) => a[i]))
  const known = [...old.keys()].filter((i) => places.has(i))
  const standing = heaviestRising(
    known,
    (i) => places.get(i)!,
    (i) => a[i].length,
  )
  const ranks: number[] = []
  let last = -1
  old.forEach(({ unit }, i) => {
    if (standing.has(i)) last = places.get(i)!
    if (places.has(i) || !unit.line) return ranks.push(places.get(i) ?? last)
    let next = i + 1
    const isTied = (): boolean => old[next]?.unit.line!.keep > unit.line!.keep
    while (isTied() && !places.has(next)) next++
    if (isTied()) ranks.push(places.get(next)! - 0.5)
    else ranks.push(unit.line.keep ? ranks[i - 1] : last)
  })
  return [...old.keys()].sort((i, j) => ranks[i] - ranks[j]).map((i) => old[i])
}

/** The text of some rows with `CLOSE` after each, and the matches from its offsets to positions. */
function spell(rows: readonly SpelledRow[]): { text: string; places: Match[] } {
  const places: Match[] = []
  let length = 0
  for (const { unit, text } of rows) {
    pushMatch(places, length, unit.pos + 1, text.length)
    length += text.length + 1
  }
  return { text: rows.map(({ text }) => text + CLOSE).join(""), places }
}

/** The matches of the inline content of some rows with itself. */
const contentOf = (rows: readonly SpelledRow[]): Match[] =>
  rows.map(({ unit, text }) => ({ from: unit.pos + 1, to: unit.pos + 1, size: text.length }))

/** For each new row, the old one that it is. */
function pairRows(
  old: readonly SpelledRow[],
  fresh: readonly SpelledRow[],
  text: Match[],
): Map<SpelledRow, SpelledRow> {
  const rowAt = (rows: readonly SpelledRow[]): ((pos: number) => SpelledRow) => {
    const byPos: SpelledRow[] = []
    for (const row of rows) for (let i = 1; i <= row.text.length; i++) byPos[row.unit.pos + i] = row
    return (pos) => byPos[pos]
  }
  const [oldAt, freshAt] = [old, fresh].map(rowAt)
  const votes = new Map<string, { a: SpelledRow; b: SpelledRow; weight: number }>()
  for (const { from, to, size } of text) {
    const [a, b] = [oldAt(from), freshAt(to)]
    const start = from - a.unit.pos - 1
    const key = `${a.unit.pos} ${b.unit.pos}`
    const letters = a.text.slice(start, start + size).replace(/[\s.,]/g, "").length
    // In a split or a join, the line stays with the first half.
    const isFirst = !start && to === b.unit.pos + 1
    const weight = (votes.get(key)?.weight ?? 0) + letters * (isFirst ? 4 : 1)
    if (weight) votes.set(key, { a, b, weight })
  }
  const pairs = new Map<SpelledRow, SpelledRow>()
  const taken = new Set<SpelledRow>()
  const pair = (a: SpelledRow, b: SpelledRow): void => {
    if (taken.has(a) || pairs.has(b)) return
    pairs.set(b, a)
    taken.add(a)
  }
  for (const { a, b } of [...votes.values()].sort((x, y) => y.weight - x.weight)) pair(a, b)

  // A line that is empty, or has all new text, is the like one that comes after the same line.
  const known = new Map(pairs)
  const kindOf = ({ unit: { node, line } }: SpelledRow): string =>
    `${node.isLeaf ? spellLeaf(node) : node.type.name} ${line!.path.length}`
  const keys = (
    rows: readonly SpelledRow[],
    oldOf: (row: SpelledRow) => SpelledRow | undefined,
  ): [SpelledRow, string][] => {
    let before = -1
    return rows.flatMap((row): [SpelledRow, string][] => {
      before = oldOf(row)?.unit.pos ?? before
      return oldOf(row) ? [] : [[row, `${before} ${kindOf(row)} ${row.unit.line!.keep}`]]
    })
  }
  const a = keys(old, (row) => (taken.has(row) ? row : undefined))
  const b = keys(fresh, (row) => known.get(row))
  const [x, y] = [a, b].map((side) => side.map(([, key]) => key))
  for (const [i, j] of equalPairs(x, y)) pair(a[i][0], b[j][0])
  const [p, q] = [a, b].map((side, index) =>
    side.flatMap(([row]) => (row.unit.node.isLeaf && !(index ? pairs : taken).has(row) ? row : [])),
  )
  for (const [i, j] of equalPairs(p.map(kindOf), q.map(kindOf))) pair(p[i], q[j])
  return pairs
}

/** The matches that stay in their order, which are the longest that can. */
export function inOrder(matches: readonly Match[]): Match[] {
  const kept = heaviestRising(
    matches,
    ({ to }) => to,
    ({ size }) => size,
  )
  return matches.filter((match) => kept.has(match))
}

/** The inline content and the starts of lines that two documents share, by their positions in the first. */
export function matchLines(before: Node, after: Node): Match[] {
  const [rows, fresh] = [before, after].map(rowsOf)
  const old = inNewOrder(rows, fresh)
  const [x, y] = [old, fresh].map(spell)
  const letters = compose(alignSpelled(x.text, y.text, false), y.places)
  const aligned = sorted(compose(invert(x.places), letters))
  const kept = inOrder(aligned)
  const moves = findMoves(before, after, { kept, moved: without(aligned, kept) })
  const text = compose(compose(contentOf(rows), sorted([...kept, ...moves])), contentOf(fresh))
  const lines = before.inlineContent ? [] : [...pairRows(old, fresh, text)]
  return sorted([
    ...text,
    ...lines.map(([b, a]) => ({ from: a.unit.pos, to: b.unit.pos, size: 1 })),
  ])
}
