import type { Node } from "prosemirror-model"
import type { Transform } from "prosemirror-transform"
import { forward, pushMatch, type Match } from "../base/matches.js"
import type { Matching } from "../diff/matching.js"
import { notedUnits } from "./noted-units.js"
import { notesOf } from "./notes.js"
import { quotedText, quoteIndexes } from "./strangers.js"
import { textOfUnit } from "./units.js"

// An edit that shows the merge of a branch was made apart from the suggestions that are open. So it is
// suggested as a peer would have at the same time: it also deletes text that is struck already, and its
// notes saw no others. It then counts whichever verdict those get.
//
//   Ann moves "ripe red apple", and the branch deletes "red ".     -ripe --red -apple / +ripe red apple

const merges = new WeakSet<Transform>()

/** Say that a transform shows a merge. */
export const tellMerge = (made: Transform): void => void merges.add(made)

export const isMerge = (made: Transform): boolean => merges.has(made)

interface MatchedMerge extends Pick<Matching, "kept" | "moved"> {
  readonly before: Node
  readonly after: Node
}

/** The suggestions that a merge has accepted: some of what they insert is still there, without their note. */
export function acceptedIn({ before, after, kept, moved }: MatchedMerge): Set<string> {
  return new Set(
    notedUnits(before).all.flatMap(({ pos, ins }) => {
      const to = Math.max(forward(kept, pos), forward(moved, pos))
      const node = to >= 0 && after.nodeAt(to)
      return node ? ins.filter((id) => !notesOf(node).byId.has(id)) : []
    }),
  )
}

/** For each quote of a document, the positions of the characters that are left of it, by their indexes there. */
function quotedPositions(doc: Node): Map<string, Map<number, number>> {
  const quotes = new Map<string, { del: string; text: string; positions: number[] }>()
  for (const unit of notedUnits(doc).all)
    for (const [id, del] of unit.node.isText ? unit.del : []) {
      const key = `${id} ${del}`
      const quote = quotes.get(key) ?? quotes.set(key, { del, text: "", positions: [] }).get(key)!
      quote.text += textOfUnit(unit)
      for (let i = 0; i < unit.node.nodeSize; i++) quote.positions.push(unit.pos + i)
    }
  return new Map(
    [...quotes].map(([key, { del, text, positions }]) => [
      key,
      new Map(quoteIndexes(text, quotedText(del)).map((index, i) => [index, positions[i]])),
    ]),
  )
}

/**
 * What a merge keeps, where struck text is the same if it is the same part of its quote, as it is to a verdict.
 * If " big" was typed into a struck "red fox", a verdict may take "big " for the new text.
 */
export function keptByQuotes({ before, after, kept, moved }: MatchedMerge): readonly Match[] {
  const later = quotedPositions(after)
  const found = new Map<number, number>()
  for (const [key, olds] of quotedPositions(before)) {
    const positions = [...olds.values()]
    if (positions.some((pos) => forward(moved, pos) >= 0)) continue
    for (const [index, to] of later.get(key) ?? [])
      if (olds.has(index) && forward(kept, olds.get(index)!) !== to) found.set(olds.get(index)!, to)
  }
  if (!found.size) return kept
  const taken = new Set(found.values())
  const matches: Match[] = []
  let last = -1
  for (let from = 0; from < before.content.size; from++) {
    const to = found.get(from) ?? forward(kept, from)
    if (to > last && (found.has(from) || !taken.has(to))) pushMatch(matches, from, (last = to), 1)
  }
  pushMatch(matches, before.content.size, after.content.size, Infinity)
  return matches
}
