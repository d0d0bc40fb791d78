import { hash } from "../format/hash.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { fingerprintOf } from "./fingerprint.js"

/**
 * A field as it showed at one version, from which a page can start before its worker has. It is plain JSON, to
 * store or to send, and docs/format.md specifies it.
 */
export interface Preview {
  readonly format: 1
  /** Null if whoever made it did not know. */
  readonly documentId: string | null
  readonly path: readonly (string | number)[]
  /** The Automerge id of the text. */
  readonly field: string
  readonly heads: readonly string[]
  /** A hash of the adapter, and whether that is like the basic one. */
  readonly schema: string
  readonly isBasic: boolean
  /** The JSON of a `PackedNode`. As a string, it takes a page next to no time to receive or to store. */
  readonly doc: string
  readonly frontMatter: string | null
  /** A hash of all the above. */
  readonly check: string
}

export const schemaHashOf = (adapter: SchemaAdapter): string => hash(String(fingerprintOf(adapter)))

/** FNV-1a. A page waits for this, so it makes one pass where `hash` makes two. */
function sumOf(text: string): number {
  let sum = 0x811c9dc5 | 0
  for (let i = 0; i < text.length; i++) sum = Math.imul(sum ^ text.charCodeAt(i), 0x01000193)
  return sum
}

/** It does not depend on the order of keys, which a database may change. */
export function checkOf(preview: Omit<Preview, "check">): string {
  const { format, documentId, path, field, heads, schema, isBasic, doc, frontMatter } = preview
  return hash(
    JSON.stringify([
      format,
      documentId,
      path,
      field,
      heads,
      schema,
      isBasic,
      sumOf(doc),
      frontMatter,
    ]),
  )
}
