import type { NodeType } from "prosemirror-model"
import { NO_ATTRS, type Marker } from "../../format/marker.js"
import { COLUMN, ROW } from "../../format/names.js"
import { childTypes } from "../../schema/content.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { segmentNamed } from "../base/path.js"
import { perPath } from "../base/per-codec.js"

export type TableRole = "table" | "row" | "cell"

const roleCache = new WeakMap<NodeType, TableRole | null>()

/** A type's part in a table. A table that may hold more than rows of cells is a plain container. */
export function roleOf(type: NodeType | null | undefined): TableRole | null {
  const given: unknown = type?.spec.tableRole
  if (!type || !given || type.isInline || type.isLeaf) return null
  let role = roleCache.get(type)
  if (role === undefined) {
    const holdsOnly = (part: TableRole): boolean =>
      [...childTypes(type)].every((child) => child !== type && roleOf(child) === part)
    roleCache.set(type, null)
    if (given === "table") role = holdsOnly("row") ? given : null
    else if (given === "row") role = holdsOnly("cell") ? given : null
    else role = given === "cell" || given === "header_cell" ? "cell" : null
    roleCache.set(type, role)
  }
  return role
}

const barePart = /* @__PURE__ */ perPath((codec, marker: Marker): Marker | null => {
  const { type } = segmentNamed(codec, marker.type)
  return roleOf(type) && !codec.rules.get(type!)!.parsers ? { ...marker, attrs: NO_ATTRS } : null
})

/** Most rows and cells differ in their keys alone, which do not show. Those share one marker. */
export function withoutKeys(codec: NodeCodec, marker: Marker): Marker {
  const { attrs } = marker
  const hasOnlyKeys = attrs.size > 0 && attrs.size === +attrs.has(ROW) + +attrs.has(COLUMN)
  return (hasOnlyKeys && !marker.isEmbed && barePart(codec, marker)) || marker
}
