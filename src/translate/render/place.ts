import type { Mark, Node, NodeType } from "prosemirror-model"
import { createMarker, underPrefix, type Marker } from "../../format/marker.js"
import { END, LIST, NEW_LIST, WRAPS } from "../../format/names.js"
import { sameItems } from "../../format/values.js"
import { childTypes, holdsBlocks } from "../../schema/content.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { setOrigin } from "../base/origins.js"
import { pathOf, sameSegment, type Segment } from "../base/path.js"
import { perCodec, perPath } from "../base/per-codec.js"
import type { Token } from "../base/tokens.js"
import { roleOf, withoutKeys } from "../tables/roles.js"
import { fillToEnd, textblocksOf, wrappersFor } from "./fill.js"
import { FrameWriter, sameFrames, type Frame, type Frames } from "./frames.js"

// Rendering is an automaton. It reads one marker at a time, and its state is the open frames. Placing
// a marker gives its `lead`: the tokens from the end of the last block's text to the start of this
// one's. `own` is the index in the lead of the node that the marker stands for, and `body` that of
// the textblock that takes its text. With [p]a[item]b[blockquote/p]c stored:
//
//   marker           lead                               own   body   frames after it
//   [p]              <p>                                0     0      doc p
//   [item]           </p> <ul> <li> <p>                 2     3      doc ul li p
//   [blockquote/p]   </p> </li> </ul> <blockquote> <p>  4     4      doc blockquote p
//   the end          </p> </blockquote>                 -1    -1     doc
//
// Whatever the marker, the tokens so far are the start of a valid document. A placement depends only
// on the frames, the marker and `Following`, so rendering can resume anywhere, and stop once the
// frames are as before.

/** Stand for the start and the end of the field, which have no stored marker. */
export const FIRST: Marker = { ...createMarker("first", []) }
export const LAST: Marker = { ...createMarker("last", []) }

/** What rendering needs to know about the text after a marker. */
export interface Following {
  /** The types of its inline nodes. None if it is empty. */
  readonly types: readonly NodeType[]
  /** The next marker is inside this one. */
  readonly hasChild: boolean
}

/** How one marker renders. */
export interface Placement {
  /** The tokens between the last block's text and this one's. */
  readonly lead: readonly Token[]
  /** The index in `lead` of the token that the marker stands for, or -1. */
  readonly own: number
  /** The index in `lead` of the textblock that takes the text, or -1. */
  readonly body: number
  readonly frames: Frames
  /** The block is not shown as, or where, it is stored. */
  readonly repaired: boolean
}

/** Whether the token at `index` of a lead was made up to meet a content expression. */
export function isFiller({ lead, own }: Placement, index: number): boolean {
  const token = lead[index]
  return !!token && index !== own && (token.isLeaf || lead[index + 1] === null)
}

/** The marker shows nothing. Its text, if any, joins the textblock that is open. */
function unplaced(frames: Frames, repaired: boolean): Placement {
  return { lead: [], own: -1, body: -1, frames, repaired }
}

/** How many frames stay open for `parents`, and how many of the parents those are. */
function shared(frames: Frames, parents: readonly Segment[], anyType = false): [number, number] {
  let [depth, used] = [1, 0]
  for (let i = 1; i < frames.length && used < parents.length; i++) {
    const { segment, type, added } = frames[i]
    if (type?.isTextblock && !anyType) break
    if (sameSegment(segment, parents[used])) [depth, used] = [i + 1, used + 1]
    else if (!added) break
  }
  return [depth, used]
}

/**
 * How many frames can never be closed, since nothing may follow them. That is the document's alone,
 * unless it keeps its blocks in a last container, as one with the content `blockGroup` does.
 */
function lasting(frames: Frames): number {
  const isLast = ({ type }: Frame, outer: Frame): boolean =>
    !!type && !outer.match.edgeCount && holdsBlocks(type) && !roleOf(type)
  let depth = 1
  while (depth < frames.length && isLast(frames[depth], frames[depth - 1])) depth++
  return depth
}

/** One attempt to place a marker. It works on a copy of the frames, so a failed one is dropped. */
class Placer extends FrameWriter {
  own = -1
  body = -1
  repaired = false

  constructor(
    private readonly nodes: NodeCodec,
    frames: Frames,
    private readonly following: Following,
  ) {
    super(nodes, frames)
  }

  get placement(): Placement {
    const { own, body, repaired } = this
    return { lead: this.tokens.slice(), own, body, frames: this.frames.slice(), repaired }
  }

  private marksFor(marker: Marker, parent: NodeType): readonly Mark[] {
    return this.nodes.marks.read(this.nodes.marksIn(marker.attrs), parent)
  }

  private openNode(node: Node | null, segment: Segment, marker: Marker): boolean {
    return !!node && this.open(node.type, segment, (at) => node.mark(this.marksFor(marker, at)))
  }

