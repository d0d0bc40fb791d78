import type { Marker } from "../../../format/marker.js"
import { COLUMN, END, ROW } from "../../../format/names.js"
import { runLength } from "../../../format/runs.js"
import { sameEntries, sameItems } from "../../../format/values.js"
import type { Op } from "../../base/op.js"
import { unknownAttrs } from "../../base/origins.js"
import { typeOf } from "../../base/path.js"
import type { Mirror } from "../../mirror/mirror.js"
import { roleOf } from "../../tables/roles.js"
import type { Copy } from "./recognise.js"

// A moved block may be made of fresh nodes, as after `setContent`, and then nothing ties it to its old
// marker. Yet that marker holds things that the nodes do not.

/**
 * The operations with each copied marker given what only its source had: the attributes that the
 * schema does not know, and in a table that moved whole, the keys of its rows and columns, by which a
 * peer's new cell finds its place. Gives `ops` itself if there is nothing to hand down.
 */
export function handDown(
  mirror: Mirror,
  ops: readonly Op[],
  copies: readonly Copy[],
): readonly Op[] {
  const { codec } = mirror
  const sources = new Map<number, { marker: Marker; isInWholeTable: boolean }>()
  for (const { from, to, size } of copies) {
    let tables = 0
    let at = from
    for (const run of mirror.runsBetween(from, from + size)) {
      const marker = run.value
      if (typeof marker !== "string") {
        if (codec.breaksFlow(marker) && roleOf(typeOf(codec, marker)) === "table")
          tables += marker.type === END ? -1 : 1
        sources.set(to + at - from, { marker, isInWholeTable: tables > 0 })
      }
      at += runLength(run)
    }
  }
  const revised = ops.map((op) => {
    const source = op.kind === "insert" && typeof op.value !== "string" && sources.get(op.at)
    const marker = source && (op.value as Marker)
    if (!source || !marker || source.marker.type !== marker.type) return op
    const type = codec.kinds.byName.get(marker.type)?.type
    const node = type && codec.read(type, source.marker)
    const attrs = new Map([
      ...(node ? unknownAttrs(codec, source.marker, node) : []),
      ...marker.attrs,
    ])
    if (source.isInWholeTable)
      for (const key of [ROW, COLUMN])
        if (attrs.has(key) && source.marker.attrs.has(key))
          attrs.set(key, source.marker.attrs.get(key))
    return sameEntries(attrs, marker.attrs) ? op : { ...op, value: { ...marker, attrs } }
  })
  return sameItems(revised, ops) ? ops : revised
}
