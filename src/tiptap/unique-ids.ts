import type { Editor } from "@tiptap/core"
import type { NodeStorage, SchemaMappings } from "../schema/spec.js"

/**
 * The mappings, with `uniqueId` set on the nodes that a UniqueID extension gives ids to. Tiptap's and
 * BlockNote's have the same name and options.
 */
export function withUniqueIds(editor: Editor, mappings: SchemaMappings = {}): SchemaMappings {
  const { extensions, attributes } = editor.extensionManager
  const options = extensions.find(({ name }) => name === "uniqueID")?.options
  if (!options) return mappings
  const { types, attributeName: uniqueId = "id" } = options
  const nodes = { ...mappings.nodes }
  for (const [name, { spec }] of Object.entries(editor.schema.nodes)) {
    // A mention has an `id` of its own, which says who is meant and may be repeated.
    const declared = attributes.filter(({ type, name: attr }) => type === name && attr === uniqueId)
    const isCovered =
      types === "all" ? name !== editor.schema.topNodeType.name : types.includes(name)
    if (!isCovered || !declared.length || (spec.inline && declared.length > 1)) continue
    const given: NodeStorage | string = nodes[name] ?? spec.automerge ?? {}
    nodes[name] = { uniqueId, ...(typeof given === "string" ? { block: given } : given) }
  }
  return { ...mappings, nodes }
}
