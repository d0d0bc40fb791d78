import { Mark, type Node, type NodeType, type Schema } from "prosemirror-model"
import { report } from "../../format/errors.js"
import { MAX_DEPTH, tooDeep } from "../../format/limits.js"
import type { Marker } from "../../format/marker.js"
import { markSet } from "../../format/marks.js"
import { DOC, END, INNER, OF } from "../../format/names.js"
import { runLength, type Run } from "../../format/runs.js"
import { textOf } from "../../format/values.js"
import { childTypes, holdsBlocks, statesOf } from "../../schema/content.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import type { Match } from "../base/matches.js"
import { setOrigin } from "../base/origins.js"
import { perCodec } from "../base/per-codec.js"
import { pushNode, type Token } from "../base/tokens.js"
import { fillBefore, fillToEnd } from "./fill.js"

// Renders the runs of one line as the content of its textblock, in two passes.
//
// `nestRuns` makes a tree of the flat runs. Its state is the stack of open inline nodes: the embed
// of a node that has content opens one, and an end marker closes it. `renderItems` then emits tokens.
// Its state is `match`, how far the parent's content expression has got, so what it emits is valid.
// Each run that shows leaves a `Spot`, which ties its stored offset to its position.
//
//   runs     "a" [footnote] "b" [end of footnote] "c"
//   items    "a", footnote("b"), "c"
//   tokens   "a" <footnote> "b" </footnote> "c"
//   In a textblock that allows no footnote, the tokens are "a" "b" "c", and the embeds have no spots.

/** A run of a block's text, at its stored offset. */
interface Item {
  readonly run: Run
  readonly offset: number
  readonly type: NodeType
  /** What an embed stands for, and its node unless it is a placeholder. */
  readonly marker?: Marker
  readonly node?: Node | null
  /** The content of an inline node, and the end marker that closes it. */
  readonly children?: Item[]
  end?: { run: Run; offset: number }
}

/** A run that shows: `from` is its stored offset, and `to` its position. */
export interface Spot extends Match {
  readonly run: Run
  readonly token: Token
}

/** Collects rendered text. */
export interface Output {
  readonly tokens: Token[]
  readonly spots: Spot[]
  pos: number
}

export function isDocMarker({ value }: Run): boolean {
  return typeof value !== "string" && value.type === DOC && value.isEmbed
}

const hasInnerBlocks = perCodec((_, { nodes }: Schema): boolean =>
  Object.values(nodes).some((type) => type.isInline && holdsBlocks(type)),
)

/** Nest runs into inline nodes. One whose end marker is missing ends with the block. */
export function nestRuns(codec: NodeCodec, runs: readonly Run[], offset: number): Item[] {
  const top: Item[] = []
  const open: Item[] = []
  const { text } = codec.schema.nodes
  for (const run of runs) {
    const { value } = run
    const at = offset
    offset += runLength(run)
    const add = (item: Item): unknown => (open.at(-1)?.children ?? top).push(item)
    if (typeof value === "string") {
      while (open.length && !childTypes(open.at(-1)!.type).has(text)) open.pop()
      add({ run, offset: at, type: text })
      continue
    }
    const of = textOf(value.attrs.get(OF)) ?? ""
    const closed =
      value.type === END ? open.findLastIndex((item) => (item.run.value as Marker).type === of) : -1
    if (closed >= 0) open.splice(closed)[0].end = { run, offset: at }
    if (closed >= 0 || isDocMarker(run)) continue
    // As a placeholder, a stray part of a node that the schema knows could be moved into such a node.
    if (value.type === END && codec.kinds.byName.get(of)?.type.isInline) continue
    const isStray = value.type === END ? of === INNER : value.type === INNER && !open.length
    if (isStray && hasInnerBlocks(codec, codec.schema)) continue

    const isInner = value.type === INNER && !!open.length
    const marker = isInner ? { ...value, type: of, isEmbed: false } : value
    const known = codec.kinds.byName.get(marker.type)?.type
    const node = known && codec.read(known, marker)
    const type = node?.type ?? (isInner ? codec.unknownBlock : codec.unknownLeaf)
    const item = { run, offset: at, type, marker, node, children: type.isLeaf ? undefined : [] }
    if (item.children && open.length >= MAX_DEPTH) report(tooDeep("A stored inline node"))
    else {
      add(item)
      if (item.children) open.push(item)
    }
  }
  return top
}

