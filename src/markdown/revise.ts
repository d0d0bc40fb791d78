import { Fragment, type Node } from "prosemirror-model"
import type { Transform } from "prosemirror-transform"
import { SpantreeError } from "../format/errors.js"
import { sameMarker } from "../format/marker.js"
import type { Run } from "../format/runs.js"
import { sameEntries } from "../format/values.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { FieldEdit } from "../sync/engine/edit-field.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { render } from "../translate/mirror/mirror.js"
import { flatten } from "../translate/spans.js"
import { Misfit } from "../translate/tracking/build.js"
import { hasRaggedTable } from "../translate/tracking/cells.js"
import { readAs, stepsToRead, type Verdict } from "../translate/tracking/verdict.js"
import { editBesideSuggestions } from "./beside-suggestions.js"
import { exportedFrontMatter } from "./front-matter.js"
import { mergeRuns } from "./merge.js"
import { markdownRuns } from "./parse.js"
import type { Dialect } from "./schema.js"
import { bodyMarkdown } from "./serialize.js"

// Works out the edit of a field's document that some edited Markdown asks for.

/** Edited Markdown, and how the Markdown that it was made from was exported. */
export interface Request {
  readonly adapter: SchemaAdapter
  readonly frontMatter: string | null
  readonly body: string
  readonly dialect: Dialect
  readonly suggestions: Verdict
  readonly isSuggestion: boolean
}

function sameRuns(a: readonly Run[], b: readonly Run[]): boolean {
  const isSame = ({ value, marks }: Run, other: Run): boolean =>
    sameEntries(marks, other.marks) &&
    (typeof value === "string" || typeof other.value === "string"
      ? value === other.value
      : sameMarker(value, other.value))
  return a.length === b.length && a.every((run, index) => isSame(run, b[index]))
}

/**
 * A field's document and front matter after the edits that turn its Markdown into the request's. Null if
 * there are none.
 */
function revise(
  { adapter, frontMatter, body, dialect }: Request,
  doc: Node,
): { target: Node; frontMatter: string | null } | null {
  const { codec } = adapter
  const own = bodyMarkdown(codec, doc, dialect)
  const [base, edited] = [own, body].map((each) =>
    own === body.replace(/^\n+/, "") ? [] : markdownRuns(adapter, each, dialect),
  )
  const isSame = sameRuns(base, edited)
  // A stored value that is no front matter was not exported, so its absence is no edit.
  const stored = frontMatterOf(doc)?.text
  const keepsFrontMatter = (frontMatter ?? "") === exportedFrontMatter(stored)
  if (isSame && keepsFrontMatter) return null
  const target = isSame
    ? doc
    : doc.copy(render(codec, mergeRuns(codec, [flatten(codec, doc), base, edited])).doc.content)
  return { target, frontMatter: keepsFrontMatter ? (stored ?? null) : frontMatter }
}

/** One step that swaps the blocks that differ, which are then compared by word. */
function swapBlocks(tr: Transform, target: Node): void {
  const [old, fresh] = [tr.doc, target].map(({ content }) => content.content)
  const most = Math.min(old.length, fresh.length)
  let [head, tail] = [0, 0]
  while (head < most && old[head].eq(fresh[head])) head++
  while (head + tail < most && old.at(-1 - tail)!.eq(fresh.at(-1 - tail)!)) tail++
  const before = (index: number): number => Fragment.fromArray(old.slice(0, index)).size
  tr.replaceWith(before(head), before(old.length - tail), fresh.slice(head, fresh.length - tail))
}

/**
 * The edit that a request asks for. Where suggestions are open, it is worked out on the document that has
 * their verdict, and then made on the one that has them. It is refused unless that reads as the source.
 */
export function editFor(request: Request): FieldEdit {
  const { adapter, dialect, suggestions, isSuggestion } = request
  const { codec } = adapter
  return (tr) => {
    const judged = stepsToRead(tr.doc, { suggestions })
    const revised = revise(request, judged.doc)
    if (!revised) return
    const { target, frontMatter } = revised
    if (target === judged.doc) return { frontMatter }
    if (!judged.docChanged) {
      swapBlocks(tr, target)
      return { frontMatter }
    }

    // Equal documents may differ in Markdown, by an attribute that the schema lacks.
    const isWanted = (doc: Node): boolean =>
      doc.eq(target) || bodyMarkdown(codec, doc, dialect) === bodyMarkdown(codec, target, dialect)
    const isSound = ({ doc }: Transform): boolean =>
      isWanted(readAs(doc, { suggestions })) &&
      (isSuggestion || !hasRaggedTable(doc.content) || hasRaggedTable(tr.doc.content))
    try {
      const docs = [tr.doc, judged.doc, target] as const
      const made = editBesideSuggestions(codec, docs, suggestions, isSuggestion)
      if (made && isSound(made)) return { frontMatter, made }
    } catch (error) {
      if (!(error instanceof Misfit)) throw error
    }
    throw new SpantreeError(
      "untrackable-edit",
      "The edit changes a structure that an open suggestion changes too. Accept or reject that first",
    )
  }
}
