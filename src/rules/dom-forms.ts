import type { Attrs, DOMOutputSpec, TagParseRule } from "prosemirror-model"
import { parseJson, sameValue } from "../format/values.js"
import { accepts, type Attributes } from "./attributes.js"

// How items, marks and attributes are written to the DOM and read back, unless they say otherwise.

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

/**
 * A parse rule that also reads the `shown` attributes, as `domAttrs` wrote them. Of `all` the
 * attributes it drops those with invalid values, and does not match if a required one is missing.
 */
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

/** The DOM form of an item or mark that has none of its own: `<div data-type="callout">`. */
export function plainDom(
  tag: string,
  name: string,
  hasHole: boolean,
): { rule: TagParseRule; output: DOMOutputSpec } {
  return {
    rule: { tag: `${tag}[data-type="${name}"]`, priority: 60 },
    output: [tag, { "data-type": name }, ...(hasHole ? [0] : [])],
  }
}
