import type { Run } from "../format/runs.js"
import type { NodeCodec } from "../schema/node-codec.js"
import {
  backward,
  compose,
  forward,
  forwardBoundary,
  within,
  type Match,
} from "../translate/base/matches.js"
import { samePairs } from "../translate/diff/similar.js"
import { roleOf } from "../translate/tables/roles.js"
import type { ExportedAtom } from "./match.js"
import type { PlacedRun, FlatText } from "./units.js"

// Merging compares versions in order, so a block that has changed places would count as deleted and new, and
// lose what Markdown cannot say of it. So the field and its Markdown are first put in the edited order.
//
//   The field     A [mention] / [embed] / B        Its Markdown   A @ann / B        Edited   B / A @ann
//   Reordered     B / A [mention] / [embed]                       B / A @ann

/** The field, its Markdown read back, and the edited Markdown, with the matches from each to the next. */
export interface ThreeWay extends Record<"own" | "base" | "edited", FlatText> {
  readonly toBase: readonly Match[]
  readonly toEdited: readonly Match[]
  readonly atoms: readonly ExportedAtom[]
}

/** The text of one block, and the index of each of its characters. */
interface BlockText {
  text: string
  readonly indexes: number[]
}

/** The text of each block that has some, and no other block's. Twins could be taken for each other. */
function textsOf({ segments }: FlatText): BlockText[] {
  const byBlock = new Map<number, BlockText>()
  for (const { value, from, block } of segments) {
    if (typeof value !== "string") continue
    const each = byBlock.get(block) ?? { text: "", indexes: [] }
    byBlock.set(block, each)
    each.text += value
    for (let i = 0; i < value.length; i++) each.indexes.push(from + i)
  }
  const counts = new Map<string, number>()
  for (const { text } of byBlock.values()) counts.set(text, (counts.get(text) ?? 0) + 1)
  return [...byBlock.values()].filter(({ text }) => counts.get(text) === 1)
}

/** The indexes at which the field may be cut. A table, and a container that Markdown does not show, stay whole. */
function cutsIn(codec: NodeCodec, own: FlatText, base: FlatText): number[] {
  const shown = new Set(base.segments.flatMap(({ parents }) => parents))
  const isOpen = (name: string): boolean =>
    shown.has(name) && !roleOf(codec.kinds.byName.get(name)?.type)
  const pathOf = ({ parents, value }: PlacedRun): string[] => [
    ...parents,
    (value as { type: string }).type,
  ]
  const markers = own.segments.filter(({ from, block }) => from === block)
  return markers.flatMap(({ from, parents }, index) => {
    const last = markers[index - 1]
    const closed = parents.findIndex((name) => !isOpen(name))
    // A container's own marker goes with its first block.
    const depth =
      closed >= 0 ? closed + 1 : last?.from === from - 1 ? pathOf(last).length : Infinity
    const isInside =
      last &&
      depth <= parents.length &&
      parents.slice(0, depth).every((name, i) => name === pathOf(last)[i])
    return isInside ? [] : from
  })
}

/**
 * The runs of the field and of its Markdown, with their blocks in the order that they have in the edited
 * Markdown. What only the field has goes with the block before it. Null if that is the order that they have.
 */
export function reordered(
  codec: NodeCodec,
  { own, base, edited, toBase, toEdited }: ThreeWay,
): [own: Run[], base: Run[]] | null {
  if (!base.segments.some(({ block }) => block)) return null
  const [old, fresh] = [textsOf(base), textsOf(edited)]
  const isLoose = (blocks: BlockText[], find: typeof forward): boolean =>
    blocks.some(({ indexes }) => indexes.some((index) => find(toEdited, index) < 0))
  if (!isLoose(old, forward) || !isLoose(fresh, backward)) return null
  const texts = (blocks: BlockText[]): string[] => blocks.map(({ text }) => text)
  const places = new Map(samePairs(texts(old), texts(fresh)).map(([i, j]) => [old[i], j]))

  const groups = [{ own: 0, base: 0, place: -1, weight: 0 }]
  cutsIn(codec, own, base).forEach((cut, index, cuts) => {
    const [first] = compose(within([{ from: cut, to: cuts[index + 1] ?? own.length }]), toBase)
    const at = first ? base.at(first.to)!.block : -1
    if (at > groups.at(-1)!.base && at >= forwardBoundary(toBase, cut, -1))
      groups.push({ own: cut, base: at, place: -1, weight: 0 })
  })
  // A group goes where its longest block has gone. One with no block that is known again stays behind the last.
  let index = 0
  for (const each of old) {
    while (groups[index + 1]?.base <= each.indexes[0]) index++
    if (places.has(each) && each.text.length > groups[index].weight)
      Object.assign(groups[index], { place: places.get(each), weight: each.text.length })
  }
  const known = groups.filter(({ weight }, i) => weight || !i)
  const order = [...known.keys()].sort((a, b) => known[a].place - known[b].place)
  if (order.every((each, i) => each === i)) return null
  const runsOf = (units: FlatText, side: "own" | "base"): Run[] =>
    order.flatMap((i) => units.slice(known[i][side], known[i + 1]?.[side] ?? units.length))
  return [runsOf(own, "own"), runsOf(base, "base")]
}
