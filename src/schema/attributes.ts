import type {
  AttributeSpec,
  Attrs,
  Fragment,
  Mark,
  MarkType,
  Node,
  NodeType,
} from "prosemirror-model"
import { MAX_DEPTH, tooDeep } from "../format/limits.js"
import { checkWalkable, escapeKey, isShallow, sameValue, usable } from "../format/values.js"

/** One attribute of a node or mark, and how it is stored. */
export interface Attribute {
  readonly attr: string
  readonly key: string
  /** Its `default` is what a missing value reads as, which a mapping may set apart from the schema's. */
  readonly spec: AttributeSpec
  /** Written even when it has its default value. */
  readonly always?: boolean
  /** Narrows a stored value to what the format allows; undefined where it allows nothing. */
  readonly coerce?: (value: unknown) => unknown
}

const text = (value: unknown): unknown => (typeof value === "string" ? value : undefined)
const textOrNull = (value: unknown): unknown => (value === null ? null : text(value))

function number(value: unknown): number | undefined {
  const parsed = typeof value === "string" && value.trim() ? Number(value) : value
  return typeof parsed === "number" && isFinite(parsed) ? parsed : undefined
}

function level(value: unknown): number | undefined {
  const parsed = number(value)
  return parsed === undefined ? parsed : Math.min(6, Math.max(1, Math.round(parsed)))
}

/** The attributes that the format defines, by stored type and attribute name. */
const STANDARD = new Map<string, Partial<Attribute>>([
  ["heading level", { always: true, coerce: level }],
  ["code-block language", { coerce: textOrNull }],
  ["image src", { always: true, coerce: text }],
  ["image alt", { always: true, coerce: textOrNull }],
  ["image title", { always: true, coerce: textOrNull }],
  ["link href", { always: true, coerce: text }],
  ["link title", { always: true, coerce: textOrNull }],
  ["ordered-list order", { key: "start", coerce: number }],
  ["ordered-list start", { coerce: number }],
  ["code-block params", { key: "language", coerce: textOrNull }],
])

export function attributesOf(
  type: NodeType | MarkType,
  storedType: string,
  whenMissing: Attrs = {},
): Attribute[] {
  const specs = type.spec.attrs ?? {}
  return Object.entries(specs).map(([attr, spec]) => {
    const standard = STANDARD.get(`${storedType} ${attr}`)
    const taken = standard?.key !== undefined && Object.hasOwn(specs, standard.key)
    if (Object.hasOwn(whenMissing, attr)) spec = { ...spec, default: whenMissing[attr] }
    return { attr, key: escapeKey(attr), spec, ...(taken ? {} : standard) }
  })
}

/** Whether a node or mark has another value than the default for an attribute. */
export function isSet({ attrs }: Node | Mark, { attr, spec }: Attribute): boolean {
  return !sameValue(attrs[attr], spec.default)
}

/** Throw if a node or mark has an attribute that could not be read back. */
export function checkNesting({ type, attrs }: Pick<Node | Mark, "type" | "attrs">): void {
  if (!isShallow(attrs, MAX_DEPTH + 1)) throw tooDeep(`An attribute of "${type.name}"`)
}

/** Throw if a node or mark anywhere in some content has an attribute that would overflow the stack. */
export function checkAllWalkable(content: Fragment): void {
  for (const node of content.content) {
    for (const { attrs } of node.marks) checkWalkable(attrs)
    if (node.isText) continue
    checkWalkable(node.attrs)
    checkAllWalkable(node.content)
  }
}

export function isValid({ validate }: AttributeSpec, value: unknown): boolean {
  if (typeof validate === "string")
    return validate.split("|").includes(value === null ? "null" : typeof value)
  try {
    validate?.(value)
    return true
  } catch {
    return false
  }
}

/** What stands in for a required attribute that is missing. */
const BLANKS = ["", 0, false, null]

/**
 * Valid attributes from loose values. A missing or invalid value takes the default. Null if a
 * required attribute can be given no valid value.
 */
export function completeAttrs(
  attributes: readonly Attribute[],
  valueOf: (attribute: Attribute) => unknown,
): Attrs | null {
  const attrs: Record<string, unknown> = Object.create(null)
  for (const attribute of attributes) {
    const { spec, coerce } = attribute
    const given = valueOf(attribute)
    const loose = isShallow(given, MAX_DEPTH + 1) ? usable(given) : given
    let value = coerce ? coerce(loose) : loose
    if (value === undefined || !isValid(spec, value)) {
      if (Object.hasOwn(spec, "default")) value = spec.default
      else if ((value = BLANKS.find((blank) => isValid(spec, blank))) === undefined) return null
    }
    attrs[attribute.attr] = value
  }
  return attrs
}
