import type { Node } from "prosemirror-model"
import { addTo } from "../../format/grouping.js"
import {
  compose,
  forward,
  invert,
  pushMatch,
  shifted,
  sorted,
  type Match,
} from "../base/matches.js"
import { heaviestRising } from "../base/rising.js"
import { sizeOf, spellLeaf, type Token } from "../base/tokens.js"
import { align } from "./align-tokens.js"
import { similarPairs } from "./similar.js"

// `align` pairs tokens in order, so where blocks have changed places it pairs the words of one with
// those of another. Here whole blocks, equal or alike, are paired first. The heaviest set that kept its
// order stays, and the others have moved. Only what lies between equal blocks that stay is left to `align`.
//
//   old  fig kiwi / apple pear / plum         new  apple pear / fig kiwi / plums
//   "apple pear" stays, "fig kiwi" moves, and only "plum" is compared with "plums".

/** A block whose tokens are all in the stream. */
interface Block {
  readonly node: Node
  /** Its first token, the one after its last, and its position. */
  readonly first: number
  readonly end: number
  readonly pos: number
  readonly parent: Block | undefined
  /** Equal blocks have equal keys. */
  readonly key: number
  isPaired?: boolean
}

/** The whole blocks of a stream, each before those inside it. */
function blocksOf(tokens: readonly Token[], keys: Map<string, number>): Block[] {
  type Open = { -readonly [Key in keyof Block]: Block[Key] } & { spelled: string }
  const blocks: Open[] = []
  const open: Open[] = []
  let pos = 0
  const close = (block: Open, end: number): void => {
    if (!keys.has(block.spelled)) keys.set(block.spelled, keys.size)
    Object.assign(block, { end, key: keys.get(block.spelled) })
    if (open.length) open.at(-1)!.spelled += `\0${block.key}\0`
  }
  tokens.forEach((node, index) => {
    if (!node) {
      if (open.length) close(open.pop()!, index + 1)
    } else if (node.isText) {
      if (open.length) open.at(-1)!.spelled += node.text
    } else {
      const spelled = node.isLeaf ? spellLeaf(node) : `${node.type.name}\0`
      const block = { node, first: index, end: -1, pos, parent: open.at(-1), key: -1, spelled }
      if (node.isBlock) blocks.push(block)
      if (node.isLeaf) close(block, index + 1)
      else open.push(block)
    }
    pos += sizeOf([node])
  })
  return blocks.filter(({ end }) => end >= 0)
}

function groupBy<Key>(blocks: readonly Block[], keyOf: (block: Block) => Key): Map<Key, Block[]> {
  const groups = new Map<Key, Block[]>()
  for (const block of blocks) addTo(groups, keyOf(block), block)
  return groups
}

const isFree = (block: Block | undefined): boolean =>
  !block || (!block.isPaired && isFree(block.parent))

/** Pairs of equal blocks, the largest first. One that has twins is paired only if it is the same node. */
function pairBlocks(a: readonly Block[], b: readonly Block[]): [Block, Block][] {
  const [oldByKey, newByKey] = [a, b].map((blocks) => groupBy(blocks, ({ key }) => key))
  const pairs: [Block, Block][] = []
  for (const [key, group] of [...oldByKey].sort(
    ([, [x]], [, [y]]) => y.node.nodeSize - x.node.nodeSize,
  )) {
    const [old, fresh] = [group, newByKey.get(key) ?? []].map((blocks) => blocks.filter(isFree))
    const isOnly = old.length === 1 && fresh.length === 1
    const [oldByNode, newByNode] = [old, fresh].map((blocks) =>
      groupBy(blocks, ({ node }) => isOnly || node),
    )
    for (const [node, [block, twin]] of oldByNode) {
      const [other, otherTwin] = newByNode.get(node) ?? []
      // An empty block is like any other, unless it is the very same node.
      const isKnown =
        other && (block.node === other.node || block.node.isLeaf || !!block.node.textContent)
      if (twin || otherTwin || !isKnown) continue
      block.isPaired = other.isPaired = true
      pairs.push([block, other])
    }
  }
  return pairs.sort(([x], [y]) => x.pos - y.pos)
}

/** Pairs of the other blocks of text that are mostly alike, each with the containers that hold only it. */
function pairSimilar(a: readonly Block[], b: readonly Block[]): [Block, Block][] {
  const [old, fresh] = [a, b].map((blocks) =>
    blocks.filter((block) => block.node.isTextblock && isFree(block)),
  )
  const [x, y] = [old, fresh].map((blocks) => blocks.map(({ node }) => node.textContent))
  const isOnlyChild = ({ parent }: Block): boolean =>
    parent?.node.childCount === 1 && parent.end >= 0 && !parent.node.type.spec.tableRole
  const whole = (block: Block): Block => (isOnlyChild(block) ? whole(block.parent!) : block)
  return similarPairs(x, y).map(([i, j]) => [whole(old[i]), whole(fresh[j])])
}

/** The position of each word outside the paired blocks, or -1 if it is there more than once. */
function looseWords(tokens: readonly Token[], paired: readonly Block[]): Map<string, number> {
  const { tokens: loose, places } = rest(
    tokens,
    new Map(paired.map((block) => [block.first, block])),
  )
  const words = new Map<string, number>()
  let at = 0
  for (const token of loose) {
    for (const { 0: word, index } of token?.text?.matchAll(/\S+/g) ?? [])
      words.set(word, words.has(word) ? -1 : forward(places, at + index))
    at += sizeOf([token])
  }
  return words
}

