import type { Node } from "prosemirror-model"
import { createMarker, sameMarker } from "../format/marker.js"
import { DOC } from "../format/names.js"
import { sameValue } from "../format/values.js"
import type { Change } from "./change.js"
import type { Op } from "./draft.js"
import { opsFromEdits, type Edit } from "./edits.js"
import { Encoder } from "./encode.js"
import { gapsOf, type Range } from "./matches.js"
import type { Mirror } from "./mirror.js"
import { reviseMarker } from "./revise-marker.js"
import { Effort, Splicer } from "./splice.js"
import { Survivors } from "./survivors.js"
import { TableKeys } from "./table-keys.js"

export interface Plan {
  readonly ops: readonly Op[]
  /** The indexes of the old lines that the edit concerned. */
  readonly touched: readonly Range[]
  /** The positions of the text and embeds that it inserts. */
  readonly inserted: readonly Range[]
}

/** Changed document attributes go on the last document marker. Removed ones come off all of them. */
function editDocAttrs(mirror: Mirror, doc: Node, edits: Edit[]): void {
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
 * The operations that make a field render as `doc`, which is its rendering after `change`. `salt`
 * gives a few base-36 digits that no peer will use at the same time.
 */
export function plan(
  mirror: Mirror,
  doc: Node,
  change: Change,
  effort: Effort,
  salt: () => string,
): Plan {
  const survivors = new Survivors(mirror, change.kept)
  const exact = effort !== Effort.Gentle
  const dirty = gapsOf(change.clean)
  const encoder = new Encoder(survivors, doc, new TableKeys(survivors, salt), exact)
  const touched = encoder.encode(exact ? widen(mirror, dirty) : dirty, change.clean)
  const edits: Edit[] = []
  editDocAttrs(mirror, doc, edits)
  const inserted = touched.flatMap(
    (encoded) => new Splicer(survivors, change, encoded, effort, edits).run().inserted,
  )
  return { ops: opsFromEdits(edits), touched, inserted }
}
