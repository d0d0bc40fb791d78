import type { NodeType, Schema } from "prosemirror-model"
import { hash } from "../format/hash.js"
import { DOC, END, EXT, INNER } from "../format/names.js"
import { isValid } from "./attributes.js"
import { childTypes } from "./content.js"
import { familiarItem, familiarNode } from "./familiar.js"
import { checkStorage, mappingError } from "./mapping-error.js"
import type { NodeStorage } from "./spec.js"

/** What a stored block type means in a schema. */
export interface Kind {
  readonly name: string
  readonly type: NodeType
  /** The list that a block of this type implies around it. */
  readonly list?: NodeType
  /** The app chose this name, so it is written in paths even where an item implies it. */
  readonly chosen?: boolean
}

const KEYS = ["block", "within", "isEmbed", "attrParsers", "unknownBlock", "uniqueId"]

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

  private add(kind: Kind): void {
    const { name, type } = kind
    if (typeof name !== "string" || !name)
      throw mappingError("node", type.name, "needs a block type that is a non-empty string")
    if ([END, DOC, INNER].includes(name))
      throw mappingError("node", type.name, `uses "${name}", which is reserved`)
    const other = this.byName.get(name)
    if (other)
      throw mappingError("node", type.name, `uses "${name}", as node "${other.type.name}" does`)
    this.byName.set(name, kind)
    this.byType.set(type, [...(this.byType.get(type) ?? []), kind])
  }

  private addIfFree(name: string | undefined, type: NodeType, list?: NodeType): void {
    if (name && !this.byName.has(name)) this.add({ name, type, list })
  }

  private addChosen(type: NodeType, storage: NodeStorage): boolean {
    const fail = (problem: string): never => {
      throw mappingError("node", type.name, problem)
    }
    checkStorage("node", type.name, storage, KEYS, storage.attrParsers)
    if (storage.isEmbed && type.isBlock && !type.isLeaf && !type.isAtom)
      fail("has isEmbed, which only an inline node, a leaf or an atom can have")
    if (storage.unknownBlock && (type.isInline || type.isLeaf))
      fail("has unknownBlock, so the node must be a block that holds blocks or text")
    const { uniqueId } = storage
    if (uniqueId !== undefined) {
      const { attrs = {} } = type.spec
      if (!Object.hasOwn(attrs, uniqueId) || !isValid(attrs[uniqueId], hash("")))
        fail("has uniqueId, which must name one of its attributes that can hold any string")
      if (type === type.schema.topNodeType) fail("has uniqueId, which the top node cannot have")
    }
    const block = storage.block ?? (storage.within ? { within: storage.within } : undefined)
    if (block === undefined) return false
    if (typeof block !== "object") {
      this.add({ name: block, type, chosen: true })
      return true
    }
    const parents = Object.entries(block.within ?? {})
    if (!parents.length || type.isInline) fail("needs a string, or for a block node `{within}`")
    for (const [parent, name] of parents) {
      const list = type.schema.nodes[parent]
      if (!list) fail(`is within "${parent}", which is not in the schema`)
      if (!childTypes(list).has(type)) fail(`is within "${parent}", which cannot hold it`)
      this.add({ name, type, list })
    }
    return true
  }
}
