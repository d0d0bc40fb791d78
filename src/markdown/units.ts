import { diffArrays } from "diff"
import { createMarker } from "../format/marker.js"
import { NO_MARKS } from "../format/marks.js"
import { COLUMN, ROW } from "../format/names.js"
import type { Run } from "../format/runs.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { alignSpelled, CLOSE } from "../translate/align.js"
import { isDocMarker } from "../translate/inline.js"
import { pushMatch, type Match } from "../translate/matches.js"
import { atomText } from "./reduce.js"

/** A character or a marker, with the index and the parents of the marker that starts its block. */
export interface Unit extends Run {
  readonly block: number
  readonly parents: readonly string[]
}

/** Every block gets a marker. Rows and columns lose their keys, which mean nothing across versions. */
export function unitsOf(codec: NodeCodec, runs: readonly Run[]): Unit[] {
  const shown = runs.filter((run) => !isDocMarker(run))
  const startsBlock = (run?: Run): boolean =>
    typeof run?.value === "object" && codec.breaksFlow(run.value)
  if (!startsBlock(shown[0]))
    shown.unshift({ value: createMarker("paragraph", []), marks: NO_MARKS })
  const units: Unit[] = []
  let place = { block: 0, parents: [] as readonly string[] }
  for (const run of shown) {
    const { value, marks } = run
    if (typeof value === "string")
      for (const letter of value.split("")) units.push({ value: letter, marks, ...place })
    else {
      if (startsBlock(run)) place = { block: units.length, parents: value.parents }
      const attrs = new Map([...value.attrs].filter(([key]) => key !== ROW && key !== COLUMN))
      units.push({ value: { ...value, attrs }, marks, ...place })
    }
  }
  return units
}

/** The text alone, with one break for each series of markers, and the unit at each of its places. */
function spell(units: readonly Unit[]): { text: string; indexes: number[] } {
  const indexes = [...units.keys()].filter(
    (i) => typeof units[i].value === "string" || typeof units[i - 1]?.value === "string",
  )
  const text = indexes
    .map((i) => (typeof units[i].value === "string" ? units[i].value : CLOSE))
    .join("")
  return { text, indexes }
}

/** Pair up the units that have equal keys, as many as can be. Each list has a key and an index. */
function pair(
  x: [string, number][],
  y: [string, number][],
  maxEditLength: number,
): [number, number][] {
  const pairs: [number, number][] = []
  const changes = diffArrays(x, y, { maxEditLength, comparator: ([p], [q]) => p === q })
  let [i, j] = [0, 0]
  for (const { added, removed, count } of changes ?? [])
    for (let left = count; left > 0; left--, i += Number(!added), j += Number(!removed))
      if (!added && !removed) pairs.push([x[i][1], y[j][1]])
  return pairs
}

/** The marker of the text at `to` matches whatever marker that text has in the other version. */
function markersIn(units: readonly Unit[], from: number, to: number): [string, number][] {
  return units.slice(from, to).flatMap(({ value }, i): [string, number][] => {
    if (typeof value === "string") return []
    return [
      [
        units[to]?.block === from + i ? "" : value.type.replace("table-header", "table-cell"),
        from + i,
      ],
    ]
  })
}

/** Shared text, and the markers that agree in between. Structure never outbids text. */
function withMarkers(a: readonly Unit[], b: readonly Unit[], letters: [number, number][]): Match[] {
  const matches: Match[] = []
  let [from, to] = [0, 0]
  const matchUpTo = (i: number, j: number): void => {
    if (i > from && j > to)
      for (const [x, y] of pair(markersIn(a, from, i), markersIn(b, to, j), 1000))
        pushMatch(matches, x, y, 1)
  }
  for (const [i, j] of letters) {
    if (typeof a[i].value !== "string" || a[i].value !== b[j].value) continue
    matchUpTo(i, j)
    pushMatch(matches, i, j, 1)
    ;[from, to] = [i + 1, j + 1]
  }
  matchUpTo(a.length, b.length)
  return matches
}

/** The units that survive an edit. It is compared block by block, and then word by word. */
export function matchEdit(base: readonly Unit[], edited: readonly Unit[]): Match[] {
  const [x, y] = [spell(base), spell(edited)]
  const letters = alignSpelled(x.text, y.text, false).flatMap(({ from, to, size }) =>
    Array.from({ length: size }, (_, i): [number, number] => [
      x.indexes[from + i],
      y.indexes[to + i],
    ]),
  )
  return withMarkers(base, edited, letters)
}

/** The units that survive being written as Markdown, which keeps the text and adds that of atoms. */
export function matchExport(
  codec: NodeCodec,
  own: readonly Unit[],
  base: readonly Unit[],
): Match[] {
  const textOf = ({ value }: Unit): string => {
    if (typeof value === "string") return value
    const type = codec.kinds.byName.get(value.type)?.type
    const node = type && codec.read(type, value)
    return node ? atomText(node).trim() : ""
  }
  const [x, y] = [own, base].map((units) =>
    units.flatMap((unit, index) =>
      textOf(unit)
        .split("")
        .map((letter): [string, number] => [letter, index]),
    ),
  )
  return withMarkers(own, base, pair(x, y, Infinity))
}
