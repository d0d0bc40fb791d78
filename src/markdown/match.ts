import type { ChangeObject } from "diff"
import { diffArrays } from "diff/lib/diff/array.js"
import type { NodeType } from "prosemirror-model"
import type { Marker } from "../format/marker.js"
import { sameItems } from "../format/values.js"
import type { NodeCodec } from "../schema/node-codec.js"
import {
  compose,
  invert,
  pushMatch,
  within,
  type Match,
  type Range,
} from "../translate/base/matches.js"
import { alignSpelled, CLOSE } from "../translate/diff/align.js"
import { atomText } from "./reduce.js"
import type { FlatText } from "./units.js"

// Finds the units that two versions of a field share. Their text is compared first, as two strings,
// and then the markers between the stretches of text that match. So structure never outbids text.

interface Spelling {
  readonly text: string
  /** From the offsets in `text` to the indexes of the units. What stands for a marker has none. */
  readonly toUnits: readonly Match[]
  /** The parts of `text` that stand for markers. */
  readonly markers: readonly (Range & { marker: Marker })[]
}

function spell(
  units: FlatText,
  textFor: (marker: Marker, followsText: boolean) => string,
): Spelling {
  const toUnits: Match[] = []
  const markers: (Range & { marker: Marker })[] = []
  let length = 0
  const parts = units.segments.map(({ value, from, size }, index, all) => {
    const isText = typeof value === "string"
    if (isText) pushMatch(toUnits, length, from, size)
    const part = isText ? value : textFor(value, typeof all[index - 1]?.value === "string")
    if (!isText && part) markers.push({ from: length, to: length + part.length, marker: value })
    length += part.length
    return part
  })
  return { text: parts.join(""), toUnits, markers }
}

/** The matches in a diff of two lists. */
function matchesIn(changes: readonly ChangeObject<string[]>[]): Match[] {
  const matches: Match[] = []
  let [from, to] = [0, 0]
  for (const { added, removed, count } of changes) {
    if (!added && !removed) pushMatch(matches, from, to, count)
    if (!added) from += count
    if (!removed) to += count
  }
  return matches
}

/**
 * The markers in a range, and a key to compare each by. That of the text at `to` has the key "", so
 * that it matches whatever marker that text has in the other version.
 */
function markersIn(
  units: FlatText,
  from: number,
  to: number,
): { keys: string[]; indexes: number[] } {
  const markers = units.slice(from, to).filter(({ value }) => typeof value !== "string")
  const block = units.at(to)?.block
  return {
    keys: markers.map(({ value, from }) =>
      from === block ? "" : (value as Marker).type.replace("table-header", "table-cell"),
    ),
    indexes: markers.map(({ from }) => from),
  }
}

/** The units that two spellings share by `letters`, and the markers that agree in between. */
function withMarkers(
  a: FlatText,
  b: FlatText,
  x: Spelling,
  y: Spelling,
  letters: Match[],
): Match[] {
  const matches: Match[] = []
  let [from, to] = [0, 0]
  const matchUpTo = (i: number, j: number): void => {
    if (i <= from || j <= to) return
    const [p, q] = [markersIn(a, from, i), markersIn(b, to, j)]
    const shared = sameItems(p.keys, q.keys)
      ? [{ from: 0, to: 0, size: p.keys.length }]
      : matchesIn(diffArrays(p.keys, q.keys, { maxEditLength: 1000 }) ?? [])
    for (const match of shared)
      for (let n = 0; n < match.size; n++)
        pushMatch(matches, p.indexes[match.from + n], q.indexes[match.to + n], 1)
  }
  for (const match of compose(compose(invert(x.toUnits), letters), y.toUnits)) {
    matchUpTo(match.from, match.to)
    pushMatch(matches, match.from, match.to, match.size)
    ;[from, to] = [match.from + match.size, match.to + match.size]
  }
  matchUpTo(a.length, b.length)
  return matches
}

/** The units that survive an edit. It is compared block by block, and then word by word. */
export function matchEdit(base: FlatText, edited: FlatText): Match[] {
  const [x, y] = [base, edited].map((units) =>
    spell(units, (_, followsText) => (followsText ? CLOSE : "")),
  )
  return withMarkers(base, edited, x, y, alignSpelled(x.text, y.text, false))
}

/**
 * The letters shared by two strings that differ only here and there. At each difference it compares
 * just enough of what follows to get back in step.
 */
function matchLetters(x: string, y: string): Match[] {
  if (x === y) return [{ from: 0, to: 0, size: x.length }]
  const matches: Match[] = []
  for (let [i, j, ahead] = [0, 0, 32]; i < x.length && j < y.length;) {
    let size = 0
    while (i + size < x.length && x[i + size] === y[j + size]) size++
    pushMatch(matches, i, j, size)
    ;[i, j] = [i + size, j + size]
    const isLast = i + ahead >= x.length && j + ahead >= y.length
    const [p, q] = [x.slice(i, i + ahead).split(""), y.slice(j, j + ahead).split("")]
    const changes = diffArrays(p, q, { maxEditLength: isLast ? Infinity : ahead / 2 })
    const [next] = matchesIn(changes ?? [])
    if (next) [i, j, ahead] = [i + next.from, j + next.to, 32]
    else if (isLast) break
    else ahead *= 2
  }
  return matches
}

/** An atom of the field, and the range of its text in the field's Markdown. */
export interface ExportedAtom extends Range {
  readonly marker: Marker
  readonly type: NodeType
}

/** The units that survive being written as Markdown, which keeps the text and adds that of atoms. */
export function matchExport(
  codec: NodeCodec,
  own: FlatText,
  base: FlatText,
): { toBase: Match[]; atoms: ExportedAtom[] } {
  const typeOf = (marker: Marker): NodeType | undefined => codec.kinds.byName.get(marker.type)?.type
  const textFor = (marker: Marker): string => {
    const type = typeOf(marker)
    const node = type?.isLeaf && codec.read(type, marker)
    return node ? atomText(node).trim() : ""
  }
  const [x, y] = [own, base].map((units) => spell(units, textFor))
  // A code block's carriage return comes back as a line feed, and any NUL as U+FFFD.
  const [p, q] = [x, y].map(({ text }) => text.replaceAll("\r", "\n").replaceAll("\0", "\ufffd"))
  const letters = matchLetters(p, q)
  const atoms = x.markers.flatMap(({ marker, ...range }) => {
    const [match] = compose(compose(within([range]), letters), y.toUnits)
    return match?.size === range.to - range.from
      ? { from: match.to, to: match.to + match.size, marker, type: typeOf(marker)! }
      : []
  })
  return { toBase: withMarkers(own, base, x, y, letters), atoms }
}
