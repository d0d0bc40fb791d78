import {
  type Fragment,
  Mark,
  type Attrs,
  type Node,
  type NodeType,
  type Schema,
} from "prosemirror-model"
import { tryParser } from "../format/errors.js"
import {
  createMarker,
  underPrefix,
  writeMarker,
  type Marker,
  type StoredAttrs,
} from "../format/marker.js"
import { markSet, NO_MARKS, type MarkSet } from "../format/marks.js"
import { ADOPTS, ATTR, isNoteName, MARKED, OF, PRECEDES, WRAPS } from "../format/names.js"
import {
  entriesOf,
  fromPlain,
  fromPortable,
  storable,
  textOf,
  toPlain,
  toPortable,
} from "../format/values.js"
import { takesOnlyNotes } from "./admit-notes.js"
import { attributesOf, checkNesting, completeAttrs, isSet, type Attribute } from "./attributes.js"
import { Kinds } from "./kinds.js"
import { checkNodeStorage } from "./mapping-error.js"
import type { MarkCodec } from "./mark-codec.js"
import type { AttrParsers, NodeStorage } from "./spec.js"

interface NodeCoding {
  readonly attributes: readonly Attribute[]
  readonly parsers?: AttrParsers
  readonly isEmbed: boolean
  readonly whenMissing?: Attrs
}

/** What a placeholder node carries. */
interface Carried {
  readonly type: string
  readonly attrs: StoredAttrs
  readonly isEmbed: boolean
}

const idAttrs = /* @__PURE__ */ new WeakMap<NodeType, string>()

/** The attribute that holds the id of a type of an adapter's schema, for code that has only the nodes. */
export const idAttrOf = (type: NodeType): string | undefined => idAttrs.get(type)

/** Translates between the markup of nodes and the type and attributes of markers. */
export class NodeCodec {
  readonly kinds: Kinds
  readonly rules = new Map<NodeType, NodeCoding>()
  readonly unknownLeaf: NodeType
  /** The attribute that holds the id, for each type whose mapping has `uniqueId`. */
  readonly idAttrs = new Map<NodeType, string>()

  constructor(
    readonly schema: Schema,
    readonly unknownBlock: NodeType,
    readonly marks: MarkCodec,
    storageOf: (type: NodeType) => NodeStorage,
  ) {
    this.unknownLeaf = schema.nodes.unknownLeaf
    const types = Object.values(schema.nodes).filter((type) => !type.isText)
    for (const type of types) checkNodeStorage(type, storageOf(type))
    this.kinds = new Kinds(schema, storageOf)
    const orderedList = this.kinds.byName.get("ordered-list-item")?.list
    for (const type of types) {
      const { name } = this.kinds.of(type)
      const {
        attrParsers,
        uniqueId,
        whenMissing,
        isEmbed = name === "image" && type.isLeaf,
      } = storageOf(type)
      if (uniqueId !== undefined) for (const map of [this.idAttrs, idAttrs]) map.set(type, uniqueId)
      this.rules.set(type, {
        attributes: attributesOf(type, type === orderedList ? "ordered-list" : name, whenMissing),
        whenMissing,
        parsers: attrParsers,
        isEmbed: type.isInline || (isEmbed && type.isLeaf),
      })
    }
  }

  /** Whether a marker starts a block, rather than standing in the flow of text. */
  breaksFlow(marker: Marker): boolean {
    return this.kinds.byName.get(marker.type)?.type.isBlock ?? !marker.isEmbed
  }

  /** A node for which no attribute is stored, or null if a required one can have no value. */
  blank(type: NodeType, content?: Fragment): Node | null {
    const rule = this.rules.get(type)
    if (!type.hasRequiredAttrs() && !rule?.whenMissing) return type.create(null, content)
    const attrs = completeAttrs(rule!.attributes, () => undefined)
    return attrs && type.create(attrs, content)
  }

  readAttrs(type: NodeType, marker: Marker): Attrs | null {
    const { attributes, parsers } = this.rules.get(type)!
    const { attrs } = marker
    if (!parsers) return completeAttrs(attributes, ({ key }) => toPlain(attrs.get(key)))
    const given = tryParser(
      `node "${type.name}"`,
      false,
      () => Object(parsers.fromAutomerge(writeMarker(marker))) as Attrs,
    )
    return (
      given &&
      completeAttrs(attributes, ({ attr }) =>
        Object.hasOwn(given, attr) && given[attr] !== undefined
          ? (textOf(given[attr]) ?? given[attr])
          : toPlain(attrs.get(ATTR + attr)),
      )
    )
  }

