import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { Transform } from "prosemirror-transform"
import { pushRun, type Run } from "../../format/runs.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { inWholeCharacters } from "../../translate/base/characters.js"
import { contentTokens } from "../../translate/base/tokens.js"
import { differences, type Difference } from "../../translate/diff/differences.js"
import { rebase } from "../../translate/diff/rebase.js"
import { localSteps } from "../../translate/diff/step-matching.js"
import { transformBetween, transformFor } from "../../translate/diff/transforms.js"
import { render } from "../../translate/mirror/mirror.js"
import { NO_NOTES, notesOf } from "../../translate/tracking/notes.js"
import type { Entry } from "../engine/entry.js"
import { showIds } from "../engine/ids/shown.js"
import { Lineage } from "../lineage/lineage.js"
import { Units } from "../lineage/units.js"
import { docOf } from "../store/handle.js"
import type { AnyHeads } from "./list-versions.js"
import { pastOf, sharedBy, type Past } from "./past.js"

/** Mark steps leave the text alone, so that undoing them spares what a peer has typed there since. */
function restyle(tr: Transform, { from, to, old: [before], tokens: [after] }: Difference): void {
  for (const mark of before!.marks) if (!mark.isInSet(after!.marks)) tr.removeMark(from, to, mark)
  for (const mark of after!.marks) if (!mark.isInSet(before!.marks)) tr.addMark(from, to, mark)
}

/** The document of a version, with only the winner of any rival copies that an unfinished merge had left in it. */
function withoutRivals(codec: NodeCodec, stored: A.Doc<unknown>, past: Past): Node {
  const { field, heads } = past
  const lineage = new Lineage()
  for (const value of field?.origins() ?? []) lineage.learn(value)
  if (!field || lineage.isEmpty) return past.doc
  const units = new Units(field, past.mirror, lineage)
  const runs: Run[] = []
  let hasRivals = false
  for (const unit of units.between(0, past.mirror.lines.length))
    if (!lineage.sourceOf(unit.id) || (units.current(unit.id) ?? unit).id === unit.id)
      pushRun(runs, unit)
    else hasRivals = true
  return hasRivals ? showIds({ ...render(codec, runs), heads, id: field.id }, stored).doc : past.doc
}

/**
 * Add the steps that make the document of `tr`, which is that of `entry`, as it was at some heads. If the editor has
 * yet to show a fix, they leave out what that will bring.
 */
export function addRestoringSteps(
  tr: Transform,
  adapter: SchemaAdapter,
  entry: Entry,
  heads: AnyHeads,
): void {
  const { snapshot, fix } = entry.unwritten().base
  if (!fix.length) return addStepsTo(tr, adapter, entry, heads)
  const onStored = new Transform(snapshot.doc)
  addStepsTo(onStored, adapter, entry, heads)
  const toShown = transformBetween(adapter.codec, snapshot.doc, tr.doc)
  for (const { step } of rebase(localSteps(onStored), toShown.steps)) tr.step(step)
}

function addStepsTo(tr: Transform, adapter: SchemaAdapter, entry: Entry, heads: AnyHeads): void {
  const { snapshot } = entry.unwritten().base
  const stored = docOf(entry.handle)
  const [codec, path] = [adapter.codec, snapshot.path!]
  const past = pastOf(adapter, stored, path, heads)
  const wanted = withoutRivals(codec, stored, past)
  if (wanted.eq(tr.doc)) return
  if (snapshot.doc === tr.doc && wanted === past.doc) {
    const { positions } = sharedBy(stored, pastOf(adapter, stored, path, snapshot.heads), past)
    const [now, then] = [tr.doc, past.doc].map(({ content }) => contentTokens(content))
    const [a, b] = [now, then].map((tokens) => tokens.map((token) => token?.text ?? "\0").join(""))
    const found = differences(codec, now, then, inWholeCharacters(positions, a, b), 0)
    // A mark step does not take the note of a suggestion off.
    const isRestyle = ({ inPlace, old: [token] }: Difference): boolean =>
      inPlace && !!token?.isText && notesOf(token) === NO_NOTES
    for (const difference of found.filter(isRestyle)) restyle(tr, difference)
    const rest = found.filter((difference) => !isRestyle(difference))
    for (const step of transformFor(tr.doc, rest, past.doc).steps) tr.step(step)
  }
  // Whatever the history could not settle is found by comparing the documents.
  for (const step of transformBetween(codec, tr.doc, wanted).steps) tr.step(step)
}
