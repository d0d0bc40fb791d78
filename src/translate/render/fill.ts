import {
  Fragment,
  type ContentMatch,
  type Node,
  type NodeType,
  type Schema,
} from "prosemirror-model"
import { childTypes, edgesOf, holdsBlocks } from "../../schema/content.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { perCodec } from "../base/per-codec.js"
import { roleOf } from "../tables/roles.js"

// What to make up so that a content expression is met. ProseMirror's own `fillBefore` gives up on
// required attributes and can recurse for ever, so this searches for the cheapest filling itself.
//
// A content expression is a graph. Its states are `ContentMatch`es, and each edge adds one node, at the
// cost of the cheapest valid empty node of that type. `explore` is Dijkstra's search on that graph:
// `done` holds the cheapest way to each state reached. Paragraphs cost least, and placeholders most.
//
//   expression   "heading block+", at its start
//   fillBefore a paragraph gives an empty heading. fillToEnd gives that and an empty paragraph.

/** Empty nodes to add, and the state of the expression after them. */
export interface Filling {
  readonly nodes: readonly Node[]
  readonly match: ContentMatch
  readonly cost: number
}

type Fillers = ReadonlyMap<NodeType, { node: Node; cost: number }>

/** Every state that empty nodes can reach from `start`, cheapest first. */
function explore(fillers: Fillers, start: ContentMatch): Filling[] {
  const done = new Map<ContentMatch, Filling>()
  const queue: Filling[] = [{ nodes: [], match: start, cost: 0 }]
  for (let at; (at = queue.sort((a, b) => a.cost - b.cost).shift());) {
    if (done.has(at.match)) continue
    done.set(at.match, at)
    for (const { type, next } of edgesOf(at.match)) {
      const filler = fillers.get(type)
      if (filler && !done.has(next))
        queue.push({ nodes: [...at.nodes, filler.node], match: next, cost: at.cost + filler.cost })
    }
  }
  return [...done.values()]
}

function ownCost(codec: NodeCodec, type: NodeType): number {
  if (type === codec.unknownBlock || type === codec.unknownLeaf) return 1000
  if (!type.isTextblock) return 4
  return type === codec.kinds.byName.get("paragraph")?.type ? 1 : type.spec.code ? 3 : 2
}

/** What an empty node holds. A row gets a cell even if it needs none, or its table would be broken. */
function leastContent(fillers: Fillers, type: NodeType): Omit<Filling, "match"> | undefined {
  const toEnd = (from: ContentMatch): Filling | undefined =>
    explore(fillers, from).find(({ match }) => match.validEnd)
  if (roleOf(type) !== "row") return toEnd(type.contentMatch)
  const first = type.contentMatch.edge(0)
  const [cell, rest] = [fillers.get(first.type), toEnd(first.next)]
  return cell && rest && { nodes: [cell.node, ...rest.nodes], cost: cell.cost + rest.cost }
}

/** The cheapest valid empty node of each type, found in rounds until none gets cheaper. */
const fillersOf = perCodec((codec, schema: Schema): Fillers => {
  const fillers = new Map<NodeType, { node: Node; cost: number }>()
  for (let improved = true; improved;) {
    improved = false
    for (const type of Object.values(schema.nodes)) {
      const inner = leastContent(fillers, type)
      if (type.isText || !inner) continue
      const cost = ownCost(codec, type) + inner.cost
      const node = codec.blank(type, Fragment.fromArray(inner.nodes))
      if (!node || cost >= (fillers.get(type)?.cost ?? Infinity)) continue
      fillers.set(type, { node, cost })
      improved = true
    }
  }
  return fillers
})

const reachable = perCodec((codec, match: ContentMatch) =>
  explore(fillersOf(codec, codec.schema), match),
)

/** The filling after which `type` may come. */
export function fillBefore(
  codec: NodeCodec,
  from: ContentMatch,
  type: NodeType,
): Filling | undefined {
  return reachable(codec, from).find(({ match }) => match.matchType(type))
}

/** The nodes that a parent lacks before it may end. */
export function fillToEnd(codec: NodeCodec, from: ContentMatch): readonly Node[] {
  return reachable(codec, from).find(({ match }) => match.validEnd)?.nodes ?? []
}

/** The textblock types, the most ordinary first. */
export const textblocksOf = perCodec((codec, schema: Schema): readonly NodeType[] =>
  Object.values(schema.nodes)
    .filter((type) => type.isTextblock && codec.blank(type))
    .sort((a, b) => ownCost(codec, a) - ownCost(codec, b)),
)

/**
 * The containers to open so that `type` may come at `match` in `parent`. Only a parent that holds no
 * textblocks, such as a list or a row, wraps what it cannot take.
 */
export function wrappersFor(
  codec: NodeCodec,
  parent: NodeType,
  match: ContentMatch,
  type: NodeType,
): readonly NodeType[] | undefined {
  if (fillBefore(codec, match, type)) return []
  const seen = new Set([codec.unknownBlock])
  const queue = [{ outer: parent, at: match, chain: [] as NodeType[] }]
  for (const { outer, at, chain } of queue) {
    const children = [...childTypes(outer)]
    if (children.some((child) => child.isTextblock)) continue
    for (const child of children) {
      if (seen.has(child) || !holdsBlocks(child) || !codec.blank(child)) continue
      if (!fillBefore(codec, at, child)) continue
      if (fillBefore(codec, child.contentMatch, type)) return [...chain, child]
      seen.add(child)
      queue.push({ outer: child, at: child.contentMatch, chain: [...chain, child] })
    }
  }
}