  private openPlaceholder(segment: Segment, marker: Marker): boolean {
    const { nodes } = this
    return this.open(nodes.unknownBlock, segment, (parent) =>
      nodes.placeholder(nodes.unknownBlock, marker, this.marksFor(marker, parent)),
    )
  }

  private hide(segment: Segment): void {
    this.skip(segment)
    this.repaired = true
  }

  /** Close and open containers until `parents` are open. An item may give its list attributes. */
  enter(parents: readonly Segment[], item?: Marker): void {
    const { nodes } = this
    const isNew = item?.attrs.get(NEW_LIST) === true
    const [depth, used] = shared(this.frames, isNew ? parents.slice(0, -1) : parents)
    this.closeTo(Math.max(depth, lasting(this.frames)))
    parents.slice(used).forEach((segment, i, { length }) => {
      const { name, type } = segment
      const attrs = new Map(item && i === length - 1 ? underPrefix(item.attrs, LIST) : [])
      const marker = createMarker(name, [], attrs)
      if (!type && this.openPlaceholder(segment, marker))
        setOrigin(this.tokens.at(-1)!, { marker: null, hasBody: false })
      else if (!type?.isBlock || !holdsBlocks(type)) this.hide(segment)
      else {
        const node = (attrs.size && nodes.read(type, marker)) || nodes.blank(type)
        if (!this.openNode(node, segment, marker)) this.hide(segment)
        else if (attrs.size) setOrigin(node!, { marker, hasBody: false })
      }
    })
  }

  /**
   * Open a textblock for the marker's text. The first choice is `own`, if it can hold all of the
   * text and embeds, and then a plain textblock that can. The last is one that holds the characters
   * and hides the embeds. False if no textblock has a place here.
   */
  openText(own?: { node: Node; segment: Segment; marker: Marker }): boolean {
    const { nodes } = this
    const { types } = this.following
    const holds = (wanted: readonly NodeType[]) => (type: NodeType) =>
      wanted.every((inline) => childTypes(type).has(inline))
    const holdsAll = holds(types)
    const holdsText = holds(types.filter((type) => type.isText))
    const tryOwn = (fits: (type: NodeType) => boolean): boolean =>
      !!own && fits(own.node.type) && this.openNode(own.node, own.segment, own.marker)
    const tryPlain = (fits: (type: NodeType) => boolean): boolean =>
      textblocksOf(nodes, nodes.schema).some(
        (type) => fits(type) && this.open(type, null, () => nodes.blank(type)!),
      )
    const isNext = (type: NodeType): boolean => !!this.top.match.matchType(type)
    if (!tryOwn(holdsAll)) {
      const opened =
        tryPlain((type) => isNext(type) && holdsAll(type)) ||
        tryOwn(holdsText) ||
        (!own && tryPlain((type) => isNext(type) && holdsText(type))) ||
        tryPlain(holdsAll) ||
        tryPlain(holdsText)
      if (!opened) return false
      if (own) this.repaired = true
    }
    this.body = this.tokens.length - 1
    return true
  }

  /** Give an empty container its one empty textblock now, so that typing there needs no marker. */
  openEmptyText(): void {
    const [node, second] = fillToEnd(this.nodes, this.top.match)
    if (!node?.isTextblock || second || !this.open(node.type, null, () => node)) return
    this.body = this.tokens.length - 1
  }

  /** Tie the plain textblock just opened to the marker whose own block it replaces, or to none. */
  standIn(marker: Marker | null): true {
    const { type, attrs } = this.tokens[this.body]!
    // A textblock that is shown as another keeps its marks, and so its suggestions.
    const parent = this.frames.findLast((frame) => frame.type && frame !== this.top)!.type!
    const marks = marker && this.own === this.body ? this.marksFor(marker, parent) : undefined
    const node = (this.tokens[this.body] = type.create({ ...attrs }, null, marks))
    setOrigin(node, { marker, hasBody: true, isStandIn: true })
    return true
  }

  /** Open the marker's own block. `node` is null where the schema cannot read the marker. */
  openOwn(marker: Marker, segment: Segment, node: Node | null): boolean {
    const { types, hasChild } = this.following
    const depth = this.frames.length
    if (node?.isTextblock) {
      if (!this.openText({ node, segment, marker })) return false
      this.own = this.body
      if (this.tokens[this.own]!.type !== node.type) return this.standIn(marker)
    } else if (
      node ? this.openNode(node, segment, marker) : this.openPlaceholder(segment, marker)
    ) {
      this.own = this.tokens.length - 1
      if (!types.length && !hasChild && !node?.isLeaf) this.openEmptyText()
      else if (types.length && !this.openText()) {
        this.closeTo(depth)
        if (!this.openText()) return false
      }
    } else {
      if (node?.isLeaf) return false
      // Where paragraphs stand for unknown blocks, Enter in one makes a sibling and not a child.
      if (!node && !hasChild && this.nodes.unknownBlock.spec.shownAsParagraph) this.repaired = true
      else this.hide(segment)
      if (types.length || !hasChild) return this.openText() && this.standIn(marker)
      // Where no more text can come, the open textblock has to stay open to take it.
      const { nodes, top } = this
      return textblocksOf(nodes, nodes.schema).some((type) =>
        wrappersFor(nodes, top.type, top.match, type),
      )
    }
    setOrigin(this.tokens[this.own]!, { marker, hasBody: this.body >= 0 })
    return true
  }
}

