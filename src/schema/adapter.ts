import type { UpdateSpansConfig } from "@automerge/automerge/slim"
import { Fragment, type MarkType, type Node, type NodeType, type Schema } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { readMarker } from "../format/marker.js"
import { admitNotes } from "./admit-notes.js"
import { checkAllWalkable } from "./attributes.js"
import { buildSchema } from "./build-schema.js"
import { mappingError } from "./mapping-error.js"
import { MarkCodec } from "./mark-codec.js"
import { NodeCodec } from "./node-codec.js"
import { unknownBlockName } from "./placeholders.js"
import { withSafeLinks } from "./safe-links.js"
import type {
  AttrParsers,
  Behaviour,
  MappedMarkSpec,
  MappedSchemaSpec,
  MarkParsers,
  MarkStorage,
  NodeStorage,
  SchemaMappings,
} from "./spec.js"

export interface NodeMapping {
  blockName: string
  outer: NodeType | null
  content: NodeType
  attrParsers?: AttrParsers
  isEmbed?: boolean
}

export interface MarkMapping {
  automergeMarkName: string
  prosemirrorMark: MarkType
  parsers: MarkParsers
}

/** Specs by name, from an object or from the ordered map that a `Schema` keeps. */
function byName<T>(specs: { [name: string]: T } | undefined): { [name: string]: T } {
  const { forEach } = (specs ?? {}) as { forEach?: unknown }
  if (typeof forEach !== "function") return { ...specs }
  const entries: [string, T][] = []
  forEach.call(specs, (name: string, spec: T) => entries.push([name, spec]))
  return Object.fromEntries(entries)
}

/** As in `@automerge/prosemirror`, attributes with a writer and no reader are read by name. */
function withReader(storage: NodeStorage): NodeStorage {
  const { attrParsers } = storage
  return attrParsers && !attrParsers.fromAutomerge
    ? { ...storage, attrParsers: { ...attrParsers, fromAutomerge: ({ attrs }) => attrs } }
    : storage
}

/** A ProseMirror schema, together with the way its nodes and marks are stored in Automerge. */
export class SchemaAdapter {
  /** The schema to edit with: the given one, plus placeholders for unknown content. */
  readonly schema: Schema
  readonly unknownBlock: NodeType
  readonly unknownLeaf: NodeType
  readonly unknownMark: MarkType
  /** @internal */
  readonly codec: NodeCodec
  /** @internal */
  behaviour?: Behaviour

  /** Takes a schema spec whose nodes and marks may have `automerge` keys. */
  constructor(spec: MappedSchemaSpec)
  /** @internal */
  constructor(spec: MappedSchemaSpec, ready: Schema | undefined)
  constructor(spec: MappedSchemaSpec, ready?: Schema) {
    const nodes = byName(spec.nodes)
    const marks = byName(spec.marks)
    const [, second] = Object.keys(nodes).filter((name) => nodes[name].automerge?.unknownBlock)
    if (second) throw mappingError("node", second, "has unknownBlock, which only one node may have")
    if (Object.values(nodes.text?.automerge ?? {}).some(Boolean))
      throw mappingError("node", "text", "is not allowed: text has no marker")
    this.schema = ready
      ? withSafeLinks(ready)
      : buildSchema({ nodes, marks, topNode: spec.topNode })
    this.unknownBlock = this.schema.nodes[unknownBlockName(nodes)]
    this.unknownLeaf = this.schema.nodes.unknownLeaf
    this.unknownMark = this.schema.marks.unknownMark
    admitNotes(this.schema)
    this.codec = new NodeCodec(
      this.schema,
      this.unknownBlock,
      new MarkCodec(this.schema, ({ name }) => marks[name]?.automerge ?? {}),
      ({ name }) => withReader(nodes[name]?.automerge ?? {}),
    )
  }

