import { Schema } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { withPlaceholders } from "./placeholders.js"
import { withSafeLinks } from "./safe-links.js"
import type { MappedSchemaSpec } from "./spec.js"

/** The schema to edit with: the given one, with safe links, and placeholders for unknown content. */
export function buildSchema(spec: MappedSchemaSpec): Schema {
  try {
    return withSafeLinks(new Schema(withPlaceholders(spec)))
  } catch (cause) {
    throw new SpantreeError("invalid-mapping", "The schema is not valid", cause)
  }
}
