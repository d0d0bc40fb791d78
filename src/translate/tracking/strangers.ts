import { addTo } from "../../format/grouping.js"
import { hash } from "../../format/hash.js"
import { randomId } from "../../format/random-id.js"
import { forward, type Match } from "../base/matches.js"
import { alignSpelled } from "../diff/align.js"
import { cutUnits, PENDING, textOfUnit, type NotedUnit } from "./units.js"

// Text that a peer types inside a range gets that range's marks, also those that were made at the
// same time. Accepting a deletion must not take such a stranger along, so the note of a deletion
// quotes its text, and only what matches the quote counts as deleted.
//
//   Ann suggests deleting "old text" while Bo types "new " into it.
//   The note covers "old new text", and accepting leaves "new ".

/** The `del` of the note that deletes a unit. The digits tell apart neighbours with the same text. */
export const quoteOf = (unit: NotedUnit): string =>
  unit.line ? "" : `${randomId(1)} ${textOfUnit(unit)}`

export const quotedText = (del: string): string => del.slice(del.indexOf(" ") + 1)

/** Give moved text that stands together one quote, so that this still tells of any part that a peer deletes. */
export function joinQuotes(
  units: readonly NotedUnit[],
  hasMoved: (unit: NotedUnit) => boolean,
): void {
  let run: NotedUnit[] = []
  for (const unit of [...units, undefined])
    if (unit && !unit.line && unit.del.has(PENDING) && hasMoved(unit)) run.push(unit)
    else if (run.length) {
      const quote = `${randomId(1)} ${run.map(textOfUnit).join("")}`
      for (const { del } of run) del.set(PENDING, quote)
      run = []
    }
}

/**
 * Note on each line that moves whole the hash of its text. A quote goes with the last of its text, and
 * then only this tells that the line's copy is of text that a peer has deleted.
 */
export function noteMovedLines(
  units: readonly NotedUnit[],
  hasMoved: (unit: NotedUnit) => boolean,
): void {
  units.forEach((unit, index) => {
    if (!unit.line || !unit.del.has(PENDING)) return
    let end = index + 1
    while (units[end] && !units[end].line) end++
    const text = units.slice(index + 1, end)
    if (text.length && text.every((each) => each.del.has(PENDING) && hasMoved(each)))
      unit.had = new Map(unit.had).set(PENDING, hash(text.map(textOfUnit).join("")))
  })
}

/** Follows the digits in the last quote of a block that is deleted with all its text. */
const WHOLE = "$"

export const endsWholeLine = (del: string): boolean => del[del.indexOf(" ") - 1] === WHOLE

/** Tell in the pending quotes which blocks go whole. What stands after those was typed later. */
export function markWholeLines(units: readonly NotedUnit[]): void {
  let isWhole = false
  /** The last unit with a pending deletion. Text that was deleted already may follow it. */
  let last = -1
  units.forEach(({ line, del }, index) => {
    isWhole = line ? del.has(PENDING) : isWhole && del.size > 0
    if (del.has(PENDING)) last = index
    const quote = isWhole && units[last].del.get(PENDING)
    if (quote && (units[index + 1]?.line ?? index === units.length - 1))
      for (let at = last; units[at]?.del.get(PENDING) === quote; at--)
        units[at].del.set(PENDING, quote.replace(" ", `${WHOLE} `))
  })
}

/** Where the letters of `part` are in `whole`, if all of them are there in order. */
export function embedding(part: string, whole: string): Match[] | null {
  const matches: Match[] = []
  let [from, to] = [0, 0]
  for (const letter of part) {
    to = whole.indexOf(letter, to)
    if (to < 0) return null
    matches.push({ from, to, size: letter.length })
    from += letter.length
    to += letter.length
  }
  return matches
}

const sizeOfMatches = (matches: readonly Match[]): number =>
  matches.reduce((sum, { size }) => sum + size, 0)

/** For each character that a note covers, whether it was quoted. Null if all were. */
function quotedIn(covered: string, quote: string): boolean[] | null {
  if (covered === quote || embedding(covered, quote)) return null
  const aligned = alignSpelled(quote, covered, true)
  const isWhole = sizeOfMatches(aligned) === quote.length
  const quoted = Array<boolean>(covered.length).fill(false)
  for (const { to, size } of (!isWhole && embedding(quote, covered)) || aligned)
    quoted.fill(true, to, to + size)
  return quoted
}

/** For each character that is left of a quote, its index there. */
export function quoteIndexes(left: string, quote: string): number[] {
  const aligned = alignSpelled(left, quote, true)
  const matches = (sizeOfMatches(aligned) < left.length && embedding(left, quote)) || aligned
  return Array.from({ length: left.length }, (_, index) => forward(matches, index))
}

/** The units, with no deletion on text that it was not made on, and which units that spares. */
export function spareStrangers(units: NotedUnit[]): { units: NotedUnit[]; spared: NotedUnit[] } {
  const groups = new Map<string, { id: string; del: string; units: NotedUnit[] }>()
  for (const unit of units)
    for (const [id, del] of unit.line ? [] : unit.del) {
      const key = `${id} ${del}`
      if (!groups.has(key)) groups.set(key, { id, del, units: [] })
      groups.get(key)!.units.push(unit)
    }
  const strangers = new Map<number, string[]>()
  const cuts: number[] = []
  for (const { id, del, units: covered } of groups.values()) {
    const quoted = quotedIn(covered.map(textOfUnit).join(""), quotedText(del))
    let at = 0
    for (const unit of quoted ? covered : [])
      for (let i = 0; i < textOfUnit(unit).length; i++, at++) {
        const pos = unit.pos + i
        if (quoted![at] !== quoted![at - 1]) cuts.push(pos)
        if (!quoted![at]) addTo(strangers, pos, id)
      }
  }
  if (!strangers.size) return { units, spared: [] }
  const cut = cutUnits(units, cuts)
  const spared = cut.filter(({ pos }) => strangers.has(pos))
  for (const { pos, del } of spared) for (const id of strangers.get(pos)!) del.delete(id)
  return { units: cut, spared }
}
