import type { Attrs, Node } from "prosemirror-model"
import { reporting } from "../../format/errors.js"
import { NO_ATTRS, type Marker, type StoredAttrs } from "../../format/marker.js"
import {
  ADOPTS,
  ATTR,
  COLUMN,
  LIST,
  MARKED,
  NEW_LIST,
  OF,
  PRECEDES,
  ROW,
  SUGGESTION,
  WRAPS,
} from "../../format/names.js"
import type { NodeCodec } from "../../schema/node-codec.js"

// Attributes that a schema does not know are kept out of its nodes, where they would upset `eq`,
// joining and the clipboard. A rendered node is tied to its marker by the identity of its `attrs`
// object instead, which ProseMirror hands on to copies. So they follow a drag, an undo, or a
// document given back to `pmNodeToSpans`.

export interface Origin {
  /** Null for a container that only its children's `parents` name, and for text before any. */
  readonly marker: Marker | null
  /**
   * The marker was followed by the container's first paragraph, not by another marker. With `path`:
   * the embed's textblock was such a one, with no marker of its own.
   */
  readonly hasBody: boolean
  /** The marker's own node had no place in the schema, so this plain textblock shows its text. */
  readonly isStandIn?: boolean
  /** For an unknown embed: the stored path of the textblock that showed it. */
  readonly path?: readonly string[]
}

const origins = new WeakMap<Attrs, Origin>()

/** Whether a node's `attrs` are its own, and not the defaults that all nodes of its type share. */
export function hasOwnAttrs({ type, attrs }: Node): boolean {
  return type.hasRequiredAttrs() || attrs !== type.create().attrs
}

export function setOrigin(node: Node, origin: Origin): void {
  if (hasOwnAttrs(node)) origins.set(node.attrs, origin)
}

export function originOf(node: Node): Origin | undefined {
  return origins.get(node.attrs)
}

/** Whether a key describes the tree around a marker rather than its own node. */
export function isStructuralKey(key: string): boolean {
  return [NEW_LIST, WRAPS, ADOPTS, PRECEDES, ROW, COLUMN, OF].includes(key) || key.startsWith(LIST)
}

/** The attributes of `marker` that `node`, its rendering, does not show. */
export function unknownAttrs(
  codec: NodeCodec,
  marker: Marker | null | undefined,
  node: Node,
): StoredAttrs {
  if (!marker?.attrs.size || codec.carriedBy(node)) return NO_ATTRS
  const keys = codec.keysOf(node.type)
  const rest = [...marker.attrs].filter(
    ([key]) =>
      !keys.includes(key) &&
      !isStructuralKey(key) &&
      !key.startsWith(ATTR) &&
      !key.startsWith(MARKED + SUGGESTION) &&
      !(key.startsWith(MARKED) && codec.marks.knows(key.slice(MARKED.length))),
  )
  if (!rest.length) return NO_ATTRS
  // Only its output tells which keys an app's parser reads.
  const written = reporting(
    () => {},
    () => codec.writeAttrs(node),
  )
  return new Map(rest.filter(([key]) => !written?.has(key)))
}

/** The unknown attributes that travel with a node. */
export function carriedAttrs(codec: NodeCodec, node: Node): StoredAttrs {
  return unknownAttrs(codec, originOf(node)?.marker, node)
}

/** The marker that a plain textblock stands in for. */
export function hiddenMarker(node: Node): Marker | null {
  const origin = originOf(node)
  return origin?.isStandIn ? origin.marker : null
}

/** Whether a new marker for a node would hold more than the node shows. */
export function carriesData(codec: NodeCodec, node: Node): boolean {
  return !!hiddenMarker(node) || carriedAttrs(codec, node).size > 0
}
