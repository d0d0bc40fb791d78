import type { Doc, Heads, Prop } from "@automerge/automerge/slim"
import { Transform } from "prosemirror-transform"
import { setAnchors } from "../collab/thread-search.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { changeField, type EditOptions, type SuggestOptions } from "../sync/engine/edit-field.js"
import { openField, readField, rewriteField } from "../sync/engine/headless.js"
import { docOf, type AnyHandle, type DocHandle } from "../sync/store/handle.js"
import { checkDraft } from "../sync/store/internals.js"
import { docAt } from "../sync/versions/past.js"
import { localSteps } from "../translate/diff/step-matching.js"
import { signatureOf, type Signature } from "../translate/tracking/notes.js"
import { watchComments } from "./comments.js"
import type { MarkdownSource } from "./decode.js"
import { readSource } from "./parse.js"
import { editFor, type Request } from "./revise.js"
import { dialectOf } from "./schema.js"
import { readingOf, toMarkdown, type MarkdownOptions } from "./serialize.js"

/** The text at `path` as Markdown: as it is, or as it was at `heads`. */
export function fieldToMarkdown(
  adapter: SchemaAdapter,
  doc: Doc<unknown>,
  path: readonly Prop[],
  options: EditOptions & MarkdownOptions = {},
): string {
  const heads = options?.heads
  const shown = heads ? docAt(adapter, doc, path, heads) : readField(adapter, doc, path)
  return toMarkdown(adapter, shown, options)
}

function requestFor(
  adapter: SchemaAdapter,
  source: MarkdownSource,
  options: MarkdownOptions,
  isSuggestion: boolean,
): Request {
  const dialect = dialectOf(adapter, options)
  return { adapter, dialect, isSuggestion, ...readingOf(options), ...readSource(source) }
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
  options: MarkdownOptions = {},
): void {
  checkDraft(draft)
  const current = openField(adapter, draft, path)
  const tr = new Transform(current.doc)
  const edit = editFor(requestFor(adapter, source, options, false))(tr)
  if (!edit) return
  const movedThreads = watchComments(adapter, draft, path)
  const { frontMatter, made } = edit
  // Without steps the documents are compared by letter, which could take struck text for that beside it.
  rewriteField(
    draft,
    current,
    { doc: (made ?? tr).doc, steps: made && localSteps(made) },
    frontMatter,
  )
  setAnchors(draft, path, movedThreads(draft))
}

function changeFromMarkdown<T>(
  adapter: SchemaAdapter,
  handle: DocHandle<T>,
  path: readonly Prop[],
  source: MarkdownSource,
  options: EditOptions & MarkdownOptions,
  signature: Signature | null,
): Heads {
  const request = requestFor(adapter, source, options, !!signature)
  const own = handle as unknown as AnyHandle
  const before = docOf(own)
  const movedThreads = watchComments(adapter, before, path)
  const { frontMatter, body, dialect, suggestions } = request
  const name = JSON.stringify([signature?.author, suggestions, dialect.html, frontMatter, body])
  const heads = changeField(adapter, handle, path, editFor(request), options.heads, signature, name)
  const threads = docOf(own) === before ? [] : movedThreads(docOf(own))
  if (threads.length) own.change((draft) => setAnchors(draft, path, threads))
  return heads
}

/** `editField`, for the Markdown that `fieldToMarkdown` gave with the same options, after any edits. */
export function editFieldFromMarkdown<T>(
  adapter: SchemaAdapter,
  handle: DocHandle<T>,
  path: readonly Prop[],
  source: MarkdownSource,
  options: EditOptions & MarkdownOptions = {},
): Heads {
  return changeFromMarkdown(adapter, handle, path, source, options, null)
}

/** `suggestEdit`, for the Markdown that `fieldToMarkdown` gave with the same options, after any edits. */
export function suggestEditFromMarkdown<T>(
  adapter: SchemaAdapter,
  handle: DocHandle<T>,
  path: readonly Prop[],
  source: MarkdownSource,
  options: SuggestOptions & MarkdownOptions,
): Heads {
  return changeFromMarkdown(adapter, handle, path, source, options, signatureOf(options?.user))
}