  /**
   * Adapt an ordinary schema. Familiar nodes and marks get the standard stored types and the rest
   * get `__ext__` names, unless `mappings` says otherwise. Edit with `adapter.schema`.
   */
  static fromSchema(schema: Schema, mappings: SchemaMappings = {}): SchemaAdapter {
    const stray = Object.keys(mappings).find((key) => key !== "nodes" && key !== "marks")
    if (stray)
      throw new SpantreeError(
        "invalid-mapping",
        `Put the mapping of "${stray}" under nodes or marks`,
      )
    const mapped = <Storage, Spec>(
      kind: "node" | "mark",
      types: { [name: string]: { spec: Spec } },
      given: { [name: string]: Storage | string } = {},
      key: keyof Storage,
    ): { [name: string]: Spec } => {
      const specs = new Map(Object.entries(types).map(([name, { spec }]) => [name, spec]))
      for (const [name, storage] of Object.entries(given)) {
        const spec = specs.get(name)
        if (!spec) throw mappingError(kind, name, `names no ${kind} of the schema`)
        const automerge = storage && typeof storage === "object" ? storage : { [key]: storage }
        specs.set(name, { ...spec, automerge })
      }
      return Object.fromEntries(specs)
    }
    const nodes = mapped<NodeStorage, MappedSchemaSpec["nodes"][string]>(
      "node",
      schema.nodes,
      mappings.nodes,
      "block",
    )
    const marks = mapped<MarkStorage, MappedMarkSpec>(
      "mark",
      schema.marks,
      mappings.marks,
      "markName",
    )
    const hasPlaceholders =
      nodes[unknownBlockName(nodes)]?.attrs?.unknownBlock && nodes.unknownLeaf && marks.unknownMark
    const spec = { nodes, marks, topNode: schema.topNodeType.name }
    return new SchemaAdapter(spec, hasPlaceholders ? schema : undefined)
  }

  /** Each stored block type that the schema knows, with its node. */
  get nodeMappings(): NodeMapping[] {
    return [...this.codec.kinds.byName].map(([name, { type, list }]) => {
      const { parsers, isEmbed } = this.codec.rules.get(type)!
      const attrParsers = parsers ?? {
        fromAutomerge: (block) => this.codec.readAttrs(type, readMarker(block)) ?? {},
        fromProsemirror: (node) =>
          Object.fromEntries(this.codec.writeAttrs(node) ?? []) as ReturnType<
            AttrParsers["fromProsemirror"]
          >,
      }
      return { blockName: name, outer: list ?? null, content: type, attrParsers, isEmbed }
    })
  }

  /** Each stored mark name that the schema knows, with its mark. */
  get markMappings(): MarkMapping[] {
    const { marks } = this.codec
    return [...marks.rules.values()].map((rule) => ({
      automergeMarkName: rule.name,
      prosemirrorMark: rule.type,
      parsers: rule.parsers ?? {
        fromAutomerge: (value) => marks.readAttrs(rule, value ?? false) ?? {},
        fromProsemirror: (mark) => marks.writeValue(rule, mark) as string | true,
      },
    }))
  }

  /** The `expand` that a stored mark is written with. */
  expandConfig(markName: string): "after" | "none" {
    return this.codec.marks.expand(markName)
  }

  /** The configuration to give Automerge's `updateSpans` with the result of `pmNodeToSpans`. */
  updateSpansConfig(): UpdateSpansConfig {
    const names = [...this.codec.marks.rules.values()].map(({ name }) => name)
    const perMarkExpand = Object.fromEntries(names.map((name) => [name, this.expandConfig(name)]))
    return { defaultExpand: "none", perMarkExpand }
  }
}

/** The codec of what an app has passed as an adapter. */
export function codecOf(adapter: SchemaAdapter): NodeCodec {
  if (adapter?.codec) return adapter.codec
  throw new SpantreeError("invalid-option", "The adapter has to be a SchemaAdapter")
}

/** A valid document of the adapter's schema, from one of that schema or of the one it adapts. */
export function adoptDocument(adapter: SchemaAdapter, doc: Node): Node {
  const { schema } = codecOf(adapter)
  let whole: Node
  try {
    const own = doc.type.schema === schema ? doc : schema.nodeFromJSON(doc.toJSON())
    whole = own.type === schema.topNodeType ? own : schema.topNodeType.create(null, own)
    whole.check()
  } catch (cause) {
    throw new SpantreeError(
      "invalid-document",
      "The document does not fit the adapter's schema",
      cause,
    )
  }
  checkAllWalkable(Fragment.from(whole))
  return whole
}
