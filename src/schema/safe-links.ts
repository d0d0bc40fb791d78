import type { Schema } from "prosemirror-model"
import { isUnsafeUrl, withDomAttrs } from "./dom.js"

/** Make a schema's links inert where their address is unsafe. Tiptap and Milkdown build their own. */
export function withSafeLinks(schema: Schema): Schema {
  if (schema.cached.hasSafeLinks) return schema
  Object.assign(schema.cached, { hasSafeLinks: true, domSerializer: undefined })
  for (const type of Object.values(schema.marks)) {
    const { spec } = type
    const toDOM: typeof spec.toDOM = (mark, inline) =>
      withDomAttrs(spec.toDOM!(mark, inline), (attrs) =>
        // Some editors leave an empty address, which is a link to the page itself.
        isUnsafeUrl(attrs.href || mark.attrs.href) ? { ...attrs, href: null } : attrs,
      )
    if (spec.toDOM) Object.assign(type, { spec: { ...spec, toDOM } })
  }
  return schema
}