/** An end marker closes the container that its path names. Text after it gets a new textblock. */
function placeEnd(
  codec: NodeCodec,
  frames: Frames,
  marker: Marker,
  following: Following,
): Placement {
  const path = pathOf(codec, marker)
  const [depth, used] = shared(frames, path, true)
  const placer = new Placer(codec, frames, following)
  if (path.length && used === path.length) {
    placer.closeTo(depth - 1)
    if (frames[depth - 1].type) placer.own = placer.tokens.length - 1
  } else if (following.types.length) placer.enter(path.slice(0, -1))
  else return unplaced(frames, false)
  while (following.types.length && !placer.openText()) {
    if (placer.frames.length === 1) return unplaced(frames, true)
    placer.closeTo(placer.frames.length - 1)
    placer.repaired = true
  }
  return placer.placement
}

function placeBlock(
  codec: NodeCodec,
  frames: Frames,
  marker: Marker,
  following: Following,
): Placement {
  const path = pathOf(codec, marker)
  const segment = path.at(-1)!
  const onlyWraps = marker.attrs.get(WRAPS) === true && !roleOf(segment.type)
  if (onlyWraps && !following.types.length && !following.hasChild) return unplaced(frames, false)
  const node = segment.type ? codec.read(segment.type, marker) : null
  // What has no place inside its parents is lifted out of them one by one, but never out of a cell.
  // A leaf with no place anywhere gets a second round, as a placeholder.
  for (const shown of node?.isLeaf ? [node, null] : [node])
    for (let depth = path.length - 1; depth >= 0; depth--) {
      const placer = new Placer(codec, frames, following)
      const inPlace = depth === path.length - 1
      placer.enter(path.slice(0, depth), inPlace && segment.list ? marker : undefined)
      placer.repaired ||= !inPlace || (!!segment.type && !shown)
      if (placer.openOwn(marker, segment, shown)) return placer.placement
      if (roleOf(placer.top.type) === "cell") break
    }
  return unplaced(frames, true)
}

function placeAnew(
  codec: NodeCodec,
  frames: Frames,
  marker: Marker,
  following: Following,
): Placement {
  const { types, hasChild } = following
  const placer = new Placer(codec, frames, following)
  if (marker === LAST) {
    placer.closeTo(1)
    placer.fill()
  } else if (placer.frames[0].type!.inlineContent) placer.repaired = marker !== FIRST
  else if (marker !== FIRST)
    return (marker.type === END ? placeEnd : placeBlock)(codec, frames, marker, following)
  else if (types.length) placer.repaired = !placer.openText()
  else if (!hasChild) placer.openEmptyText()
  if (placer.body >= 0) placer.standIn(null)
  return placer.placement
}

const REMEMBERED = 8

const recent = perCodec<Marker, (Following & { frames: Frames; result: Placement })[]>(() => [])

/**
 * A marker with attributes, such as a heading, gets a placement of its own. To save memory, it
 * shares the frames of the last such marker where they are equal.
 */
const lastFrames = perPath<{ frames: Frames }>(() => ({ frames: [] }))

/**
 * Render one marker. Like markers after like frames share a result, so a plain document has few.
 */
export function place(
  codec: NodeCodec,
  frames: Frames,
  marker: Marker | null,
  following: Following,
): Placement {
  if (!marker) return unplaced(frames, false)
  if (marker.attrs.size) {
    const bare = withoutKeys(codec, marker)
    const usual = bare !== marker && place(codec, frames, bare, following)
    if (usual && !usual.repaired) return usual
    const result = placeAnew(codec, frames, marker, following)
    const last = lastFrames(codec, marker)
    if (sameFrames(last.frames, result.frames)) return { ...result, frames: last.frames }
    last.frames = result.frames
    return result
  }
  const known = recent(codec, marker)
  const found = known.find(
    (earlier) =>
      earlier.hasChild === following.hasChild &&
      sameItems(earlier.types, following.types) &&
      sameFrames(earlier.frames, frames),
  )
  if (found) return found.result
  const result = placeAnew(codec, frames, marker, following)
  if (result.repaired) return result
  if (known.unshift({ ...following, frames, result }) > REMEMBERED) known.pop()
  return result
}
