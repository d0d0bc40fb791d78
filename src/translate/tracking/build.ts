import { Fragment, type ContentMatch, type Node, type NodeType } from "prosemirror-model"
import { NO_NOTES, notesOf, withNotes, type Notes } from "./notes.js"
import { differingKeys, pathFrom, propertiesOf, withProperties } from "./properties.js"
import type { Siblings } from "./siblings.js"
import {
  idsOf,
  isLine,
  notesFor,
  shownKeep,
  trueProperties,
  type Signatures,
  type NotedUnit,
} from "./units.js"

// Makes nodes of units. With suggestions open, the list need not be a valid document: a deleted image
// may stand in what is now a code block, or an item's first paragraph may be gone. The builder then
// adds fillers, or shows a unit otherwise than it is, and notes the truth aside for the next reading.
//
//   line code_block, "a", image (deleted), "b"
//   code_block("a"), paragraph (filler)(image, "b")

/** The units have no valid place among the siblings that they were read from. More of those may do. */
export class Misfit extends Error {}

export interface Built {
  readonly content: Fragment
  /** The position of each unit. Fillers have none. */
  readonly positions: ReadonlyMap<NotedUnit, number>
}

interface OpenNode {
  node: Node
  match: ContentMatch
  readonly children: Node[]
}

/** A way to show a line: keep so many containers open, and open these nodes. The last is its own. */
type Route = readonly [keep: number, nodes: readonly Node[]]

const FILLER: Notes = { byId: new Map(), aside: { filler: true } }

/** A node with a change to each line in it, and to each inline node as well. */
export function mapUnits(node: Node, change: (node: Node) => Node): Node {
  if (node.isInline) return change(node)
  const copy = node.copy(Fragment.fromArray(node.content.content.map((n) => mapUnits(n, change))))
  return isLine(node) ? change(copy) : copy
}

/** An inline node is one unit, so the notes of whatever an edit has put inside it are dropped. */
function withoutInnerNotes(node: Node): Node {
  if (!node.childCount) return node
  const inner = node.content.content.map((child) => withNotes(withoutInnerNotes(child), NO_NOTES))
  return node.copy(Fragment.fromArray(inner))
}

function fillBefore(match: ContentMatch, node?: Node): Fragment | null {
  if (node ? match.matchType(node.type) : match.validEnd) return Fragment.empty
  try {
    return match.fillBefore(Fragment.from(node), !node)
  } catch {
    // It recurses for ever in some schemas.
    return null
  }
}

const allowedIn = (parent: NodeType, node: Node): Node => node.mark(parent.allowedMarks(node.marks))

class Builder {
  readonly positions = new Map<NotedUnit, number>()
  private readonly frames: OpenNode[]
  private pos: number
  /** The fewest containers that were open since the last line. */
  private keep = 0

  constructor(
    private readonly siblings: Siblings,
    private readonly signatures: Signatures,
    /** Show textblocks that have notes as plain ones. A footer, say, lets nothing follow it. */
    private readonly isPlain: boolean,
  ) {
    const { parent, first, from } = siblings
    this.frames = [{ node: parent, match: parent.contentMatchAt(first), children: [] }]
    this.pos = from
  }

  private get top(): OpenNode {
    return this.frames.at(-1)!
  }

  /** The containers that are open. */
  private get path(): Node[] {
    return this.frames.slice(1).flatMap(({ node }) => (node.isTextblock ? [] : node))
  }

  /** Add the fillers that have to come before a node, or before the end. */
  private fill(node?: Node): void {
    const { top } = this
    const fillers = fillBefore(top.match, node)
    if (!fillers) throw new Misfit()
    for (const filler of fillers.content) {
      top.children.push(mapUnits(filler, (each) => withNotes(each, FILLER)))
      top.match = top.match.matchType(filler.type)!
      this.pos += filler.nodeSize
      if (filler.isBlock) this.keep = this.frames.length - 1
    }
    if (node) top.match = top.match.matchType(node.type)!
  }

  private closeTo(keep: number): void {
    while (this.frames.length > keep + 1) {
      this.fill()
      const { node, children } = this.frames.pop()!
      this.top.children.push(node.isLeaf ? node : node.copy(Fragment.fromArray(children)))
      if (!node.isLeaf) this.pos++
      this.keep = this.frames.length - 1
    }
  }

  private fits([keep, nodes]: Route): boolean {
    return nodes.every((node, i) =>
      fillBefore(i ? nodes[i - 1].type.contentMatch : this.frames[keep].match, node),
    )
  }

  /** Ways to show a line, from the one that it asks for to any that takes its text. */
  private *routes(keep: number, path: readonly Node[], owns: readonly Node[]): Generator<Route> {
    for (let depth = keep; depth >= 0; depth--) yield [depth, [...path.slice(depth), owns[0]]]
    for (const own of owns)
      for (let depth = keep; depth >= 0; depth--) {
        const wrappers = this.frames[depth].match.findWrapping(own.type) ?? []
        // Inside an inline node, such as a footnote, it would not be read as a line again.
        if (wrappers.some(({ isInline }) => isInline)) continue
        yield [depth, [...wrappers.map((type) => type.create()), own]]
      }
  }

  /** Empty textblocks of every type that needs no attributes. */
  private textblocks(): Node[] {
    return Object.values(this.top.node.type.schema.nodes)
      .filter(
        (type) => type.isTextblock && !type.hasRequiredAttrs() && type !== type.schema.topNodeType,
      )
      .map((type) => type.create())
  }

