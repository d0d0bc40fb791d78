import type { Node, NodeType } from "prosemirror-model"
import { MAX_DEPTH } from "../../format/limits.js"
import type { Marker } from "../../format/marker.js"
import { END } from "../../format/names.js"
import { holdsBlocks } from "../../schema/content.js"
import type { Kind } from "../../schema/kinds.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { perPath } from "./per-codec.js"

// A path lists the levels from the top of the document down to a block. A marker stores one as its
// `parents` and its `type`, and leaves out each list that an item implies.
//
//   stored   type "unordered-list-item", parents ["blockquote"]
//   path     blockquote, bullet_list, list_item

/** One level of a path: a stored name, with its meaning if the schema knows it. */
export type Segment = Pick<Kind, "name"> & Partial<Kind>

export function sameSegment(a: Segment | undefined, b: Segment | undefined): boolean {
  return !!a && !!b && a.type === b.type && (!!a.type || a.name === b.name)
}

export function startsWith(path: readonly Segment[], prefix: readonly Segment[]): boolean {
  return prefix.every((segment, i) => sameSegment(segment, path[i]))
}

export function segmentNamed(codec: NodeCodec, name: string): Segment {
  return codec.kinds.byName.get(name) ?? { name }
}

/** How many of a marker's parents are within the nesting limit. */
export function parentLimit(codec: NodeCodec, marker: Marker): number {
  const { type } = segmentNamed(codec, marker.type)
  return marker.type !== END && (!type || holdsBlocks(type)) ? MAX_DEPTH - 1 : MAX_DEPTH
}

/**
 * A marker's parents and then its own type, with the lists that items imply. An end marker has no
 * level of its own: its path is that of the container that it closes.
 */
export const pathOf = /* @__PURE__ */ perPath((codec, marker: Marker): readonly Segment[] => {
  const names = marker.parents.slice(0, parentLimit(codec, marker))
  if (marker.type !== END) names.push(marker.type)
  const path: Segment[] = []
  for (const name of names) {
    const segment = segmentNamed(codec, name)
    const list = segment.list && codec.kinds.of(segment.list, path.at(-1)?.type)
    if (list && path.at(-1)?.type !== list.type) path.push(list)
    path.push(segment)
  }
  return path.slice()
})

/** The type of the node that a marker opens or closes, if the schema knows it. */
export const typeOf = (codec: NodeCodec, marker: Marker): NodeType | undefined =>
  pathOf(codec, marker).at(-1)?.type

/** The reverse of `pathOf`: the names to store, without the lists that their items imply. */
export function namesOf(path: readonly Segment[]): string[] {
  const isImplied = ({ type, chosen, list }: Segment, i: number): boolean =>
    !!type && !chosen && !list && path[i + 1]?.list === type && path[i - 1]?.type !== type
  return path.filter((segment, i) => !isImplied(segment, i)).map(({ name }) => name)
}

export function segmentOf(codec: NodeCodec, node: Node, parent: NodeType): Segment {
  const carried = codec.carriedBy(node)
  return carried ? segmentNamed(codec, carried.type) : codec.kinds.of(node.type, parent)
}

/** Whether the block that `next` starts stands inside the one that `marker` starts. */
export function isInside(codec: NodeCodec, marker: Marker, next: Marker): boolean {
  const outer = pathOf(codec, marker)
  const inner = pathOf(codec, next)
  return inner.length > outer.length && startsWith(inner, outer)
}
