import type { MarkValue, MaterializeValue } from "@automerge/automerge/slim"
import type { Attrs, Mark, MarkSpec, Node, NodeSpec } from "prosemirror-model"
import type { PluginSpec } from "prosemirror-state"
import type { SpantreeError } from "../format/errors.js"
import type { BlockMarker } from "../format/marker.js"

/** A stored block type, or one for each parent node that the node may stand in. */
export type BlockMappingSpec = string | { within: { [parent: string]: string } }

export interface AttrParsers {
  fromProsemirror: (node: Node) => { [key: string]: MaterializeValue }
  fromAutomerge: (block: BlockMarker) => Attrs
}

export interface MarkParsers {
  fromAutomerge: (value: MarkValue) => Attrs
  fromProsemirror: (mark: Mark) => MarkValue
}

/** How a node is stored. Whatever is left out is worked out from the node's name and shape. */
export interface NodeStorage {
  block?: BlockMappingSpec
  /** Short for `block: {within}`. */
  within?: { [parent: string]: string }
  isEmbed?: boolean
  attrParsers?: AttrParsers
  /** This container, or the paragraph, shows the blocks that the schema does not know. */
  unknownBlock?: boolean
  /** The attribute that holds the node's id. Every such node then shows one that no other has. */
  uniqueId?: string
  /** What attributes read as where none is stored, in the place of their defaults. Other values are stored. */
  whenMissing?: Attrs
  /** What `block` was in earlier versions of the app. Those blocks are read as this node. */
  formerNames?: readonly BlockMappingSpec[]
}

/** How a mark is stored. */
export interface MarkStorage {
  markName?: string
  parsers?: MarkParsers
  /** Another name for `parsers`. */
  attrParsers?: MarkParsers
  /** What attributes read as where none is stored, in the place of their defaults. Other values are stored. */
  whenMissing?: Attrs
  /** What `markName` was in earlier versions of the app. Those marks are read as this one. */
  formerNames?: readonly string[]
}

export type MappedNodeSpec = NodeSpec & { automerge?: NodeStorage }
export type MappedMarkSpec = MarkSpec & { automerge?: MarkStorage }

export interface MappedSchemaSpec {
  nodes: { [name: string]: MappedNodeSpec }
  marks?: { [name: string]: MappedMarkSpec }
  topNode?: string
}

/** Editor behaviour that belongs to a schema. The sync plugin takes it on, so it needs no wiring. */
export type Behaviour = (
  onError: (error: SpantreeError) => void,
) => Pick<PluginSpec<unknown>, "appendTransaction" | "props">

/** Storage for the nodes and marks of an existing schema, by name. A string is a stored name. */
export interface SchemaMappings {
  nodes?: { [name: string]: NodeStorage | string }
  marks?: { [name: string]: MarkStorage | string }
}
