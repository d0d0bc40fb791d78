import { Fragment, type Node } from "prosemirror-model"
import { ReplaceStep, Transform, type Step } from "prosemirror-transform"
import { SpantreeError } from "../format/errors.js"
import { sameMarker } from "../format/marker.js"
import type { Run } from "../format/runs.js"
import { sameEntries } from "../format/values.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { FieldEdit } from "../sync/engine/edit-field.js"
import type { Made } from "../sync/engine/script-tracking.js"
import { rebase } from "../translate/diff/rebase.js"
import { localSteps } from "../translate/diff/step-matching.js"
import { editBetween } from "../translate/diff/transforms.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { render } from "../translate/mirror/mirror.js"
import { flatten } from "../translate/spans.js"
import { livingIn } from "../translate/tracking/living.js"
import { notesOf } from "../translate/tracking/notes.js"
import { wholeOf } from "../translate/tracking/siblings.js"
import { beyondLiving, keepSuggestions } from "../translate/tracking/track.js"
import {
  readAs,
  stepsToRead,
  type ReadOptions,
  type Verdict,
} from "../translate/tracking/verdict.js"
import { distance, editByWords } from "./by-words.js"
import { exportedFrontMatter } from "./front-matter.js"
import { addHiddenCells } from "./hidden-cells.js"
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
 * there are none. `exported` is what the Markdown was made of.
 */
function revise(
  { adapter, frontMatter, body, dialect, suggestions, isSuggestion }: Request,
  doc: Node,
  exported = doc,
): { target: Node; frontMatter: string | null } | null {
  const { codec } = adapter
  const own = bodyMarkdown(codec, exported, dialect)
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
    : doc.copy(
        render(
          codec,
          mergeRuns(codec, [flatten(codec, doc), base, edited], {
            isSuggestion,
            unseen: suggestions === "accepted" ? "del" : "ins",
          }),
        ).doc.content,
      )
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
 * An insertion right before the new words of a suggested replacement goes before its old words too.
 * Between the two, it would follow the old ones once the suggestion is rejected.
 */
function outsideReplacement(doc: Node, step: Step): Step {
  if (step.constructor !== ReplaceStep) return step
  const { from, to, slice } = step as ReplaceStep
  const $from = doc.resolve(from)
  if (from < to || $from.textOffset || !$from.nodeAfter?.isInline) return step
  const ids = [...notesOf($from.nodeAfter).byId].flatMap(([id, { ins }]) => (ins ? id : []))
  let at = from
  for (const node of $from.parent.children.slice(0, $from.index()).reverse()) {
    if (!ids.some((id) => notesOf(node).byId.get(id)?.del !== undefined)) break
    at -= node.nodeSize
  }
  return at === from ? step : new ReplaceStep(at, at, slice)
}

/**
 * The edit that a request asks for. Where suggestions are open, it is worked out on the document
 * that has their verdict, and then made again beside what the verdict left out. Where the two have too
 * different a structure for that, it is merged with the field as it stands, or last with its living document.
 * The first of those ways that harms no suggestion is taken, or else the one that harms least.
 */
export function editFor(request: Request): FieldEdit {
  const { adapter, dialect, suggestions } = request
  const { codec } = adapter
  return (tr) => {
    const judged = stepsToRead(tr.doc, { suggestions })
    const revised = revise(request, judged.doc)
    if (!revised) return
    const { target, frontMatter } = revised
    if (!judged.docChanged) {
      swapBlocks(tr, target)
      return { frontMatter }
    }

    const rebased = (trial: Transform, compare = editBetween): void => {
      const made = localSteps(compare(codec, judged.doc, target, false))
      const back = judged.steps.map((step, i) => step.invert(judged.docs[i])).reverse()
      // What was left out as deleted may go with the text around it. What was rejected is unseen writing.
      const takesAlong = suggestions === "accepted"
      for (const { step } of rebase(made, back, takesAlong))
        trial.step(outsideReplacement(trial.doc, step))
      addHiddenCells(trial, takesAlong ? "del" : "ins")
    }
    const merged = (trial: Transform): void =>
      swapBlocks(trial, revise(request, trial.doc, judged.doc)!.target)
    const wanted = bodyMarkdown(codec, target, dialect)
    // Equal documents may differ in Markdown, by an attribute that the schema lacks.
    const isWanted = (doc: Node): boolean => {
      const result = readAs(doc, { suggestions })
      return result.eq(target) || bodyMarkdown(codec, result, dialect) === wanted
    }
    function* ways(): Generator<Made & { result: Node | undefined }> {
      for (const edit of [
        rebased,
        (trial: Transform): void => rebased(trial, editByWords),
        merged,
      ]) {
        const made = new Transform(tr.doc)
        edit(made)
        yield { made, result: keepSuggestions(made)?.transform.doc ?? made.doc }
      }
      const living = suggestions === "accepted" && livingIn(wholeOf(tr.doc))
      if (!living) return
      const made = new Transform(living.doc)
      merged(made)
      yield { made, living, result: beyondLiving(made, living)?.doc }
    }

    // Harm to a suggestion shows under the other verdict, as a change that the source did not ask for.
    const other: ReadOptions = { suggestions: suggestions === "accepted" ? "rejected" : "accepted" }
    const [asked, unseen] = [distance(judged.doc, target), readAs(tr.doc, other)]
    let best: (Made & { harm: number }) | undefined
    for (const { result, ...way } of ways()) {
      if (!result || !isWanted(result)) continue
      const harm = distance(unseen, readAs(result, other)) - asked
      if (!best || harm < best.harm) best = { ...way, harm }
      if (harm <= 0) break
    }
    if (best) return { frontMatter, made: best.made, living: best.living }
    throw new SpantreeError(
      "untrackable-edit",
      "The edit changes a structure that an open suggestion changes too. Accept or reject that first",
    )
  }
}
