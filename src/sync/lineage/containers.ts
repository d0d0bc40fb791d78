import { createMarker, type Marker } from "../../format/marker.js"
import { ADOPTS, DOC, END, INNER } from "../../format/names.js"
import type { Run } from "../../format/runs.js"
import { sameItems } from "../../format/values.js"
import { holdsBlocks } from "../../schema/content.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { namesOf, pathOf, sameSegment, typeOf } from "../../translate/base/path.js"
import { roleOf } from "../../translate/tables/roles.js"

// Most containers have no marker at their end, and a list has none at all. So whether a block that comes
// after some moved blocks was inside what moved has to be told from the paths of the markers around.
//
//   [p]one [item]a [item]b [p]two     A peer moves the list, while I add [item]c after b.
//   [p]one [item]c [p]two             No list is left there, so c goes with a and b.

export const isTablePart = (codec: NodeCodec, marker: Marker): boolean =>
  !!roleOf(typeOf(codec, marker))

/** Whether a marker is a row, a cell or the end of one, rather than a table itself or any other block. */
export const isInnerTablePart = (codec: NodeCodec, marker: Marker): boolean =>
  isTablePart(codec, marker) && (marker.type === END || roleOf(typeOf(codec, marker)) !== "table")

/** Whether a run is an adopter: a marker that was put before a paragraph which had none. See merge/adopters.ts. */
export const adopts = ({ value }: Pick<Run, "value">): boolean =>
  typeof value !== "string" && value.attrs.has(ADOPTS)

/** Whether the schema has all the nodes that a marker names. The format's own embeds need none. */
export const knowsPath = (codec: NodeCodec, marker: Marker): boolean =>
  codec.breaksFlow(marker)
    ? pathOf(codec, marker).every(({ type }) => type)
    : codec.kinds.byName.has(marker.type) || [END, INNER, DOC].includes(marker.type)

/** Whether a marker starts a node that holds blocks, such as an item or a cell. */
export function opensContainer(codec: NodeCodec, marker: Marker): boolean {
  const type = typeOf(codec, marker)
  return marker.type !== END && (!type || holdsBlocks(type))
}

/** The path of the container that a line's blocks are in. An item or a cell is that itself. */
export function containerOf(codec: NodeCodec, marker: Marker | null): readonly string[] {
  if (!marker) return []
  return opensContainer(codec, marker) ? [...marker.parents, marker.type] : marker.parents
}

/** A marker that was put in the block of `from`, for the block of `to` instead. */
export function rehomed(
  codec: NodeCodec,
  marker: Marker,
  from: Marker | null,
  to: Marker | null,
): Marker {
  const [old, fresh] = [from, to].map((each) => containerOf(codec, each))
  const { parents } = marker
  if (old.every((name, level) => name === parents[level]))
    return { ...marker, parents: [...fresh, ...parents.slice(old.length)] }
  // It starts the next item, row or cell. Those stay as they are where the two blocks are alike.
  const isAlike = from && to && from.type === to.type
  const shared = from ? from.parents.findIndex((name, level) => name !== parents[level]) : 0
  if (isAlike && sameItems(from.parents, to.parents)) return marker
  if (isAlike && shared < 0)
    return { ...marker, parents: [...to.parents, ...parents.slice(from.parents.length)] }
  if (isTablePart(codec, marker)) return marker
  // The second half of an item whose text is now in another kind of block is a block like that.
  return !isAlike && marker.type === from?.type
    ? createMarker(to?.type ?? "paragraph", to?.parents ?? [])
    : { ...marker, parents: fresh }
}

/** How many containers the block of `next` shares with that of the marker before it. */
export function sharedDepth(codec: NodeCodec, marker: Marker | null, next: Marker | null): number {
  if (!marker || !next) return 0
  const [a, b] = [marker, next].map((each) => pathOf(codec, each))
  // An end marker has closed the last level of its path, and has no level of its own.
  const most = Math.min(a.length - +(marker.type === END), b.length - +(next.type !== END))
  let depth = 0
  while (depth < most && sameSegment(a[depth], b[depth])) depth++
  return depth
}

/**
 * How well some blocks, from `first` to `last`, fit between two others. It counts the containers that they
 * share with either, less those that they stand in the middle of: an item fits beside an item, and a paragraph
 * not between two.
 */
export const fitBetween = (
  codec: NodeCodec,
  above: Marker | null,
  [first, last]: readonly Marker[],
  below: Marker | null,
): number =>
  sharedDepth(codec, above, first) +
  sharedDepth(codec, last, below) -
  sharedDepth(codec, above, below)

const cellIndex = (codec: NodeCodec, marker: Marker): number =>
  pathOf(codec, marker).findLastIndex(({ type }) => roleOf(type) === "cell")

/** Whether a block is in a cell whose marker is gone, as after a merge of cells, which moves only text. */
function isInLostCell(codec: NodeCodec, before: Marker | null, marker: Marker): boolean {
  const cell = cellIndex(codec, marker)
  return cell >= 0 && !isTablePart(codec, marker) && sharedDepth(codec, before, marker) <= cell
}

/** A marker for the first paragraph of the cell that a block is in, or else of the field. */
export function firstInCell(codec: NodeCodec, marker: Marker): Marker {
  const path = pathOf(codec, marker).slice(0, cellIndex(codec, marker) + 1)
  return createMarker("paragraph", namesOf(path))
}

/** Some blocks that have moved, or are about to, and the nearest blocks that stay on either side. */
export interface Moved {
  readonly markers: readonly Marker[]
  readonly before: Marker | null
  readonly after: Marker | null
}

/** Whether `marker`, which stands right after (1) or before (-1) some blocks, is in a container that moves with them. */
export function wentAlong(
  codec: NodeCodec,
  marker: Marker,
  { markers, before, after }: Moved,
  side: -1 | 1,
): boolean {
  if (isTablePart(codec, marker)) return false
  if (side > 0 && isInLostCell(codec, before, marker)) return true
  const staying = Math.min(
    Math.max(sharedDepth(codec, before, marker), sharedDepth(codec, marker, after)),
    ...markers.map((each) => pathOf(codec, each).length - 1),
  )
  const [first, second] = side > 0 ? [markers.at(-1), marker] : [marker, markers[0]]
  return sharedDepth(codec, first ?? null, second ?? null) > staying
}
