import type { Marker } from "../../../format/marker.js"
import { COLUMN, END, ROW } from "../../../format/names.js"
import { runLength } from "../../../format/runs.js"
import { fromPlain, sameEntries, sameItems, textOf } from "../../../format/values.js"
import type { Op } from "../../base/op.js"
import { unknownAttrs } from "../../base/origins.js"
import { typeOf } from "../../base/path.js"
import type { Mirror } from "../../mirror/mirror.js"
import { roleOf } from "../../tables/roles.js"
import { completeKeys, sortKeyOf } from "../../tables/sort-keys.js"
import type { Excerpt } from "./excerpts.js"
import type { Copy } from "./recognise.js"

// A moved block may be made of fresh nodes, as after `setContent`, and then nothing ties it to its old
// marker. Yet that marker holds things that the nodes do not.

/** The markers of some excerpts by their offsets, each with that of the innermost whole table around it. */
function markersIn(
  { codec }: Mirror,
  excerpts: readonly Excerpt[],
): Map<number, { marker: Marker; table: number | undefined }> {
  const found = new Map<number, { marker: Marker; table: number | undefined }>()
  for (const excerpt of excerpts) {
    const tables: number[] = []
    let { at } = excerpt
    for (const run of excerpt.runs) {
      const marker = run.value
      if (typeof marker !== "string") {
        if (codec.breaksFlow(marker) && roleOf(typeOf(codec, marker)) === "table")
          if (marker.type === END) tables.pop()
          else tables.push(at)
        found.set(at, { marker, table: tables.at(-1) })
      }
      at += runLength(run)
    }
  }
  return found
}

/**
 * A moved table may have rows or columns that are no copies. Their new keys were made to fit among other
 * new ones, so this adds keys to `keys` that put them in the same places among those handed down.
 */
function fitOtherKeys(
  fresh: ReturnType<typeof markersIn>,
  keys: Map<string, unknown>,
  salt: () => string,
): void {
  const axes = new Map<string, Set<string>>()
  for (const { marker, table } of fresh.values())
    for (const attr of table === undefined ? [] : [ROW, COLUMN]) {
      const [axis, key] = [`${table} ${attr}`, sortKeyOf(marker, attr)]
      if (key) axes.set(axis, (axes.get(axis) ?? new Set()).add(key))
    }
  for (const [axis, own] of axes) {
    const names = [...own].sort().map((key) => `${axis} ${key}`)
    const known = names.map((name) => textOf(keys.get(name)))
    if (known.some(Boolean))
      completeKeys(known, salt()).forEach((key, i) => keys.set(names[i], fromPlain(key)))
  }
}

/**
 * The operations with each copied marker given what only its source had: the attributes that the
 * schema does not know, and in a table that moved whole, the keys of its rows and columns, by which a
 * peer's new cell, or an undo, finds its place. Gives `ops` itself if there is nothing to hand down.
 */
export function handDown(
  mirror: Mirror,
  ops: readonly Op[],
  copies: readonly Copy[],
  removed: readonly Excerpt[],
  inserted: readonly Excerpt[],
  salt: () => string,
): readonly Op[] {
  if (!copies.length) return ops
  const { codec } = mirror
  const [old, fresh] = [removed, inserted].map((excerpts) => markersIn(mirror, excerpts))
  const sources = new Map<number, Marker>()
  /** The old key for a new one. A marker that is no copy gets it too, as a row's with moved columns. */
  const keys = new Map<string, unknown>()
  const nameOf = (at: number, key: string): string | undefined => {
    const { marker, table } = fresh.get(at) ?? {}
    const own = table !== undefined && sortKeyOf(marker, key)
    return own ? `${table} ${key} ${own}` : undefined
  }
  for (const { from, to, size } of copies)
    for (let i = 0; i < size; i++) {
      const source = old.get(from + i)
      if (!source) continue
      sources.set(to + i, source.marker)
      for (const key of source.table === undefined ? [] : [ROW, COLUMN]) {
        const name = nameOf(to + i, key)
        if (name && source.marker.attrs.has(key)) keys.set(name, source.marker.attrs.get(key))
      }
    }
  fitOtherKeys(fresh, keys, salt)
  const revised = ops.map((op) => {
    if (op.kind !== "insert" || typeof op.value === "string") return op
    const [marker, source] = [op.value, sources.get(op.at)]
    const type = source?.type === marker.type && codec.kinds.byName.get(marker.type)?.type
    const node = type && codec.read(type, source)
    const attrs = new Map([...(node ? unknownAttrs(codec, source!, node) : []), ...marker.attrs])
    for (const key of [ROW, COLUMN]) {
      const value = keys.get(nameOf(op.at, key)!)
      if (value) attrs.set(key, value)
    }
    return sameEntries(attrs, marker.attrs) ? op : { ...op, value: { ...marker, attrs } }
  })
  return sameItems(revised, ops) ? ops : revised
}
