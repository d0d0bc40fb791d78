import type { NodeType, Schema } from "prosemirror-model"
import { addTo } from "../format/grouping.js"
import { DOC, END, EXT, INNER } from "../format/names.js"
import { childTypes } from "./content.js"
import { familiarItem, familiarNode } from "./familiar.js"
import { mappingError } from "./mapping-error.js"
import type { BlockMappingSpec, NodeStorage } from "./spec.js"

/** What a stored block type means in a schema. */
export interface Kind {
  readonly name: string
  readonly type: NodeType
  /** The list that a block of this type implies around it. */
  readonly list?: NodeType
  /** The app chose this name, so it is written in paths even where an item implies it. */
  readonly chosen?: boolean
}

/** Names that other editors give to lists in `parents`, with the item type of each. */
const LIST_NAMES = [
  ["ordered-list", "ordered-list-item"],
  ["unordered-list", "unordered-list-item"],
]

/** The table between node types and stored block types. Every node type has a name of its own. */
export class Kinds {
  readonly byName = new Map<string, Kind>()
  private readonly byType = new Map<NodeType, Kind[]>()

  constructor(schema: Schema, storageOf: (type: NodeType) => NodeStorage) {
    const types = Object.values(schema.nodes).filter((type) => !type.isText)
    const unmapped = types.filter((type) => !this.addChosen(type, storageOf(type)))
    for (const type of unmapped) {
      for (const list of types) this.addIfFree(familiarItem(type, list), type, list)
      this.addIfFree(familiarNode(type), type)
    }
    for (const type of types)
      if (!this.of(type)) this.add({ name: `${EXT}node.${type.name}`, type })
    for (const type of types)
      for (const block of storageOf(type).formerNames ?? []) this.addBlock(type, block, true)
    for (const [name, item] of LIST_NAMES) {
      const type = this.byName.get(item)?.list
      if (type && !this.byName.has(name)) this.byName.set(name, { name, type })
    }
  }

  /** The kind of a node, which may depend on its parent. */
  of(type: NodeType, parent?: NodeType): Kind {
    const kinds = this.byType.get(type) ?? []
    return (kinds.find((kind) => kind.list === parent) ?? kinds.find((kind) => !kind.list))!
  }

  /** A former name is only read, as the present one, so that paths compare equal under either. */
  private add(kind: Kind, isFormer?: boolean): void {
    const { name, type } = kind
    if (typeof name !== "string" || !name)
      throw mappingError("node", type.name, "needs a block type that is a non-empty string")
    if ([END, DOC, INNER].includes(name))
      throw mappingError("node", type.name, `uses "${name}", which is reserved`)
    const other = this.byName.get(name)
    if (other)
      throw mappingError("node", type.name, `uses "${name}", as node "${other.type.name}" does`)
    const { list } = kind
    this.byName.set(name, isFormer ? { ...this.of(type, list), list } : kind)
    if (!isFormer) addTo(this.byType, type, kind)
  }

  private addIfFree(name: string | undefined, type: NodeType, list?: NodeType): void {
    if (name && !this.byName.has(name)) this.add({ name, type, list })
  }

  private addChosen(type: NodeType, storage: NodeStorage): boolean {
    const block = storage.block ?? (storage.within ? { within: storage.within } : undefined)
    if (block !== undefined) this.addBlock(type, block)
    return block !== undefined
  }

  private addBlock(type: NodeType, block: BlockMappingSpec, isFormer?: boolean): void {
    const fail = (problem: string): never => {
      throw mappingError("node", type.name, problem)
    }
    if (typeof block !== "object") return this.add({ name: block, type, chosen: true }, isFormer)
    const parents = Object.entries(block?.within ?? {})
    if (!parents.length || type.isInline) fail("needs a string, or for a block node `{within}`")
    for (const [parent, name] of parents) {
      const list = type.schema.nodes[parent]
      if (!list) fail(`is within "${parent}", which is not in the schema`)
      if (!childTypes(list).has(type)) fail(`is within "${parent}", which cannot hold it`)
      this.add({ name, type, list }, isFormer)
    }
  }
}
