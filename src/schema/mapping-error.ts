import type { MarkType, NodeType } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { hash } from "../format/hash.js"
import { isValid } from "./attributes.js"
import type { MarkStorage, NodeStorage } from "./spec.js"

export function mappingError(kind: "node" | "mark", name: string, problem: string): SpantreeError {
  return new SpantreeError("invalid-mapping", `The mapping of ${kind} "${name}" ${problem}`)
}

/** Check the parts that node and mark mappings share. */
export function checkStorage(
  kind: "node" | "mark",
  { name, spec: { attrs = {} } }: NodeType | MarkType,
  storage: NodeStorage | MarkStorage,
  keys: readonly string[],
  parsers: { fromAutomerge: unknown; fromProsemirror: unknown } | undefined,
): void {
  const stray = Object.keys(storage).find((key) => !keys.includes(key))
  if (stray) throw mappingError(kind, name, `has "${stray}", but may have only ${keys.join(", ")}`)
  if (
    parsers &&
    (typeof parsers.fromAutomerge !== "function" || typeof parsers.fromProsemirror !== "function")
  )
    throw mappingError(kind, name, "needs both parsers, fromAutomerge and fromProsemirror")
  const { whenMissing = {}, formerNames = [] } = storage
  if (!Array.isArray(formerNames)) throw mappingError(kind, name, "needs a list as formerNames")
  if (
    Object(whenMissing) !== whenMissing ||
    Object.entries(whenMissing).some(
      ([attr, value]) =>
        value === undefined || !Object.hasOwn(attrs, attr) || !isValid(attrs[attr], value),
    )
  )
    throw mappingError(kind, name, "needs valid values of its attributes as whenMissing")
}

const NODE_KEYS = [
  "block",
  "within",
  "isEmbed",
  "attrParsers",
  "unknownBlock",
  "uniqueId",
  "whenMissing",
  "formerNames",
]

/** Check a node's mapping, but for its stored names. */
export function checkNodeStorage(type: NodeType, storage: NodeStorage): void {
  const fail = (problem: string): never => {
    throw mappingError("node", type.name, problem)
  }
  checkStorage("node", type, storage, NODE_KEYS, storage.attrParsers)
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
}
