import { hash } from "../../format/hash.js"
import type { Marker } from "../../format/marker.js"
import { markSet } from "../../format/marks.js"
import { isNoteName, MARKED, SUGGESTION } from "../../format/names.js"
import { readNote } from "../../format/notes.js"
import { cutRun, runLength, type Run } from "../../format/runs.js"
import { fromPlain, textOf } from "../../format/values.js"
import type { Rendering } from "../../translate/mirror/mirror.js"
import { unitBeside } from "../../translate/mirror/positions.js"
import { correctMoves } from "../../translate/tracking/accepted-moves.js"
import { notedUnits } from "../../translate/tracking/noted-units.js"
import { wholeOf } from "../../translate/tracking/siblings.js"
import { quotedText } from "../../translate/tracking/strangers.js"
import { textOfUnit, type NotedUnit } from "../../translate/tracking/units.js"
import { unitsToJudge } from "../../translate/tracking/verdict.js"

// The note of a suggested deletion quotes its text, also what has really been deleted since. A copy or a
// preview must not give that away, so there each note quotes only what is left.
//
//   Ann suggests deleting "ripe red apple", and Bo deletes "red ". The copy's note quotes "ripe apple".
//
// If Ann suggested a move, its new text has "red " too, and only the quote tells an accept to take that out.
// So the copy leaves it out at once.

/** The positions of inline units. */
const positionsOf = (units: readonly NotedUnit[]): number[] =>
  units.flatMap(({ line, node, pos }) =>
    line || !node.isLeaf ? [] : Array.from({ length: node.nodeSize }, (_, i) => pos + i),
  )

/** The positions in the new text of suggested moves whose old text has been deleted. */
function staleInMoves({ doc }: Rendering): number[] {
  const units = unitsToJudge(wholeOf(doc), new Map(), "accepted", () => true)
  const isNew = ({ ins }: NotedUnit): boolean => ins.length > 0
  const corrected = correctMoves(units, () => true).filter(isNew)
  const kept = new Set(
    positionsOf(corrected.map((unit) => ({ ...unit, pos: unit.movedFrom ?? unit.pos }))),
  )
  return positionsOf(units.filter(isNew)).filter((pos) => !kept.has(pos))
}

/** Runs without the units at some offsets. */
function withoutOffsets(runs: readonly Run[], offsets: readonly number[]): Run[] {
  const waiting = offsets.toSorted((a, b) => b - a)
  let end = 0
  return runs.flatMap((run) => {
    const start = end
    const parts: Run[] = []
    let from = start
    for (end += runLength(run); waiting.at(-1)! < end; from = waiting.pop()! + 1)
      if (waiting.at(-1)! > from) parts.push(cutRun(run, from - start, waiting.at(-1)! - start))
    return from < end ? [...parts, cutRun(run, from - start, end - start)] : parts
  })
}

/** A field's stored runs, in which each note quotes only what is left, and whether any quoted more. */
export function withQuotesCut({ mirror, doc }: Rendering): { runs: Run[]; hasCut: boolean } {
  let left: Map<string, string> | undefined
  let hasCut = false
  /** What is left of each quote, by its suggestion's id and itself. */
  const readLeft = (): Map<string, string> => {
    const found = new Map<string, string>()
    for (const unit of notedUnits(doc).all)
      for (const [id, del] of unit.line ? [] : unit.del)
        found.set(`${id} ${del}`, (found.get(`${id} ${del}`) ?? "") + textOfUnit(unit))
    return found
  }
  let hashes: Set<string> | undefined
  const requoted = (name: string, value: unknown): unknown => {
    const note = isNoteName(name) ? readNote(textOf(value)) : {}
    const { del, had } = note
    // A short text could be guessed from its hash.
    if (typeof had === "string") {
      hashes ??= new Set([...(left ??= readLeft()).values()].map(hash))
      if (hashes.has(had)) return value
      hasCut = true
      return JSON.stringify({ ...note, had: undefined })
    }
    if (typeof del !== "string" || !del) return value
    const quote = (left ??= readLeft()).get(`${name.slice(SUGGESTION.length + 1)} ${del}`) ?? ""
    if (quote === quotedText(del)) return value
    hasCut = true
    return JSON.stringify({ ...note, del: del.slice(0, del.indexOf(" ") + 1) + quote })
  }
  const inMarker = (marker: Marker): Marker => {
    const attrs = new Map(marker.attrs)
    for (const [key, value] of attrs) {
      const next = key.startsWith(MARKED) ? requoted(key.slice(MARKED.length), value) : value
      if (next !== value) attrs.set(key, fromPlain(next))
    }
    return { ...marker, attrs }
  }
  const runs = mirror.runsBetween(0, mirror.lines.length).map(({ value, marks }) => ({
    value: typeof value === "string" || !value.attrs.size ? value : inMarker(value),
    marks: marks.size ? markSet([...marks].map(([name, v]) => [name, requoted(name, v)])) : marks,
  }))
  return { runs, hasCut }
}

/** A field's stored runs, with no deleted text in a suggestion, and the positions that this takes out. */
export function withoutDeletedQuotes(rendering: Rendering): { runs: Run[]; removed: number[] } {
  const { runs, hasCut } = withQuotesCut(rendering)
  const removed = hasCut ? staleInMoves(rendering) : []
  const offsets = removed.map((pos) => unitBeside(rendering.mirror, pos, 1)!.offset)
  return { runs: offsets.length ? withoutOffsets(runs, offsets) : runs, removed }
}
