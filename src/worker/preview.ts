import type * as A from "@automerge/automerge/slim"
import { isValidAutomergeUrl, parseAutomergeUrl } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { basicSchemaAdapter } from "../schema/basic.js"
import { openField } from "../sync/engine/headless.js"
import { showIds } from "../sync/engine/ids/shown.js"
import type { Snapshot } from "../sync/engine/snapshot.js"
import { isDraft } from "../sync/store/internals.js"
import { withQuotesCut } from "../sync/versions/quotes.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { render } from "../translate/mirror/mirror.js"
import { Packer } from "../wire/packer.js"
import { checkOf, schemaHashOf, type Preview } from "../wire/preview.js"

export function previewOf(
  adapter: SchemaAdapter,
  stored: A.Doc<unknown>,
  snapshot: Snapshot,
  documentId: string | null,
): Preview {
  const { id, path, heads } = snapshot
  // The worker gives the page the whole quotes when it catches up.
  const { runs, hasCut } = withQuotesCut(snapshot)
  const { doc } = hasCut ? showIds({ ...render(adapter.codec, runs), heads, id }, stored) : snapshot
  const schema = schemaHashOf(adapter)
  const preview = {
    format: 1 as const,
    documentId,
    path: [...path!],
    field: id,
    heads: [...heads],
    schema,
    isBasic: schema === schemaHashOf(basicSchemaAdapter),
    doc: JSON.stringify(new Packer(adapter.schema).packNode(doc)),
    frontMatter: frontMatterOf(doc)?.text ?? null,
  }
  return { ...preview, check: checkOf(preview) }
}

/**
 * A preview of the text at `path`, for `connect`. With the document's `url`, a page can tell at once if it is
 * given the preview of another.
 */
export function previewField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
  options: { url?: string } = {},
): Preview {
  const url = options?.url
  if (url !== undefined && !isValidAutomergeUrl(url))
    throw new SpantreeError("invalid-option", `${JSON.stringify(url)} is not an Automerge URL`)
  const snapshot = openField(adapter, doc, path)
  if (isDraft(doc))
    throw new SpantreeError(
      "invalid-option",
      "A change that is still open has no version to preview",
    )
  return previewOf(adapter, doc, snapshot, url ? parseAutomergeUrl(url).documentId : null)
}
