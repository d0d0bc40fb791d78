import type { AttributeSpec, Attrs, DOMOutputSpec, TagParseRule } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { parseJson, sameValue } from "../format/values.js"
import type { AttributeDefinition, AttributeProperties } from "./definition.js"

export type Attributes = readonly (readonly [name: string, definition: AttributeProperties])[]

function accepts(
  { type, values, default: fallback }: AttributeDefinition,
  value: unknown,
): boolean {
  if (value !== undefined && sameValue(value, fallback)) return true
  return (
    (!type || typeof value === type) &&
    (!values || values.some((allowed) => sameValue(allowed, value)))
  )
}

/** Attribute specs that check their values, and keep their definitions for an inspector to read. */
export function attributeSpecs(
  owner: string,
  attributes: Attributes,
): Record<string, AttributeSpec> {
  return Object.fromEntries(
    attributes.map(([name, definition]) => {
      const validate = (value: unknown): void => {
        if (!accepts(definition, value))
          throw new SpantreeError(
            "invalid-attribute",
            `${JSON.stringify(value)} is not a value for "${name}" of "${owner}"`,
          )
      }
      return [name, definition.type || definition.values ? { ...definition, validate } : definition]
    }),
  )
}

const domName = (name: string): string => `data-${name.replace(/\W/g, "_").toLowerCase()}`

/** The DOM attributes that show `attrs`. Without `toAttrs`, a value is JSON in a `data-` attribute. */
export function domAttrs(
  attributes: Attributes,
  attrs: Attrs,
  given: Record<string, unknown> = {},
): Record<string, unknown> {
  const result = { ...given }
  for (const [name, { toAttrs, default: fallback }] of attributes) {
    if (sameValue(attrs[name], fallback)) continue
    const added = toAttrs ? toAttrs(attrs[name]) : { [domName(name)]: JSON.stringify(attrs[name]) }
    for (const [key, value] of Object.entries(added ?? {}))
      result[key] =
        result[key] && (key === "style" || key === "class")
          ? [result[key], value].join(key === "style" ? "; " : " ")
          : value
  }
  return result
}

/** A parse rule that also reads the attributes that `domAttrs` wrote, and drops invalid values. */
export function readingAttrs(rule: TagParseRule, shown: Attributes, all: Attributes): TagParseRule {
  return {
    ...rule,
    getAttrs(element) {
      const own = rule.getAttrs ? rule.getAttrs(element) : rule.attrs
      if (own === false) return false
      const attrs = new Map(Object.entries(own ?? {}))
      for (const [name, { fromElement }] of shown)
        if (!attrs.has(name))
          attrs.set(
            name,
            fromElement ? fromElement(element) : parseJson(element.getAttribute(domName(name))),
          )
      const valid = all.filter(
        ([name, definition]) =>
          attrs.get(name) !== undefined && accepts(definition, attrs.get(name)),
      )
      if (all.some((entry) => !Object.hasOwn(entry[1], "default") && !valid.includes(entry)))
        return false
      return Object.fromEntries(valid.map(([name]) => [name, attrs.get(name)]))
    },
  }
}

/** The DOM form of an item or mark that has none of its own. */
export function plainDom(
  tag: string,
  name: string,
  hasContent: boolean,
): { rule: TagParseRule; output: DOMOutputSpec } {
  return {
    rule: { tag: `${tag}[data-type="${name}"]`, priority: 60 },
    output: [tag, { "data-type": name }, ...(hasContent ? [0] : [])],
  }
}
