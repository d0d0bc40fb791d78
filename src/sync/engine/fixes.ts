import type { Node } from "prosemirror-model"
import type { Step, Transform } from "prosemirror-transform"
import { compose, invert, type Match } from "../../translate/base/matches.js"
import { matchingAfter } from "../../translate/diff/step-matching.js"
import { transformBetween } from "../../translate/diff/transforms.js"
import type { Base } from "./entry.js"
import type { Snapshot } from "./snapshot.js"

// An editor may show something else than what is stored. The steps that put that right are its *fix*.

const baseWith = ({ doc, steps }: Transform, snapshot: Snapshot): Base => ({
  snapshot: { ...snapshot, doc },
  fix: steps,
})

/** The base of a document that may differ from a snapshot's in any way. Mostly it does not. */
export const baseFor = (doc: Node, snapshot: Snapshot): Base =>
  baseWith(transformBetween(snapshot.mirror.codec, doc, snapshot.doc), snapshot)

/**
 * The base of an editor that has guessed at what would be stored: how a peer's edit merges with the user's, or what
 * an undo leaves. `guess` and `truth` start from one document, and the second leads to the snapshot's. The fix keeps
 * what both have kept, as the user may be editing that: if they typed "abc", and the editor shows "abcX" for a
 * stored "Xabc", it is the peer's "X" that moves.
 */
export function baseForGuess(
  { before, doc, steps }: { before: Node; doc: Node; steps: readonly Step[] },
  truth: readonly Step[],
  snapshot: Snapshot,
): Base {
  const shared = (): Match[] =>
    compose(invert(matchingAfter(before, steps).kept), matchingAfter(before, truth).kept)
  return baseWith(transformBetween(snapshot.mirror.codec, doc, snapshot.doc, shared), snapshot)
}
