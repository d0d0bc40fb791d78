import type * as A from "@automerge/automerge/slim"
import { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import {
  contentsOf,
  fieldOf,
  fieldToFill,
  fill,
  withSource,
  type FieldReadOptions,
  type Path,
} from "../sync/surface.js"
import { putThread, threadsMapAt, type Fields } from "./drafts.js"
import { ThreadStore } from "./thread-store.js"

export interface CopyOptions extends FieldReadOptions {
  /** Where the threads are kept. Those on the field's text go to the same path of the copy. */
  comments?: Path
}

/**
 * Make the text at `toPath` of another document hold what the text at `path` does, and nothing of its
 * past. `draft` is the document that a change function is given.
 */
export function copyField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
  draft: A.Doc<unknown>,
  toPath: Path,
  options: CopyOptions = {},
): void {
  const target = fieldToFill(doc, draft, toPath)
  const comments = options?.comments
  if (comments !== undefined && (!Array.isArray(comments) || !comments.length))
    throw new SpantreeError("invalid-option", 'comments is a path, such as ["comments"]')
  const { runs, mapping, threads } = withSource(adapter, doc, path, options, (source) => ({
    ...contentsOf(source, options),
    threads: comments
      ? new ThreadStore(source.handle, comments).locate(fieldOf(adapter, source))
      : [],
  }))
  const toCopy = threads.length ? mapping() : undefined
  // A thread whose text is gone has nothing to be on, and its quote would give that text away.
  const kept = threads.flatMap(({ range, ...thread }) => {
    const [from, to] = range ? [toCopy!.map(range.from, 1), toCopy!.map(range.to, -1)] : [0, 0]
    return from < to ? { thread, from, to } : []
  })
  const map = kept.length ? threadsMapAt(draft as Fields, comments!) : undefined
  const open = fill(adapter.codec, target, toPath, runs)
  if (!map) return
  const entry = open()
  const copy = fieldOf(adapter, entry)
  for (const { thread, from, to } of kept)
    putThread(map, {
      ...thread,
      anchor: { from: copy.anchorAt(from, 1), to: copy.anchorAt(to, -1) },
      quote: entry.doc.textBetween(from, to, "\n"),
    })
}
