import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { Mapping, StepMap, type Transform } from "prosemirror-transform"
import { SpantreeError } from "../../format/errors.js"
import { markChanges, NO_MARKS, type MarkSet } from "../../format/marks.js"
import { runLength, type Run } from "../../format/runs.js"
import { sameValue } from "../../format/values.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import type { MarkOp, Op } from "../../translate/base/op.js"
import { localSteps } from "../../translate/diff/step-matching.js"
import { transformBetween } from "../../translate/diff/transforms.js"
import { frontMatterOf, withFrontMatter } from "../../translate/mirror/front-matter.js"
import { render } from "../../translate/mirror/mirror.js"
import { dropUnknown } from "../../translate/render/drop-unknown.js"
import { flatten } from "../../translate/spans.js"
import { stepsToRead, type ReadOptions } from "../../translate/tracking/verdict.js"
import { Engine } from "../engine/engine.js"
import { Entry } from "../engine/entry.js"
import { choresIn } from "../engine/finisher.js"
import { checkReadOptions, openField, type FieldReadOptions } from "../engine/headless.js"
import type { Snapshot } from "../engine/snapshot.js"
import { Lineage } from "../lineage/lineage.js"
import { Field, type Path } from "../store/field.js"
import { Fork } from "../store/fork.js"
import { HandleStore } from "../store/handle-store.js"
import { checkRoot, type AnyHandle } from "../store/handle.js"
import { backendOf, checkDraft, refreshDraft } from "../store/internals.js"
import { finishIn } from "./branches.js"
import { withoutDeletedQuotes } from "./quotes.js"

/** What a copy is to hold, and the mapping to its positions from those of the field. */
export interface Contents {
  readonly runs: readonly Run[]
  readonly mapping: () => Mapping
}

/** As in `readField`, what is to leave out unknown data accepts suggestions by default. */
const verdictOf = ({
  unknown,
  suggestions = unknown && "accepted",
}: FieldReadOptions): ReadOptions => ({ suggestions })

/** An entry for a snapshot of a document that has no handle, to find anchors in. */
function entryOn(doc: A.Doc<unknown>, snapshot: Snapshot): Entry {
  return Entry.based(snapshot.doc, { doc: () => doc } as AnyHandle, { snapshot, fix: [] })
}

/**
 * Run a task on a field as it is to be copied. That may take some writing, in a throwaway copy of its document:
 *
 * - Its merges are finished. Until then it may hold moved text twice, and text that a peer has deleted.
 * - With `comments`, its suggestions have their verdict, so that a thread follows an accepted move.
 */
export function withSource<T>(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
  options: FieldReadOptions & { comments?: Path },
  task: (source: Entry) => T,
): T {
  checkReadOptions(options)
  const verdictOn = ({ doc }: Snapshot): Transform =>
    stepsToRead(doc, options.comments ? verdictOf(options) : {})
  const snapshot = openField(adapter, doc, path)
  if (!verdictOn(snapshot).docChanged && !choresIn(doc, snapshot).length)
    return task(entryOn(doc, snapshot))
  return Fork.during(doc, (fork) => {
    finishIn(adapter, fork, path)
    const finished = openField(adapter, fork.doc(), path)
    const judged = verdictOn(finished)
    const engine = new Engine(new HandleStore(fork, () => {}), () => {})
    if (judged.docChanged) engine.write(finished, { doc: judged.doc, steps: localSteps(judged) })
    return task(entryOn(fork.doc(), engine.latest(finished).snapshot))
  })
}

/** The stored runs themselves, so that what the schema does not know stays as it is, also where it is hidden. */
function asStored(snapshot: Snapshot): Contents {
  const { runs, removed } = withoutDeletedQuotes(snapshot)
  const map = new StepMap(removed.flatMap((pos) => [pos, 1, 0]))
  return { runs, mapping: () => new Mapping([map]) }
}

/** The runs for the document that `readField` gives. */
function asRead(codec: NodeCodec, shown: Node, options: FieldReadOptions): Contents {
  const judged = stepsToRead(shown, verdictOf(options))
  // Attributes that the schema lacks are tied to a node, and are not in its JSON.
  const doc = options.unknown
    ? codec.schema.nodeFromJSON(dropUnknown(codec, judged.doc).toJSON())
    : judged.doc
  const runs = flatten(codec, doc)
  const frontMatter = frontMatterOf(shown)
  return {
    runs: frontMatter ? withFrontMatter(runs, frontMatter.text) : runs,
    mapping: () =>
      new Mapping([
        ...judged.mapping.maps,
        ...transformBetween(codec, judged.doc, doc).mapping.maps,
      ]),
  }
}

export function contentsOf({ base }: Entry, options: FieldReadOptions): Contents {
  const { snapshot } = base!
  return options.suggestions === undefined && !options.unknown
    ? asStored(snapshot)
    : asRead(snapshot.mirror.codec, snapshot.doc, options)
}

/** The operations that put runs into an empty text. Automerge is quickest with all the text at once. */
function insertions(runs: readonly Run[]): Op[] {
  const markers: Op[] = []
  let text = ""
  for (const { value } of runs)
    if (typeof value === "string") text += value
    else markers.push({ kind: "insert", at: text.length, value, marks: null })
  markers.reverse()
  return text ? [{ kind: "insert", at: 0, value: text, marks: null }, ...markers] : markers
}

/** The operations that give runs their marks, where they have inherited those that `field` has. */
function markings(codec: NodeCodec, field: Field, runs: readonly Run[]): MarkOp[] {
  const ops: MarkOp[] = []
  /** For each name, the index of its last operation. */
  const latest = new Map<string, number>()
  const mark = (at: number, size: number, has: MarkSet, wanted: MarkSet): void => {
    for (const [name, value] of markChanges(has, wanted)) {
      const last = ops[latest.get(name) ?? -1]
      if (last && last.at + last.size === at && sameValue(last.value, value))
        ops[latest.get(name)!] = { ...last, size: last.size + size }
      else latest.set(name, ops.push({ kind: "mark", at, size, name, value }) - 1)
    }
  }
  const marksAt = field.markReader()
  let at = 0
  for (const run of runs) {
    // Marks on a block's marker mean nothing, and may be left over from deleted text.
    const isBlock = typeof run.value !== "string" && codec.breaksFlow(run.value)
    for (const end = at + runLength(run); at < end;) {
      const found = marksAt(at)
      const size = Math.min(found.end, end) - at
      mark(at, size, found.marks, isBlock ? NO_MARKS : run.marks)
      at += size
    }
  }
  return ops
}

/** The field of a draft that is to get a copy from `source`. */
export function fieldToFill(source: A.Doc<unknown>, draft: A.Doc<unknown>, path: Path): Field {
  checkDraft(checkRoot(draft))
  if (backendOf(checkRoot(source)) !== backendOf(draft)) return Field.at(draft, path)
  throw new SpantreeError(
    "invalid-option",
    "A copy goes into another document, since this one has the field's past",
  )
}

/** Make a field of a draft hold just some runs. Gives a way to an entry for it, to make anchors in. */
export function fill(
  codec: NodeCodec,
  field: Field,
  path: Path,
  runs: readonly Run[],
): () => Entry {
  const { doc, id, length } = field
  if (length) field.write([{ kind: "delete", at: 0, size: length }], codec.marks)
  field.write(insertions(runs), codec.marks)
  field.write(markings(codec, field, runs), codec.marks)
  refreshDraft(doc)
  return () =>
    entryOn(doc, { ...render(codec, runs), id, path, heads: [], lineage: new Lineage(), era: {} })
}
