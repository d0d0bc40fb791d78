import {
  getAttributesFromExtensions,
  getSchemaByResolvedExtensions,
  resolveExtensions,
  type Extensions,
} from "@tiptap/core"
import { SchemaAdapter } from "../schema/adapter.js"
import type { SchemaMappings } from "../schema/spec.js"
import { SpantreeClient } from "./extension.js"
import { withUniqueIds } from "./unique-ids.js"

/**
 * The adapter that an editor with these extensions will have, for `serve` and `connect`, which come
 * before any editor. Leave `Spantree` itself out.
 */
export function tiptapAdapter(given: Extensions, mappings?: SchemaMappings): SchemaAdapter {
  const extensions = resolveExtensions([...given, SpantreeClient])
  const schema = getSchemaByResolvedExtensions(extensions)
  const attributes = getAttributesFromExtensions(extensions)
  return SchemaAdapter.fromSchema(
    schema,
    withUniqueIds({ extensions, attributes }, schema, mappings),
  )
}
