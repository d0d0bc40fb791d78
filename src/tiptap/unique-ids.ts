import type { Editor } from "@tiptap/core"
import type { Schema } from "prosemirror-model"
import type { NodeStorage, SchemaMappings } from "../schema/spec.js"

/**
 * The mappings, with `uniqueId` set on the nodes that a UniqueID extension gives ids to. Tiptap's and
 * BlockNote's have the same name and options.
 */
export function withUniqueIds(
  { extensions, attributes }: Pick<Editor["extensionManager"], "extensions" | "attributes">,
  schema: Schema,
  mappings: SchemaMappings = {},
): SchemaMappings {
  const options = extensions.find(({ name }) => name === "uniqueID")?.options
  if (!options) return mappings
  const { types, attributeName: uniqueId = "id" } = options
  const nodes = { ...mappings.nodes }
  for (const [name, { spec }] of Object.entries(schema.nodes)) {
    // A mention has an `id` of its own, which says who is meant and may be repeated.
    const declared = attributes.filter(({ type, name: attr }) => type === name && attr === uniqueId)
    const isCovered = types === "all" ? name !== schema.topNodeType.name : types.includes(name)
    if (!isCovered || !declared.length || (spec.inline && declared.length > 1)) continue
    const given: NodeStorage | string = nodes[name] ?? spec.automerge ?? {}
    nodes[name] = { uniqueId, ...(typeof given === "string" ? { block: given } : given) }
  }
  return { ...mappings, nodes }
}