/**
 * The pairs that kept their order. Blocks that are much edited are not paired, but their words count
 * too: from `A B C` to `B' C' A`, it is `A` that moved, and `B` and `C` are edited where they stand.
 */
function stayingPairs(
  a: readonly Token[],
  b: readonly Token[],
  pairs: [Block, Block][],
): Set<[Block, Block]> {
  if (!pairs.length) return new Set()
  const [old, fresh] = [a, b].map((tokens, side) =>
    looseWords(
      tokens,
      pairs.map((pair) => pair[side]),
    ),
  )
  const votes: (Match & { pair?: [Block, Block] })[] = pairs.map((pair) => ({
    from: pair[0].pos,
    to: pair[1].pos,
    size: pair[0].node.nodeSize,
    pair,
  }))
  for (const [word, from] of old) {
    const to = fresh.get(word) ?? -1
    if (from >= 0 && to >= 0) votes.push({ from, to, size: word.length + 1 })
  }
  votes.sort((x, y) => x.from - y.from)
  const rising = heaviestRising(
    votes,
    ({ to }) => to,
    ({ size }) => size,
  )
  return new Set([...rising].flatMap(({ pair }) => (pair ? [pair] : [])))
}

/** Tokens that are paired before the rest is compared: from `first` up to `end`, and `size` positions from `pos`. */
type Pin = Pick<Block, "first" | "end" | "pos"> & { readonly size: number }

/**
 * Each pair of equal blocks that stays, and after the last in a container, that container's closing. Left to
 * `align`, the closing of a table could pass for that of a cell in a new last row.
 */
function pinsOf(pairs: readonly (readonly Block[])[]): Pin[][] {
  return pairs.flatMap((pair, index) => {
    const pins = [pair.map((block): Pin => ({ ...block, size: block.node.nodeSize }))]
    const isEnding = (block: Block | undefined, side: number): block is Block =>
      !!block && block.end >= 0 && block.end <= (pairs[index + 1]?.[side].first ?? Infinity)
    for (let outer = pair; ;) {
      const parents = outer.map(({ parent }) => parent)
      if (!parents.every(isEnding) || parents[0].node.type !== parents[1].node.type) return pins
      pins.push(
        parents.map(({ end, pos, node }) => ({
          first: end - 1,
          end,
          pos: pos + node.nodeSize - 1,
          size: 1,
        })),
      )
      outer = parents
    }
  })
}

/** The tokens between two pins, less the moved ones, and where in the stream they are. */
function rest(
  tokens: readonly Token[],
  moved: ReadonlyMap<number, Block>,
  after?: Pin,
  before?: Pin,
): { tokens: Token[]; places: Match[] } {
  const found: Token[] = []
  const places: Match[] = []
  let [size, pos] = [0, after ? after.pos + after.size : 0]
  for (let index = after?.end ?? 0; index < (before?.first ?? tokens.length);) {
    const block = moved.get(index)
    const length = block?.node.nodeSize ?? sizeOf([tokens[index]])
    if (!block) {
      found.push(tokens[index])
      pushMatch(places, size, pos, length)
      size += length
    }
    pos += length
    index = block?.end ?? index + 1
  }
  return { tokens: found, places }
}

/** What two token streams share. */
export interface Alignment {
  readonly kept: readonly Match[]
  readonly moved: readonly Match[]
  /** The outermost nodes of either stream that have moved. */
  readonly movedBlocks: ReadonlySet<Token>
}

/** The same as `align`, for the two sides of an edit that may have put blocks in another order. */
export function alignEdit(a: readonly Token[], b: readonly Token[], byLetter: boolean): Alignment {
  const keys = new Map<string, number>()
  const [oldBlocks, newBlocks] = [blocksOf(a, keys), blocksOf(b, keys)]
  const equal = pairBlocks(oldBlocks, newBlocks)
  const mayMove = oldBlocks.length > 1 || newBlocks.length > 1
  const pairs = mayMove ? [...equal, ...pairSimilar(oldBlocks, newBlocks)] : equal
  const staying = stayingPairs(a, b, pairs)
  const leaving = pairs.filter((pair) => !staying.has(pair))
  const [movedOut, movedIn] = [0, 1].map(
    (side) => new Map(leaving.map((pair) => [pair[side].first, pair[side]])),
  )
  const matches: Match[] = []
  let last: Pin[] | undefined
  for (const next of [...pinsOf(equal.filter((pair) => staying.has(pair))), undefined]) {
    const old = rest(a, movedOut, last?.[0], next?.[0])
    const fresh = rest(b, movedIn, last?.[1], next?.[1])
    const between = compose(invert(old.places), align(old.tokens, fresh.tokens, byLetter))
    for (const { from, to, size } of compose(between, fresh.places))
      pushMatch(matches, from, to, size)
    if (next) pushMatch(matches, next[0].pos, next[1].pos, next[0].size)
    last = next
  }
  const moved = leaving.flatMap(([old, fresh]) => {
    if (old.key === fresh.key) return { from: old.pos, to: fresh.pos, size: old.node.nodeSize }
    const inner = align(a.slice(old.first, old.end), b.slice(fresh.first, fresh.end), false)
    return shifted(inner, old.pos, fresh.pos)
  })
  const movedBlocks = new Set(leaving.flat().map(({ node }) => node))
  return { kept: matches, moved: sorted(moved), movedBlocks }
}