  /** Open the first route that fits. Gives the `keep` that the line is shown with. */
  private open(routes: Iterable<Route>): number {
    for (const route of routes) {
      if (!this.fits(route)) continue
      this.closeTo(route[0])
      for (const node of route[1]) {
        this.fill(node)
        // A container that is inserted in noted text inherits its marks, but only lines have notes.
        const shown = withNotes(allowedIn(this.top.node.type, node), NO_NOTES)
        this.frames.push({ node: shown, match: node.type.contentMatch, children: [] })
        this.pos++
      }
      return this.keep
    }
    throw new Misfit()
  }

  /** The node that shows a unit, with its notes. `isAsRead` says that it surely shows the truth. */
  private noted(unit: NotedUnit, node: Node, isAsRead: boolean, path?: Node[], keep = 0): Node {
    const held = new Map<string, unknown>()
    if (!isAsRead) {
      const truth = trueProperties(unit)
      for (const key of differingKeys(truth, propertiesOf(node, path)))
        held.set(key, truth.get(key))
    }
    return withNotes(node, notesFor(unit, held, keep, this.signatures))
  }

  private addLine(unit: NotedUnit, own: Node): void {
    const { held, line } = unit
    const path = held.has("parents")
      ? pathFrom(own.type.schema, held.get("parents"), line!.path)
      : line!.path
    const open = this.path
    const most = Math.min(shownKeep(line!.breaks), path.length, open.length)
    let shared = 0
    while (shared < most && open[shared].type === path[shared].type) shared++
    const isUsual = this.fits([shared, [...path.slice(shared), own]])
    const others = isUsual || !own.isTextblock ? [] : this.textblocks()
    const givesWay = this.isPlain && own.isTextblock && (held.size || idsOf(unit).length)
    const keep = this.open(
      this.routes(shared, path, givesWay ? this.textblocks() : [own, ...others]),
    )

    const { top } = this
    const shown = this.frames.slice(1, -1).map(({ node }) => node)
    const isAsRead =
      !held.size &&
      top.node.sameMarkup(withNotes(own, NO_NOTES)) &&
      shown.length === path.length &&
      shown.every((node, depth) => node.sameMarkup(path[depth]))
    top.node = this.noted(unit, top.node, isAsRead, shown, keep)
    this.positions.set(unit, this.pos - 1)
    if (!own.isTextblock) this.closeTo(shown.length)
  }

  private addInline(unit: NotedUnit, own: Node): void {
    if (!this.top.node.inlineContent || !fillBefore(this.top.match, own)) {
      if (this.siblings.parent.inlineContent) throw new Misfit()
      const { path } = this
      const takers = this.textblocks().filter(({ type }) => fillBefore(type.contentMatch, own))
      if (!takers.length) throw new Misfit()
      this.open(this.routes(path.length, path, takers))
      this.top.node = withNotes(this.top.node, FILLER)
    }
    this.fill(own)
    const shown = allowedIn(this.top.node.type, own)
    this.top.children.push(this.noted(unit, shown, !unit.held.size && shown === own))
    this.positions.set(unit, this.pos)
    this.pos += own.nodeSize
  }

  add(unit: NotedUnit): void {
    if (unit.isFiller) return
    const own = unit.held.size ? withProperties(unit.node, trueProperties(unit)) : unit.node
    if (unit.line) this.addLine(unit, own)
    else this.addInline(unit, withoutInnerNotes(own))
  }

  finish(): Node[] {
    const { parent, last } = this.siblings
    this.closeTo(0)
    if (last === parent.childCount) this.fill()
    else if (!this.top.match.matchFragment(parent.content, last)?.validEnd) throw new Misfit()
    return this.top.children
  }
}

function holds(node: Node, test: (notes: Notes) => boolean): boolean {
  return test(notesOf(node)) || node.content.content.some((child) => holds(child, test))
}

/** In a run of blocks with no suggestion left, what shows becomes the truth. */
function withoutLeftovers(blocks: Node[]): Node[] {
  for (let from = 0, to = 0; from < blocks.length; from = ++to) {
    while (to < blocks.length && holds(blocks[to], (notes) => notes !== NO_NOTES)) to++
    if (blocks.slice(from, to).some((block) => holds(block, ({ byId }) => byId.size > 0))) continue
    for (let i = from; i < to; i++) blocks[i] = mapUnits(blocks[i], (n) => withNotes(n, NO_NOTES))
  }
  return blocks
}

/** The content that shows some units in the place of some siblings. Throws a `Misfit` if there is none. */
export function build(
  siblings: Siblings,
  units: readonly NotedUnit[],
  signatures: Signatures,
  isPlain = false,
): Built {
  const builder = new Builder(siblings, signatures, isPlain)
  let nodes: Node[]
  try {
    for (const unit of units) builder.add(unit)
    nodes = builder.finish()
  } catch (error) {
    const isWhole = !siblings.from && siblings.last === siblings.parent.childCount
    if (!(error instanceof Misfit) || !isWhole || isPlain) throw error
    return build(siblings, units, signatures, true)
  }
  const content = Fragment.fromArray(
    siblings.from && siblings.parent.inlineContent ? nodes : withoutLeftovers(nodes),
  )
  return { content, positions: builder.positions }
}
