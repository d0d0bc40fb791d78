import type { Marker } from "../../format/marker.js"
import { ADOPTS, END } from "../../format/names.js"
import { sameItems } from "../../format/values.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { namesOf, pathOf, typeOf } from "../base/path.js"
import { perPath } from "../base/per-codec.js"
import { roleOf } from "../tables/roles.js"
import { joinsAdopters, mergeAdopters } from "./adopters.js"
import { hasContent, storedLength, type RawLine } from "./line.js"
import { arrangeTables } from "./table.js"

// Repairs that need more than one line in view: putting tables in order, and merging the markers
// that peers each put before the same text. They run before rendering, write nothing, and only choose
// the order of the lines and the marker that each is `shown` with.
//
// Every stored line comes out once. One that is untouched has a `shift` of null. For any other, the
// lengths of the lines shown before it, plus its `shift`, give its stored offset.
//
//   stored   [cell b]xy at 10, [cell a]z at 13
//   shown    [cell a]z with shift 3, [cell b]xy with shift -2

/** Lines in stored order, put in the order of showing. */
export function repairLines(codec: NodeCodec, lines: readonly RawLine[]): readonly RawLine[] {
  if (!lines.some((line) => inRepairScope(codec, line))) return lines
  const stored = new Map<RawLine, { index: number; offset: number }>()
  let length = 0
  lines.forEach((line, index) => {
    stored.set(line, { index, offset: length })
    length += storedLength(line)
  })
  let [count, offset, furthest] = [0, 0, -1]
  const cues = lines.map((line) => ({ line, shown: line.shown }))
  return mergeAdopters(codec, arrangeTables(codec, cues)).map(({ line, shown }) => {
    const at = stored.get(line)
    if (!at) return { ...line, shown, shift: 0 }
    const inOrder = at.index === count++ && at.index > furthest
    const shift = at.offset - offset
    furthest = Math.max(furthest, at.index)
    offset += storedLength(line)
    return inOrder && shown === line.shown ? line : { ...line, shown, shift }
  })
}

/** The innermost table part that a marker is or is in, as a path in text. Empty outside tables. */
const scopeOf = perPath((codec, marker: Marker): string => {
  const path = pathOf(codec, marker)
  const depth = path.findLastIndex(({ type }) => roleOf(type))
  return depth < 0 ? "" : JSON.stringify(namesOf(path.slice(0, depth + 1)))
})

/** Whether a repair could concern this line. */
export function inRepairScope(codec: NodeCodec, { marker, shift }: RawLine): boolean {
  return shift !== null || joinsAdopters(marker) || (!!marker && !!scopeOf(codec, marker))
}

/**
 * A summary of some lines, such that equal summaries need the same repairs. It lists the markers of
 * tables, rows and cells, and those that adopt. Text in a cell, and further blocks in that cell,
 * add nothing, so editing them leaves the table alone.
 */
function outline(codec: NodeCodec, lines: readonly RawLine[]): unknown[] {
  const facts: unknown[] = []
  let open: string | null = ""
  for (const [index, line] of lines.entries()) {
    const { marker } = line
    const scope = marker ? scopeOf(codec, marker) : ""
    const role = marker && scope && roleOf(typeOf(codec, marker)!)
    const holdsText: boolean = role === "cell" && marker!.type !== END
    if (role) facts.push(marker, holdsText || hasContent(line))
    else if (scope !== open) facts.push(scope)
    // An adopting marker without text merges with the next marker, if that adopts too.
    if (joinsAdopters(marker)) facts.push(marker, hasContent(line))
    else if (joinsAdopters(lines[index - 1]?.marker ?? null)) facts.push(ADOPTS)
    open = role && !holdsText ? null : scope
  }
  return facts
}

/** Whether repairs must be worked out again. Both lists include a neighbour on either side. */
export function upsetsRepairs(
  codec: NodeCodec,
  before: readonly RawLine[],
  after: readonly RawLine[],
): boolean {
  return (
    before.some(({ shift }) => shift !== null) ||
    !sameItems(outline(codec, before), outline(codec, after))
  )
}
