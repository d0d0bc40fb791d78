import type { Node } from "prosemirror-model"
import { Transform } from "prosemirror-transform"
import { VERBATIM } from "../../format/names.js"
import { entriesOf } from "../../format/values.js"
import {
  allBut,
  backward,
  compose,
  sorted,
  within,
  without,
  type Match,
  type Range,
} from "../../translate/base/matches.js"
import { contentTokens } from "../../translate/base/tokens.js"
import { differences } from "../../translate/diff/differences.js"
import type { Matching } from "../../translate/diff/matching.js"
import { keptByMaps } from "../../translate/diff/step-maps.js"
import { localSteps, matchingWithMoves } from "../../translate/diff/step-matching.js"
import { tellMoves } from "../../translate/diff/told-moves.js"
import { transformFor } from "../../translate/diff/transforms.js"
import { isRectangle } from "../../translate/tables/cells.js"
import { tablesIn } from "../../translate/tracking/cells.js"
import { carrierOf, type Signature } from "../../translate/tracking/notes.js"
import {
  asSuggestion,
  keepSuggestions,
  replacesAll,
  untrackable,
  type TrackOptions,
} from "../../translate/tracking/track.js"

// Gives a script's edit its notes, as the suggestions plugin does for a user's.

/** The tables of an edited document that hold something which was in no table before. */
function tablesFromText({ before, doc }: Transform, kept: readonly Match[]): Range[] {
  const outside = compose(allBut(tablesIn(before.content, 0)), kept)
  return tablesIn(doc.content, 0).filter((table) => compose(outside, within([table])).length)
}

const syntaxMark = (node: Node): unknown =>
  entriesOf(carrierOf(node)?.attrs.unknownMarks).find(([name]) => name === VERBATIM)?.[1]

/** The words of an edited document that have become Markdown syntax, or have ceased to be that. */
function respelled({ before, doc }: Transform, kept: readonly Match[]): Range[] {
  const words: Range[] = []
  doc.descendants((node, pos, parent) => {
    const mark = syntaxMark(node)
    for (let at = pos; mark !== undefined && at < pos + (node.text?.length ?? 0); at++) {
      const was = backward(kept, at)
      if (was < 0 || !syntaxMark(before.nodeAt(was)!) === !mark) continue
      const rest = parent!.textBetween(doc.resolve(at).parentOffset, parent!.content.size, "", " ")
      words.push({ from: at, to: at + 1 + rest.slice(1).search(/\s|$/) })
    }
  })
  return words
}

/** The same edit, but with all in some ranges of its result deleted and inserted. */
function replacing(made: Transform, { kept, moved }: Matching, ranges: Range[]): Transform {
  const { before, doc } = made
  const rest = allBut(ranges.sort((a, b) => a.from - b.from))
  const sized = compose(within([{ from: 0, to: before.content.size }]), compose(kept, rest))
  const [old, fresh] = [before, doc].map(({ content }) => contentTokens(content))
  const transform = transformFor(before, differences(null, old, fresh, sized, 0), doc)
  const stays = keptByMaps(transform.steps)
  tellMoves(transform.steps, without(sorted([...moved, ...kept]), stays))
  return transform
}

/**
 * An edit in the form that notes can tell of. A comparison may find that text has stayed while a table came
 * around it, or while it became syntax. No note takes that back, so such text is replaced.
 */
function suggestable(made: Transform): [Transform, TrackOptions] {
  const options = { isRewrite: replacesAll(made) }
  const matching = matchingWithMoves(localSteps(made))
  const words = respelled(made, matching.kept)
  const ranges = [...tablesFromText(made, matching.kept), ...words]
  if (!ranges.length) return [made, options]
  return [replacing(made, matching, ranges), { isLiteral: words.length > 0 }]
}

/** The transform to store for `made`, which is a suggestion if it has a signature. */
export function tracked(
  made: Transform,
  signature: Signature | null,
  closed: () => ReadonlySet<string>,
): Transform {
  if (signature) {
    const [edit, options] = suggestable(made)
    const found = asSuggestion(edit, signature, { ...options, isClosed: (id) => closed().has(id) })
    // The cells that fill it up would be no part of the suggestion. In an editor, a plugin adds them.
    if (found && tablesIn(found.content, 0).some(({ node }) => !isRectangle(node)))
      throw untrackable("it leaves a table with rows of different lengths")
    return found?.transform ?? new Transform(made.before)
  }
  for (const step of keepSuggestions(made)?.transform.steps ?? []) made.step(step)
  return made
}
