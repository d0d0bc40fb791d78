import { Mark, type Attrs, type Node, type Schema } from "prosemirror-model"
import { MAX_DEPTH } from "../../format/limits.js"
import {
  fromPlain,
  fromPortable,
  sameValue,
  toPlain,
  toPortable,
  usable,
} from "../../format/values.js"
import { carrierOf } from "./notes.js"

// A node's markup as separate properties, so that one suggestion's bold can be rejected while
// another's italics stay. Values are JSON, and an absent property is `undefined`.
//
//   A linked heading in a quote
//   type: "heading", attr.level: 2, mark.link: [{ href: "/" }], parents: [{ type: "blockquote" }]

export type Properties = Map<string, unknown>

const toJson = (value: unknown): unknown => toPortable(fromPlain(value ?? null))
const fromJson = (json: unknown): unknown => usable(toPlain(fromPortable(json)))

/** The properties of a node. `path` is the containers around it, if it is a block. */
export function propertiesOf(node: Node, path?: readonly Node[]): Properties {
  const properties: Properties = new Map()
  if (!node.isText) properties.set("type", node.type.name)
  for (const [name, value] of Object.entries(node.attrs))
    properties.set(`attr.${name}`, toJson(value))
  for (const { type, attrs } of node.marks) {
    const key = `mark.${type.name}`
    if (type !== type.schema.marks.unknownMark)
      properties.set(key, [...((properties.get(key) as unknown[]) ?? []), toJson({ ...attrs })])
  }
  if (path?.length)
    properties.set(
      "parents",
      path.map((parent) => Object.fromEntries(propertiesOf(parent))),
    )
  return properties
}

/** Attributes such as `id` and `blockId` tell blocks apart, and say nothing of how they look. */
export const isIdentity = (key: string): boolean => /^attr\..*id$/i.test(key)

export function differingKeys(a: Properties, b: Properties): string[] {
  return [...new Set([...a.keys(), ...b.keys()])].filter(
    (key) => !sameValue(a.get(key), b.get(key)),
  )
}

/**
 * A `parents` value, with the change from `was` to `now` made to the containers that it shares with `was`.
 * The innermost keeps its attributes, such as a task's tick: after an indent, that place has another item.
 */
export function withParents(parents: unknown, was: unknown, now: unknown): unknown {
  if (!Array.isArray(parents) || !Array.isArray(was) || !Array.isArray(now)) return parents
  return parents.map((parent, i) => {
    const isOther = i === parents.length - 1 && i < was.length - 1 && was[i]?.type === now[i]?.type
    return sameValue(parent, was[i]) && !isOther ? now[i] : parent
  })
}

function under(properties: Properties, prefix: string): [string, unknown][] {
  return [...properties].flatMap(([key, value]) =>
    key.startsWith(prefix) && value !== undefined ? [[key.slice(prefix.length), value]] : [],
  ) as [string, unknown][]
}

/** What a schema makes of some values, or null if it refuses them. */
function attempt<T>(create: () => T): T | null {
  try {
    return create()
  } catch {
    return null
  }
}

function marksFrom(schema: Schema, properties: Properties): readonly Mark[] {
  const marks = under(properties, "mark.").flatMap(([name, values]) =>
    (Array.isArray(values) && name !== "unknownMark" ? values : []).flatMap(
      (attrs) => attempt(() => schema.marks[name].create(fromJson(attrs) as Attrs)) ?? [],
    ),
  )
  return Mark.setFrom(marks).reduce((set, mark) => mark.addToSet(set), Mark.none)
}

function nodeFrom(schema: Schema, properties: Properties): Node | null {
  const attrs = Object.create(null) as Record<string, unknown>
  for (const [name, value] of under(properties, "attr.")) attrs[name] = fromJson(value)
  return attempt(() =>
    schema.nodes[properties.get("type") as string].create(
      attrs,
      null,
      marksFrom(schema, properties),
    ),
  )
}

/** A node with other properties, as far as its kind of node can have them. */
export function withProperties(node: Node, properties: Properties): Node {
  const { schema } = node.type
  const made = node.isText ? null : nodeFrom(schema, properties)
  const fits = made && (made.type === node.type || (made.isTextblock && node.isTextblock))
  const marks = marksFrom(schema, properties)
  // Unknown attributes are tied to the identity of a node's `attrs`.
  const base = fits && !made.hasMarkup(node.type, node.attrs, made.marks) ? made : node
  return base.copy(node.content).mark(carrierOf(node)?.addToSet(marks) ?? marks)
}

/** The containers that a `parents` property names. Those of `shown` are used where they are alike. */
export function pathFrom(schema: Schema, parents: unknown, shown: readonly Node[]): Node[] {
  return (Array.isArray(parents) ? parents.slice(0, 2 * MAX_DEPTH) : []).flatMap((json, depth) => {
    const node = nodeFrom(schema, new Map(Object.entries(Object(json))))
    if (!node?.isBlock || node.isLeaf || node.isTextblock) return []
    return shown[depth]?.sameMarkup(node) ? shown[depth] : node
  })
}
