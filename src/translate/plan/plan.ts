import type { Node } from "prosemirror-model"
import { createMarker, sameMarker } from "../../format/marker.js"
import { DOC } from "../../format/names.js"
import { sameValue } from "../../format/values.js"
import { gapsOf, type Range } from "../base/matches.js"
import type { Op } from "../base/op.js"
import type { Matching } from "../diff/matching.js"
import type { Mirror } from "../mirror/mirror.js"
import { Splicer } from "./content/splicer.js"
import type { Effort } from "./effort.js"
import { Encoder } from "./markers/encoder.js"
import { reviseMarker } from "./markers/revise-marker.js"
import { TableKeys } from "./markers/table-keys.js"
import { Survivors } from "./survivors.js"
import { opsFromEdits, type UnitEdit } from "./unit-edits.js"

export interface Plan {
  readonly ops: readonly Op[]
  /** The indexes of the old lines that the edit concerned. */
  readonly touched: readonly Range[]
  /** The positions of the text and embeds that it inserts. */
  readonly inserted: readonly Range[]
}

/** Changed document attributes go on the last document marker. Removed ones come off all of them. */
function editDocAttrs(mirror: Mirror, doc: Node, edits: UnitEdit[]): void {
  const top = mirror.top()
  if (top.hasMarkup(doc.type, doc.attrs)) return
  const found = mirror.docMarkers()
  const merged = new Map(found.flatMap(({ marker }) => [...marker.attrs]))
  const stored = createMarker(DOC, [], merged, true)
  const wanted = reviseMarker(mirror.codec, stored, top, doc.mark([]), null, false).attrs
  if (!found.length && wanted.size)
    edits.push({ at: 0, size: 1, insert: { ...stored, attrs: wanted } })
  found.forEach(({ offset, marker: was }, index) => {
    const attrs = new Map([...was.attrs].filter(([key]) => wanted.has(key)))
    if (index === found.length - 1)
      for (const [key, value] of wanted)
        if (!sameValue(merged.get(key), value)) attrs.set(key, value)
    const value = { ...was, attrs }
    if (!sameMarker(was, value)) edits.push({ at: offset, size: 1, marker: { was, value } })
  })
}

/** Widen ranges to whole top-level blocks, and one more on either side. */
function widen(mirror: Mirror, ranges: readonly Range[]): Range[] {
  const wide: Range[] = []
  for (const range of ranges) {
    if (range.to < (wide.at(-1)?.to ?? -1)) continue
    let from = mirror.beforePos(range.from).index
    let to = mirror.beforePos(range.to + 1).index
    do from = Math.max(from - 1, 0)
    while (from && !mirror.isTopLevel(from))
    do to++
    while (to < mirror.lines.count && !mirror.isTopLevel(to))
    wide.push({
      from: mirror.at(from).pos,
      to: to < mirror.lines.count ? mirror.at(to).pos + 1 : Infinity,
    })
  }
  return wide
}

/**
 * The operations that make a field render as `doc`, which is its rendering after `matching`. `salt`
 * gives a few base-36 digits that no peer will use at the same time.
 */
export function plan(
  mirror: Mirror,
  doc: Node,
  matching: Matching,
  effort: Effort,
  salt: () => string,
): Plan {
  const startsWithMove = matching.moved.some(({ to }) => to === 0)
  const survivors = new Survivors(mirror, matching.kept, startsWithMove)
  const exact = effort !== "gentle"
  const dirty = gapsOf(matching.clean)
  const encoder = new Encoder(survivors, doc, new TableKeys(survivors, salt), exact)
  const touched = encoder.encode(exact ? widen(mirror, dirty) : dirty, matching.clean)
  const edits: UnitEdit[] = []
  editDocAttrs(mirror, doc, edits)
  const inserted = touched.flatMap(
    (encoded) => new Splicer(survivors, matching, encoded, effort, edits).run().inserted,
  )
  return { ops: opsFromEdits(edits), touched, inserted }
}
