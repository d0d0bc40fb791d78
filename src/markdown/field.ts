import type { Doc, Prop } from "@automerge/automerge/slim"
import { sameMarker } from "../format/marker.js"
import type { Run } from "../format/runs.js"
import { sameEntries } from "../format/values.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { openField, readField, rewriteField } from "../sync/engine/headless.js"
import { checkDraft } from "../sync/store/internals.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { render } from "../translate/mirror/mirror.js"
import { flatten } from "../translate/spans.js"
import type { MarkdownSource } from "./decode.js"
import { exportedFrontMatter } from "./front-matter.js"
import { mergeRuns } from "./merge.js"
import { markdownRuns, readSource } from "./parse.js"
import { bodyMarkdown, toMarkdown } from "./serialize.js"

function sameRuns(a: readonly Run[], b: readonly Run[]): boolean {
  const isSame = ({ value, marks }: Run, other: Run): boolean =>
    sameEntries(marks, other.marks) &&
    (typeof value === "string" || typeof other.value === "string"
      ? value === other.value
      : sameMarker(value, other.value))
  return a.length === b.length && a.every((run, index) => isSame(run, b[index]))
}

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
  const { frontMatter, body } = readSource(source)
  const current = openField(adapter, draft, path)
  const { doc } = current
  const edited = markdownRuns(adapter, body)
  const base = markdownRuns(adapter, bodyMarkdown(codec, doc))
  const isSame = sameRuns(base, edited)
  // A stored value that is no front matter was not exported, so its absence is no edit.
  const stored = frontMatterOf(doc)?.text
  const keepsFrontMatter = (frontMatter ?? "") === exportedFrontMatter(stored)
  if (isSame && keepsFrontMatter) return
  const target = isSame
    ? doc
    : doc.copy(render(codec, mergeRuns(codec, flatten(codec, doc), base, edited)).doc.content)
  rewriteField(draft, current, target, keepsFrontMatter ? (stored ?? null) : frontMatter)
}
