import type { Doc, Prop } from "@automerge/automerge/slim"
import type { SchemaAdapter } from "../schema/adapter.js"
import { checkDraft } from "../sync/backend.js"
import { readField, updateField } from "../sync/field.js"
import { render } from "../translate/mirror.js"
import { flatten } from "../translate/spans.js"
import type { MarkdownSource } from "./decode.js"
import { mergeRuns } from "./merge.js"
import { markdownRuns } from "./parse.js"
import { toMarkdown } from "./serialize.js"

/** The text at `path` as Markdown. */
export function fieldToMarkdown(
  adapter: SchemaAdapter,
  doc: Doc<unknown>,
  path: readonly Prop[],
): string {
  return toMarkdown(adapter, readField(adapter, doc, path))
}

/**
 * Make to the text at `path` the edits that turn its Markdown into `source`. What Markdown cannot
 * say stays. `draft` is the document that a change function is given.
 */
export function updateFieldFromMarkdown(
  adapter: SchemaAdapter,
  draft: Doc<unknown>,
  path: readonly Prop[],
  source: MarkdownSource,
): void {
  checkDraft(draft)
  const { codec } = adapter
  const edited = markdownRuns(adapter, source)
  const current = readField(adapter, draft, path)
  const base = markdownRuns(adapter, toMarkdown(adapter, current))
  if (render(codec, base).doc.eq(render(codec, edited).doc)) return
  const { doc } = render(codec, mergeRuns(codec, flatten(codec, current), base, edited))
  updateField(adapter, draft, path, current.copy(doc.content))
}
