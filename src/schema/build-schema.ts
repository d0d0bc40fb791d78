import { Schema } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { withSafeHref } from "./dom.js"
import { withPlaceholders } from "./placeholders.js"
import type { MappedMarkSpec, MappedSchemaSpec } from "./spec.js"

function withSafeLinks(spec: MappedMarkSpec): MappedMarkSpec {
  const { toDOM } = spec
  return toDOM ? { ...spec, toDOM: (mark, inline) => withSafeHref(toDOM(mark, inline)) } : spec
}

/** The schema to edit with: the given one, with safe links, and placeholders for unknown content. */
export function buildSchema(spec: MappedSchemaSpec): Schema {
  const marks = Object.entries(spec.marks ?? {}).map(([name, mark]) => [name, withSafeLinks(mark)])
  try {
    return new Schema(withPlaceholders({ ...spec, marks: Object.fromEntries(marks) }))
  } catch (cause) {
    throw new SpantreeError("invalid-mapping", "The schema is not valid", cause)
  }
}
