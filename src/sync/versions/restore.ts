import type { Transform } from "prosemirror-transform"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { contentTokens } from "../../translate/base/tokens.js"
import { differences, type Difference } from "../../translate/diff/differences.js"
import { transformBetween, transformFor } from "../../translate/diff/transforms.js"
import { NO_NOTES, notesOf } from "../../translate/tracking/notes.js"
import type { Entry } from "../engine/entry.js"
import { docOf } from "../store/handle.js"
import type { AnyHeads } from "./list-versions.js"
import { pastOf, sharedBy } from "./past.js"

/** Mark steps leave the text alone, so that undoing them spares what a peer has typed there since. */
function restyle(tr: Transform, { from, to, old: [before], tokens: [after] }: Difference): void {
  for (const mark of before!.marks) if (!mark.isInSet(after!.marks)) tr.removeMark(from, to, mark)
  for (const mark of after!.marks) if (!mark.isInSet(before!.marks)) tr.addMark(from, to, mark)
}

/** Add the steps that make the document of `tr`, which is that of `entry`, as it was at some heads. */
export function addRestoringSteps(
  tr: Transform,
  adapter: SchemaAdapter,
  entry: Entry,
  heads: AnyHeads,
): void {
  const { snapshot } = entry.unwritten().base
  const stored = docOf(entry.handle)
  const [codec, path] = [adapter.codec, snapshot.path!]
  const past = pastOf(adapter, stored, path, heads)
  if (past.doc.eq(tr.doc)) return
  if (snapshot.doc === tr.doc) {
    const { positions } = sharedBy(stored, pastOf(adapter, stored, path, snapshot.heads), past)
    const found = differences(
      codec,
      contentTokens(tr.doc.content),
      contentTokens(past.doc.content),
      positions,
      0,
    )
    // A mark step does not take the note of a suggestion off.
    const isRestyle = ({ inPlace, old: [token] }: Difference): boolean =>
      inPlace && !!token?.isText && notesOf(token) === NO_NOTES
    for (const difference of found.filter(isRestyle)) restyle(tr, difference)
    const rest = found.filter((difference) => !isRestyle(difference))
    for (const step of transformFor(tr.doc, rest, past.doc).steps) tr.step(step)
  }
  // Whatever the history could not settle is found by comparing the documents.
  for (const step of transformBetween(codec, tr.doc, past.doc).steps) tr.step(step)
}