  /** The node that a marker opens, without marks or children. Null if it cannot be read. */
  read(type: NodeType, marker: Marker): Node | null {
    if (!marker.attrs.size && !this.rules.get(type)!.parsers) return this.blank(type)
    const attrs = this.readAttrs(type, marker)
    return attrs && type.create(attrs)
  }

  /** The placeholder for a marker that the schema cannot show. Marks that show are not carried. */
  placeholder(type: NodeType, marker: Marker, marks: readonly Mark[]): Node {
    const carried = [...marker.attrs].filter(
      ([key]) =>
        key !== WRAPS &&
        key !== ADOPTS &&
        key !== PRECEDES &&
        !(key === OF && type.isBlock) &&
        !(marks.length && key.startsWith(MARKED)),
    )
    const attrs = toPortable(Object.fromEntries(carried))
    const unknownBlock = { type: marker.type, attrs, isEmbed: marker.isEmbed }
    return type.create({ ...this.blank(type)!.attrs, unknownBlock }, null, marks)
  }

  carriedBy(node: Node): Carried | null {
    if (node.type !== this.unknownBlock && node.type !== this.unknownLeaf) return null
    const { type, attrs, isEmbed } = Object(node.attrs.unknownBlock) as Record<string, unknown>
    if (typeof type !== "string" || !type) return null
    return {
      type,
      attrs: new Map(entriesOf(fromPortable(attrs))),
      isEmbed: typeof isEmbed === "boolean" ? isEmbed : node.isInline,
    }
  }

  /** The marks that a marker's attributes put on its node. */
  marksIn(attrs: StoredAttrs): MarkSet {
    return attrs.size ? markSet(underPrefix(attrs, MARKED)) : NO_MARKS
  }

  /** A node's attributes as stored values. Null if the app's parser threw. */
  writeAttrs(node: Node): Map<string, unknown> | null {
    const { type } = node
    const { attributes, parsers } = this.rules.get(type)!
    const attrs = new Map<string, unknown>()
    checkNesting(node)
    if (!parsers) {
      for (const attribute of attributes)
        if (attribute.always || isSet(node, attribute))
          attrs.set(attribute.key, fromPlain(node.attrs[attribute.attr] ?? null))
      return attrs
    }
    return tryParser(`node "${type.name}"`, true, () => {
      for (const [key, value] of entriesOf(storable(parsers.fromProsemirror(node))))
        attrs.set(key, value)
      const own = this.unparsed(node)
      if (!own.size) return attrs
      const marker = writeMarker(createMarker(this.kinds.of(type).name, [], attrs))
      const back = Object(parsers.fromAutomerge(marker)) as Attrs
      for (const [key, value] of own) {
        const attr = key.slice(ATTR.length)
        if (!Object.hasOwn(back, attr) || back[attr] === undefined) attrs.set(key, value)
      }
      return attrs
    })
  }

  /** A node's attributes, as they are stored beside what the app's parser gives. */
  private unparsed(node: Node): Map<string, unknown> {
    const set = this.rules.get(node.type)!.attributes.filter((attribute) => isSet(node, attribute))
    return new Map(set.map(({ attr }) => [ATTR + attr, fromPlain(node.attrs[attr] ?? null)]))
  }

  /**
   * The marker for a node, without parents. Where the app's parser throws, the `stored` attributes
   * stay, and a new node's are stored unparsed.
   */
  write(node: Node, parent: NodeType | undefined, stored?: StoredAttrs): Marker {
    const carried = this.carriedBy(node)
    if (carried) checkNesting({ type: node.type, attrs: Object.fromEntries(carried.attrs) })
    const attrs = carried
      ? new Map(carried.attrs)
      : (this.writeAttrs(node) ?? new Map(stored ?? this.unparsed(node)))
    if (!Mark.sameSet(node.marks, Mark.none))
      for (const [name, value] of this.marks.write(node.marks))
        if (!(parent && takesOnlyNotes(parent)) || isNoteName(name) || this.marks.knows(name))
          attrs.set(MARKED + name, fromPlain(value))
    // A mark that is stored under a former name counts as written, so that it goes with the mark.
    for (const [name, value] of stored ? this.marksIn(stored) : [])
      if (!attrs.has(MARKED + name) && this.marks.readOne(name, value)?.isInSet(node.marks))
        attrs.set(MARKED + name, stored!.get(MARKED + name))
    const isEmbed = carried?.isEmbed ?? this.rules.get(node.type)!.isEmbed
    return createMarker(carried?.type ?? this.kinds.of(node.type, parent).name, [], attrs, isEmbed)
  }

  /** The stored keys that a type reads by itself, without parsers. */
  keysOf(type: NodeType): string[] {
    const { attributes, parsers } = this.rules.get(type)!
    return attributes.map(({ attr, key }) => (parsers ? ATTR + attr : key))
  }
}