function pushWhole(out: Output, node: Node): void {
  pushNode(out.tokens, node)
  out.pos += node.nodeSize
}

function pushSpot(out: Output, run: Run, offset: number, token: Token): void {
  out.spots.push({ from: offset, to: out.pos, size: runLength(run), run, token })
}

function embedNode(codec: NodeCodec, item: Item, parent: NodeType): Node {
  const { run, type, node, marker = run.value as Marker } = item
  const own = codec.marksIn(marker.attrs)
  const marks = codec.marks.read(own.size ? markSet([...run.marks, ...own]) : run.marks, parent)
  if (!node) return codec.placeholder(type, marker, marks)
  setOrigin(node, { marker, hasBody: false })
  return node.mark(marks)
}

/** How much of the content to try to show. */
enum Detail {
  All,
  MarkedText,
  PlainText,
}

/**
 * Render items as the content of `parent`. An embed that it has no place for is hidden. Where its
 * expression leaves no place for some text, all embeds are hidden, and then all marks. False if even
 * that leaves text out.
 */
export function renderItems(
  codec: NodeCodec,
  items: readonly Item[],
  parent: NodeType,
  out: Output,
  detail = Detail.All,
  from = parent.contentMatch,
): boolean {
  const start = { tokens: out.tokens.length, spots: out.spots.length, pos: out.pos }
  let match = from
  let lastText: readonly Mark[] | null = null
  const admit = (type: NodeType): boolean => {
    const filling = fillBefore(codec, match, type)
    if (!filling) return false
    for (const node of filling.nodes) pushWhole(out, node)
    match = filling.match.matchType(type)!
    return true
  }
  const add = (item: Item): boolean => {
    const { run, offset, type, children, end } = item
    if (typeof run.value === "string") {
      const marks = detail === Detail.PlainText ? Mark.none : codec.marks.read(run.marks, parent)
      if (!(lastText && Mark.sameSet(lastText, marks)) && !admit(type)) return false
      const text = codec.schema.text(run.value, (lastText = marks))
      pushSpot(out, run, offset, text)
      pushWhole(out, text)
      return true
    }
    if (detail !== Detail.All || !admit(type)) return children?.every(add) ?? true
    lastText = null
    const node = embedNode(codec, item, parent)
    pushSpot(out, run, offset, node)
    if (!children) pushWhole(out, node)
    else {
      out.tokens.push(node)
      out.pos++
      if (!renderItems(codec, children, type, out)) return false
      if (end) pushSpot(out, end.run, end.offset, null)
      out.tokens.push(null)
      out.pos++
    }
    return true
  }
  const isWhole = items.every(add)
  if (isWhole || detail === Detail.PlainText) {
    if (!match.validEnd) for (const node of fillToEnd(codec, match)) pushWhole(out, node)
    return isWhole
  }
  out.tokens.length = start.tokens
  out.spots.length = start.spots
  out.pos = start.pos
  return renderItems(codec, items, parent, out, detail + 1, from)
}

/**
 * Add items to the textblock that an earlier line opened and filled, for a line whose marker shows
 * nothing. How that textblock's content ends is not known here, so only what may follow any valid
 * content is added.
 */
export function appendItems(
  codec: NodeCodec,
  items: readonly Item[],
  parent: NodeType,
  out: Output,
): void {
  const ends = statesOf(parent).filter(({ validEnd }) => validEnd)
  const takes = (type: NodeType): boolean => ends.every((end) => end.matchType(type)?.validEnd)
  if (!takes(codec.schema.nodes.text)) return
  const detail = items.every(({ type }) => takes(type) || !childTypes(parent).has(type))
    ? Detail.All
    : Detail.MarkedText
  renderItems(codec, items, parent, out, detail, ends[0])
}
