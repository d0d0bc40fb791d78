import type { Step, Transform } from "prosemirror-transform"
import { baseFor, type Base } from "../sync/engine/entry.js"
import type { Snapshot } from "../sync/engine/snapshot.js"
import { compose, invert } from "../translate/base/matches.js"
import { differences } from "../translate/diff/differences.js"
import { differingRange, tokensIn } from "../translate/diff/matching.js"
import { matchingAfter } from "../translate/diff/step-matching.js"
import { transformFor } from "../translate/diff/transforms.js"

/**
 * The base of a page's document after it has guessed how a peer's edit merges with the user's.
 * `guess` and `truth` both start from the user's document, and the second leads to the snapshot's.
 * Where they differ, the fix moves the peer's text and not the user's, which is being typed on: if
 * the user typed "abc", and the page shows "abcX" for a stored "Xabc", it is the "X" that moves.
 */
export function baseForGuess(guess: Transform, truth: readonly Step[], snapshot: Snapshot): Base {
  const { before, doc } = guess
  const range = differingRange(doc, snapshot.doc)
  if (!range) return baseFor(doc, snapshot)
  const { from, endA, endB } = range
  const matches = [
    invert(matchingAfter(before, guess.steps).kept),
    matchingAfter(before, truth).kept,
    [{ from, to: 0, size: endB - from }],
  ].reduce(compose, [{ from: 0, to: from, size: endA - from }])
  const [old, fresh] = tokensIn(doc, snapshot.doc, range)
  const found = differences(snapshot.mirror.codec, old, fresh, matches, from)
  const fix = transformFor(doc, found, snapshot.doc)
  return { snapshot: { ...snapshot, doc: fix.doc }, fix: fix.steps }
}
