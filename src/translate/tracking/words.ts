import type { Node } from "prosemirror-model"
import {
  allBut,
  compose,
  forward,
  gapPairs,
  invert,
  sorted,
  within,
  type Match,
  type Range,
} from "../base/matches.js"
import { hasDeletion, notesOf } from "./notes.js"
import { MOVE_LENGTH } from "./places.js"

// A reviewer reads words, and not the letters by which they differ. So less is taken to survive an edit
// than does.
//
//   "recieved" becomes "received"     "ie" for "ei" is suggested as "received" for "recieved"

/** An edit's documents, and which positions survive it. */
interface Reworded {
  readonly before: Node
  readonly after: Node
  readonly kept: readonly Match[]
  readonly moved: readonly Match[]
}

type Gap = readonly [old: Range, fresh: Range]

/**
 * Whether a range has text that has not moved, and that `author` has not suggested. A code block's line ends
 * only stand for hard breaks.
 */
function hasText(
  doc: Node,
  { from, to }: Range,
  moved: readonly Match[],
  author?: string,
): boolean {
  let found = false
  doc.nodesBetween(from, Math.min(to, doc.content.size), (node, pos) => {
    const isOwn = [...notesOf(node).byId.values()].some(
      (note) => note.ins && note.author === author,
    )
    const text = (!isOwn && node.text) || ""
    for (let i = Math.max(from - pos, 0); !found && i < Math.min(to - pos, text.length); i++)
      found = text[i] !== "\n" && forward(moved, pos + i) < 0
    return !found
  })
  return found
}

/** The places at which an author's edit adds text, or removes other text than their own. */
export function rewordings({ before, after, kept, moved }: Reworded, author?: string): Gap[] {
  const back = sorted(invert(moved))
  return gapPairs(kept).filter(
    ([old, fresh]) => hasText(before, old, moved, author) || hasText(after, fresh, back),
  )
}

const words = new WeakMap<Node, Intl.Segments>()

/** A textblock's words. Inline nodes and deleted text are part of none. */
function wordsOf(block: Node): Intl.Segments {
  if (!words.has(block)) {
    const text = block.content.content
      .map((node) => (node.text && !hasDeletion(node) ? node.text : "\n".repeat(node.nodeSize)))
      .join("")
    words.set(block, new Intl.Segmenter("en", { granularity: "word" }).segment(text))
  }
  return words.get(block)!
}

/** If a position is inside a word, how far that goes on before (-1) or after (1) it. */
function restOfWord(doc: Node, pos: number, side: -1 | 1): number {
  const { parent, parentOffset } = doc.resolve(Math.min(pos, doc.content.size))
  const word = parent.inlineContent && wordsOf(parent).containing(parentOffset)
  if (!word || word.index === parentOffset || !word.segment.trim()) return 0
  return side < 0 ? parentOffset - word.index : word.index + word.segment.length - parentOffset
}

/** What an edit keeps, without the rest of each word that one of `gaps` begins or ends in. */
export function inWholeWords(edit: Reworded, gaps: readonly Gap[]): Match[] {
  const { before, after, kept } = edit
  const [old, fresh] = [before, after].map((doc, side) =>
    allBut(
      gaps.map(({ [side]: { from, to } }) => ({
        from: from - restOfWord(doc, from, -1),
        to: to + restOfWord(doc, to, 1),
      })),
    ),
  )
  const left = withoutIslands(compose(compose(old, kept), fresh), edit)
  return withoutLoneSpaces(left, before)
}

/**
 * Text between two moved parts of a block does not survive, and is inserted again, if those may become one
 * suggestion. Accepting that would take it for what a peer has typed in the old text, and carry it along.
 */
function withoutIslands(kept: readonly Match[], { before, after, moved }: Reworded): Match[] {
  return kept.filter(({ from, to, size }, index) => {
    if (!moved.length || !index || size === Infinity) return true
    const [$from, $to] = [before.resolve(from), after.resolve(to)]
    if (!$from.parent.inlineContent || from + size > $from.end()) return true
    const sides = [
      { from: $from.start(), to: from },
      { from: from + size, to: $from.end() },
    ].map((side) => compose(within([side]), moved))
    const isFar = (parts: Match[]): boolean =>
      parts.some((part) => part.to < $to.start() || part.to > $to.end()) ||
      parts.reduce((sum, part) => sum + part.size, 0) >= MOVE_LENGTH
    return !sides.every(({ length }) => length) || !sides.some(isFar)
  })
}

/** What is kept, with the spaces that end both the old and the new side of a replacement, as a comparison may leave them. */
export function withSharedSpaces(
  kept: readonly Match[],
  { before, after, moved }: Reworded,
): Match[] {
  const endsInSpace = (doc: Node, { from, to }: Range): boolean => {
    const node = to - from > 1 && to <= doc.content.size && doc.resolve(to).nodeBefore
    return !!node && !!node.text?.endsWith(" ") && !hasDeletion(node)
  }
  const spaces = gapPairs(kept).flatMap(([old, fresh]) =>
    endsInSpace(before, old) && endsInSpace(after, fresh) && forward(moved, old.to - 1) < 0
      ? { from: old.to - 1, to: fresh.to - 1, size: 1 }
      : [],
  )
  return sorted([...kept, ...spaces])
}

/** Words that are replaced side by side read better as one phrase, so the spaces between do not survive. */
export function withoutLoneSpaces(kept: readonly Match[], before: Node): Match[] {
  return kept.filter(({ from, size }, index) => {
    const [last, next] = [kept[index - 1], kept[index + 1]]
    if (size > 1 || !last || !next || before.textBetween(from, from + 1) !== " ") return true
    const beside = [before.resolve(from).nodeBefore, before.resolve(from + 1).nodeAfter]
    if (beside.some((node) => node && hasDeletion(node))) return true
    const around = last.size + 1
    return next.from - last.from === around || next.to - last.to === around
  })
}
