import { sameItems } from "../format/values.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { attempt } from "../sync/editor/journal-keys.js"
import type { Path } from "../sync/store/field.js"
import { checkOf, schemaHashOf, type Preview } from "../wire/preview.js"

/** Whether a preview is whole, and of this field and this adapter. A URL with heads names another version. */
export function fits(
  preview: Preview,
  adapter: SchemaAdapter | undefined,
  { url, path }: { url: string; path: Path },
): boolean {
  return !!attempt(
    () =>
      preview.format === 1 &&
      (adapter ? preview.schema === schemaHashOf(adapter) : preview.isBasic) &&
      url.endsWith(preview.documentId ?? "") &&
      !url.includes("#") &&
      sameItems(preview.path, path) &&
      preview.check === checkOf(preview),
  )
}
