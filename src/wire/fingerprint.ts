import type { MarkType, NodeType } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { hash } from "../format/hash.js"
import { toPortable } from "../format/values.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { Attribute } from "../schema/attributes.js"

/** For each node and mark in order, its name and a hash of all that shapes or stores it. */
export type Fingerprint = [name: string, hash: string][]

function attributesOf({ spec }: NodeType | MarkType): unknown {
  return Object.entries(spec.attrs ?? {}).map(([name, attr]) => [name, toPortable(attr.default)])
}

const whenMissing = (attributes?: readonly Attribute[]): unknown =>
  attributes?.map(({ spec }) => toPortable(spec.default))

/** Parsers are functions, which cannot be compared across bundles, so only their presence counts. */
export function fingerprintOf(adapter: SchemaAdapter): Fingerprint {
  // `codec` is left out of the declarations, so a parameter must not name it.
  const { schema, codec } = adapter
  const kinds = [...codec.kinds.byName]
  const nodes = Object.values(schema.nodes).map((type) => {
    const { content, tableRole, code } = type.spec
    const rule = codec.rules.get(type)
    const stored = kinds.filter(([, kind]) => kind.type === type)
    return [
      `node "${type.name}"`,
      [content, type.spec.group, type.isInline, type.isAtom, tableRole, !!code, attributesOf(type)],
      [type === schema.topNodeType, codec.idAttrs.get(type), type.markSet?.map(({ name }) => name)],
      [stored.map(([name, { list }]) => [name, list?.name]), rule?.isEmbed, !!rule?.parsers],
      whenMissing(rule?.attributes),
    ] as const
  })
  const rules = [...codec.marks.rules.values()]
  const inOrder = Object.values(schema.marks).flatMap((type) =>
    rules.filter((rule) => rule.type === type),
  )
  const marks = inOrder.map(({ type, name, parsers, attributes }) => {
    const shape = [type.spec.excludes, type.spec.group, attributesOf(type)]
    const names = [...codec.marks.byName].flatMap(([key, rule]) => (rule.type === type ? key : []))
    const storage = [names, codec.marks.expand(name), !!parsers, whenMissing(attributes)]
    return [`mark "${type.name}"`, shape, storage] as const
  })
  return [...nodes, ...marks].map(([name, ...rest]) => [name, hash(JSON.stringify(rest))])
}

/** Throw unless two adapters are alike. `sides` names them, as in "the page and the worker". */
export function checkAlike(a: Fingerprint, b: Fingerprint, sides: string): void {
  const lacking = (from: Fingerprint, other: Fingerprint): Fingerprint =>
    from.filter(([name]) => !other.some(([known]) => known === name))
  const [odd] = [
    ...lacking(a, b),
    ...lacking(b, a),
    ...a.filter((entry, index) => String(entry) !== String(b[index])),
  ]
  if (odd)
    throw new SpantreeError(
      "adapter-mismatch",
      `The schema adapters of ${sides} differ in ${odd[0]}. Give both the same one`,
    )
}
