import type { Doc, Heads, Prop } from "@automerge/automerge/slim"
import { Fragment, type Node } from "prosemirror-model"
import { Transform } from "prosemirror-transform"
import { SpantreeError } from "../format/errors.js"
import { sameMarker } from "../format/marker.js"
import type { Run } from "../format/runs.js"
import { sameEntries } from "../format/values.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import {
  changeField,
  type EditOptions,
  type FieldEdit,
  type SuggestOptions,
} from "../sync/engine/edit-field.js"
import { openField, readField, rewriteField } from "../sync/engine/headless.js"
import type { DocHandle } from "../sync/store/handle.js"
import { checkDraft } from "../sync/store/internals.js"
import { docAt } from "../sync/versions/past.js"
import { rebase } from "../translate/diff/rebase.js"
import { localSteps } from "../translate/diff/step-matching.js"
import { editBetween } from "../translate/diff/transforms.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { render } from "../translate/mirror/mirror.js"
import { flatten } from "../translate/spans.js"
import { livingIn } from "../translate/tracking/living.js"
import { wholeOf } from "../translate/tracking/siblings.js"
import { signatureOf } from "../translate/tracking/notes.js"
import { beyondLiving, keepSuggestions } from "../translate/tracking/track.js"
import { readAs, stepsToRead, type ReadOptions } from "../translate/tracking/verdict.js"
import type { MarkdownSource } from "./decode.js"
import { exportedFrontMatter } from "./front-matter.js"
import { addHiddenCells } from "./hidden-cells.js"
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

/** The text at `path` as Markdown: as it is, or as it was at `heads`. */
export function fieldToMarkdown(
  adapter: SchemaAdapter,
  doc: Doc<unknown>,
  path: readonly Prop[],
  options: EditOptions & ReadOptions = {},
): string {
  const { heads } = options
  const shown = heads ? docAt(adapter, doc, path, heads) : readField(adapter, doc, path)
  return toMarkdown(adapter, readAs(shown, options))
}

/**
 * A field's document and front matter after the edits that turn its Markdown into `source`. Null if
 * there are none. `exported` is what the Markdown was made of.
 */
function revise(
  adapter: SchemaAdapter,
  doc: Node,
  source: MarkdownSource,
  exported = doc,
): { target: Node; frontMatter: string | null } | null {
  const { codec } = adapter
  const { frontMatter, body } = readSource(source)
  const edited = markdownRuns(adapter, body)
  const base = markdownRuns(adapter, bodyMarkdown(codec, exported))
  const isSame = sameRuns(base, edited)
  // A stored value that is no front matter was not exported, so its absence is no edit.
  const stored = frontMatterOf(doc)?.text
  const keepsFrontMatter = (frontMatter ?? "") === exportedFrontMatter(stored)
  if (isSame && keepsFrontMatter) return null
  const target = isSame
    ? doc
    : doc.copy(render(codec, mergeRuns(codec, flatten(codec, doc), base, edited)).doc.content)
  return { target, frontMatter: keepsFrontMatter ? (stored ?? null) : frontMatter }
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
  const current = openField(adapter, draft, path)
  const revised = revise(adapter, current.doc, source)
  if (revised) rewriteField(draft, current, revised.target, revised.frontMatter)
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
 * The edit that `source` asks for. If it was exported with a verdict, it is worked out on the document
 * that has that verdict, and then made again beside what the verdict left out. Where the two have too
 * different a structure for that, it is merged with the field as it stands, or last with its living document.
 */
function editFor(adapter: SchemaAdapter, source: MarkdownSource, options: ReadOptions): FieldEdit {
  const { codec } = adapter
  return (tr) => {
    const judged = stepsToRead(tr.doc, options)
    const revised = revise(adapter, judged.doc, source)
    if (!revised) return
    const { target, frontMatter } = revised
    if (!judged.docChanged) {
      swapBlocks(tr, target)
      return { frontMatter }
    }

    const rebased = (trial: Transform): void => {
      const made = localSteps(editBetween(codec, judged.doc, target, false))
      const back = judged.steps.map((step, i) => step.invert(judged.docs[i])).reverse()
      // What was left out as deleted may go with the text around it. What was rejected is unseen writing.
      const takesAlong = options.suggestions === "accepted"
      for (const { step } of rebase(made, back, takesAlong)) trial.step(step)
      addHiddenCells(trial, takesAlong ? "del" : "ins")
    }
    const merged = (trial: Transform): void =>
      swapBlocks(trial, revise(adapter, trial.doc, source, judged.doc)!.target)
    const wanted = bodyMarkdown(codec, target)
    // Equal documents may differ in Markdown, by an attribute that the schema lacks.
    const isWanted = (doc: Node | undefined): boolean => {
      const result = doc && readAs(doc, options)
      return !!result && (result.eq(target) || bodyMarkdown(codec, result) === wanted)
    }
    for (const edit of [rebased, merged]) {
      const trial = new Transform(tr.doc)
      edit(trial)
      if (!isWanted(keepSuggestions(trial)?.transform.doc ?? trial.doc)) continue
      for (const step of trial.steps) tr.step(step)
      return { frontMatter }
    }
    const living = options.suggestions === "accepted" && livingIn(wholeOf(tr.doc))
    if (living) {
      const made = new Transform(living.doc)
      merged(made)
      if (isWanted(beyondLiving(made, living)?.doc)) return { frontMatter, made, living }
    }
    throw new SpantreeError(
      "untrackable-edit",
      "The edit changes a structure that an open suggestion changes too. Accept or reject that first",
    )
  }
}

/** `editField`, for the Markdown that `fieldToMarkdown` gave with the same options, after any edits. */
export function editFieldFromMarkdown<T>(
  adapter: SchemaAdapter,
  handle: DocHandle<T>,
  path: readonly Prop[],
  source: MarkdownSource,
  options: EditOptions & ReadOptions = {},
): Heads {
  return changeField(adapter, handle, path, editFor(adapter, source, options), options.heads, null)
}

/** `suggestEdit`, for the Markdown that `fieldToMarkdown` gave with the same options, after any edits. */
export function suggestEditFromMarkdown<T>(
  adapter: SchemaAdapter,
  handle: DocHandle<T>,
  path: readonly Prop[],
  source: MarkdownSource,
  options: SuggestOptions & ReadOptions,
): Heads {
  const signature = signatureOf(options?.user)
  return changeField(
    adapter,
    handle,
    path,
    editFor(adapter, source, options),
    options.heads,
    signature,
  )
}
