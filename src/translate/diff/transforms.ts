import type { Node } from "prosemirror-model"
import { Step, Transform, type Mapping } from "prosemirror-transform"
import { sameValue } from "../../format/values.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { clustersOf } from "../base/characters.js"
import {
  compose,
  forward,
  pushMatch,
  shifted,
  within,
  without,
  type Match,
} from "../base/matches.js"
import { tokensBetween } from "../base/point.js"
import { slope } from "../base/tokens.js"
import { align } from "./align-tokens.js"
import { differences, type Difference } from "./differences.js"
import { findMoves } from "./find-moves.js"
import { compare, differingBlocks, differingRange, tokensIn } from "./matching.js"
import { stepFor } from "./reshape-step.js"
import { keptByMaps } from "./step-maps.js"
import { tellMoves } from "./told-moves.js"

/** Split differences into the smallest groups that leave the depth after them as it was. */
function balancedGroups(found: readonly Difference[]): Difference[][] {
  const groups: Difference[][] = []
  let depth = 0
  for (const difference of found) {
    if (depth || groups.at(-1)?.at(-1)!.to === difference.from) groups.at(-1)!.push(difference)
    else groups.push([difference])
    for (const token of difference.tokens) depth += slope(token)
    for (const token of difference.old) depth -= slope(token)
  }
  return groups
}

/** Make a step if it applies. With some versions of prosemirror-model, `maybeStep` throws. */
export function tryStep(transform: Transform, step: Step): boolean {
  try {
    return !!transform.step(step)
  } catch {
    return false
  }
}

/**
 * The position of the token at `pos` after a mapping, or -1 if it is gone. This asks about the token's
 * end. At its start, a map with two ranges that touch there speaks only of the first.
 */
export function mapToken(mapping: Mapping, pos: number): number {
  const end = mapping.mapResult(pos + 1, -1)
  return end.deletedBefore ? -1 : end.pos - 1
}

/** Each step copies its parent's children, so past this many one large step is quicker. */
const MAX_STEPS = 64

/** Make the differences to `doc`, and give it the attributes of `top`. */
export function transformFor(doc: Node, found: readonly Difference[], top: Node): Transform {
  let transform = new Transform(doc)
  const groups = balancedGroups(found).reverse()
  const isMade = (group: readonly Difference[]): boolean =>
    tryStep(transform, stepFor(transform.doc, group, group[0].from, group.at(-1)!.to))
  if (groups.length > MAX_STEPS || !groups.every(isMade)) {
    // A document half way there need not be valid. Whole top-level blocks always are.
    const [$from, $to] = [found[0].from, found.at(-1)!.to].map((pos) => doc.resolve(pos))
    const [from, to] = [
      $from.depth ? $from.before(1) : $from.pos,
      $to.depth ? $to.after(1) : $to.pos,
    ]
    transform = new Transform(doc).step(stepFor(doc, found, from, to))
  }
  for (const [name, value] of Object.entries(top.attrs))
    if (!sameValue(doc.attrs[name], value)) transform.setDocAttribute(name, value)
  return transform
}

/** How far the text on one side of a position goes on with a character that the position cuts. */
function restOfCharacter(doc: Node, pos: number, side: "from" | "to"): number {
  const { parent, parentOffset } = doc.resolve(pos)
  const text = parent.inlineContent ? parent.textBetween(0, parent.content.size, null, "\n") : ""
  return Math.abs(clustersOf(text)(parentOffset)[side] - parentOffset)
}

/** Steps from one document to another. They are found by comparing all that `known` does not give as shared. */
export function transformBetween(
  codec: NodeCodec,
  from: Node,
  to: Node,
  known: () => readonly Match[] = () => [],
): Transform {
  const least = differingRange(from, to)
  if (!least) return transformFor(from, [], to)
  const head = Math.max(...[from, to].map((doc) => restOfCharacter(doc, least.from, "from")))
  const tail = Math.max(
    restOfCharacter(from, least.endA, "to"),
    restOfCharacter(to, least.endB, "to"),
  )
  const range = { from: least.from - head, endA: least.endA + tail, endB: least.endB + tail }
  const [old, fresh] = [range.endA, range.endB].map((end) =>
    within([{ from: range.from, to: end }]),
  )
  const matches: Match[] = []
  let [a, b] = [range.from, range.from]
  const end = { from: range.endA, to: range.endB, size: 0 }
  for (const next of [...compose(compose(old, known()), fresh), end]) {
    const between = align(tokensBetween(from, a, next.from), tokensBetween(to, b, next.to), true)
    for (const each of [...shifted(between, a, b), next])
      pushMatch(matches, each.from - range.from, each.to - range.from, each.size)
    ;[a, b] = [next.from + next.size, next.to + next.size]
  }
  return transformFor(
    from,
    differences(codec, ...tokensIn(from, to, range), matches, range.from),
    to,
  )
}

/** Whether a position is between two letters or digits. */
const isInWord = (doc: Node, pos: number): boolean =>
  pos > 0 &&
  pos < doc.content.size &&
  /^[\p{L}\p{M}\p{N}]{2}$/u.test(doc.textBetween(pos - 1, pos + 1))

/**
 * The same, for a difference that is someone's edit. The steps tell which blocks and words have changed
 * places.
 */
export function editBetween(codec: NodeCodec, from: Node, to: Node): Transform {
  const range = differingBlocks(from, to)
  if (!range) return transformFor(from, [], to)
  const { kept, moved, movedBlocks } = compare(from, to, range, true)
  const inside = compose([{ from: 0, to: range.from, size: range.endA - range.from }], kept)
  const matches = shifted(inside, 0, -range.from)
  const found = differences(codec, ...tokensIn(from, to, range), matches, range.from, movedBlocks)
  const transform = transformFor(from, found, to)
  const made = keptByMaps(transform.steps)
  const blocks = without(moved, made)
  // From "cats dog" to "cat dogs", the "s" has not moved.
  const words = findMoves(from, to, { kept: made, moved: blocks }).filter(
    (match) =>
      forward(blocks, match.from) >= 0 ||
      [0, match.size].every(
        (at) => !isInWord(from, match.from + at) && !isInWord(to, match.to + at),
      ),
  )
  tellMoves(transform.steps, words)
  return transform
}
