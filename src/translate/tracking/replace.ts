import type { Fragment, Node } from "prosemirror-model"
import type { Transform } from "prosemirror-transform"
import { sorted, type Match } from "../base/matches.js"
import { contentTokens } from "../base/tokens.js"
import { differences } from "../diff/differences.js"
import { tellMoves } from "../diff/told-moves.js"
import { transformFor } from "../diff/transforms.js"
import type { Built } from "./build.js"
import { sizeOfUnit, type NotedUnit } from "./units.js"

/**
 * The steps that put built content in the place of `old`, which is at position `from` of `doc`. A unit
 * with a position there stays where it is, and so keeps its identity, its carets and its comments.
 */
export function replaceContent(
  doc: Node,
  from: number,
  old: Fragment,
  { content, positions }: Built,
  oldPosition: (unit: NotedUnit) => number,
): Transform {
  const matches: Match[] = []
  const moved: Match[] = []
  for (const [unit, to] of positions) {
    if (unit.movedFrom) moved.push({ from: unit.movedFrom, to, size: sizeOfUnit(unit) })
    const pos = oldPosition(unit)
    if (pos >= 0) matches.push({ from: pos - from, to: to - from, size: sizeOfUnit(unit) })
  }
  const found = differences(null, contentTokens(old), contentTokens(content), matches, from)
  const transform = transformFor(doc, found, doc)
  if (moved.length) tellMoves(transform.steps, sorted(moved))
  return transform
}
