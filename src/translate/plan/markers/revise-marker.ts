import type { Node } from "prosemirror-model"
import type { Marker } from "../../../format/marker.js"
import { MARKED, SUGGESTION } from "../../../format/names.js"
import { sameValue } from "../../../format/values.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import { carriedAttrs } from "../../base/origins.js"
import type { Point } from "../../base/point.js"

const isBlank = (node: Node): boolean =>
  node.isTextblock ? !node.childCount : node.childCount === 1 && isBlank(node.firstChild!)

/**
 * Whether the node at `point` is the new half of one that was split. The halves share their `attrs`
 * object. The new one is the second, unless the split was at the start and left the first blank.
 */
export function isNewHalf({ parent, index, token }: Point): boolean {
  const [before, after] = [index - 1, index + 1].map((at) => {
    const sibling = parent.maybeChild(at)
    return sibling?.attrs === token!.attrs ? sibling : null
  })
  if (isBlank(token!)) return !!before || (!!after && !isBlank(after))
  return !!before && !isBlank(before)
}

/** A marker with those of the unknown attributes that came along with a node that it lacks. */
export function withCarried(codec: NodeCodec, marker: Marker, node: Node): Marker {
  const carried = carriedAttrs(codec, node)
  return carried.size ? { ...marker, attrs: new Map([...carried, ...marker.attrs]) } : marker
}

/** The marker for a new node, without parents. */
export function newMarker(codec: NodeCodec, node: Node, parent: Node): Marker {
  return withCarried(codec, codec.write(node, parent.type), node)
}

/**
 * A stored marker after the user turned the node `was` into `node`. Only what differs between the
 * two is changed, so unknown attributes stay, and so do known ones in their stored types. With
 * `exact`, every attribute that the node has is set.
 */
export function reviseMarker(
  codec: NodeCodec,
  stored: Marker,
  was: Node | null,
  node: Node,
  parent: Node | null,
  exact: boolean,
): Marker {
  const next = codec.write(node, parent?.type, stored.attrs)
  const base = was && codec.write(was, parent?.type, stored.attrs).attrs
  const attrs = new Map(stored.attrs)
  exact ||= was?.type !== node.type
  // A suggestion's note that did not show was about another node, such as a row that has got text.
  const notes = [...attrs.keys()].filter((key) => key.startsWith(MARKED + SUGGESTION))
  for (const key of [...notes, ...(base?.keys() ?? []), ...(exact ? codec.keysOf(node.type) : [])])
    if (!next.attrs.has(key)) attrs.delete(key)
  for (const [key, value] of next.attrs)
    if (exact || !base?.has(key) || !sameValue(base.get(key), value)) attrs.set(key, value)
  return { ...next, parents: stored.parents, attrs }
}
