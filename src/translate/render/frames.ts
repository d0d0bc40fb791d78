import type { ContentMatch, Node, NodeType } from "prosemirror-model"
import type { NodeCodec } from "../../schema/node-codec.js"
import { namesOf, sameSegment, type Segment } from "../base/path.js"
import { pushNode, type Token } from "../base/tokens.js"
import { fillBefore, fillToEnd, wrappersFor } from "./fill.js"

/** One open level of the tree while it is rendered. */
export interface Frame {
  readonly segment: Segment
  /** Null for a stored parent that could not be shown: its children go into the level above. */
  readonly type: NodeType | null
  readonly match: ContentMatch
  /** No path asked for this level. It was added to make the tree valid. */
  readonly added: boolean
}

/** The open levels, the document first. This is all that rendering remembers between blocks. */
export type Frames = readonly Frame[]

export function rootFrames({ schema: { topNodeType: type } }: NodeCodec): Frames {
  return [{ segment: { name: "", type }, type, match: type.contentMatch, added: false }]
}

/** The stored path of the innermost frame. */
export const namesIn = (frames: Frames): string[] =>
  namesOf(frames.slice(1).map(({ segment }) => segment))

export function sameFrames(a: Frames, b: Frames): boolean {
  const same = (x: Frame, y: Frame): boolean =>
    x.type === y.type &&
    x.match === y.match &&
    x.added === y.added &&
    sameSegment(x.segment, y.segment)
  return a === b || (a.length === b.length && a.every((frame, i) => same(frame, b[i])))
}

/** Opens and closes frames, and collects the tokens that this takes. They are always valid. */
export class FrameWriter {
  readonly frames: Frame[]
  readonly tokens: Token[] = []

  constructor(
    private readonly codec: NodeCodec,
    frames: Frames,
  ) {
    this.frames = frames.slice()
  }

  /** The innermost frame that has a node. */
  get top(): Frame & { type: NodeType } {
    return this.frames.findLast((frame) => frame.type) as Frame & { type: NodeType }
  }

  /** Add what the innermost node lacks before it may end. Inline content is filled with its text. */
  fill(): void {
    if (this.top.match.validEnd || this.top.type.inlineContent) return
    for (const node of fillToEnd(this.codec, this.top.match)) pushNode(this.tokens, node)
  }

  closeTo(depth: number): void {
    while (this.frames.length > depth) {
      if (this.frames.at(-1)!.type) {
        this.fill()
        this.tokens.push(null)
      }
      this.frames.pop()
    }
  }

  /** Open a level that shows nothing. */
  skip(segment: Segment): void {
    this.frames.push({ segment, type: null, match: this.top.match, added: false })
  }

  /**
   * Add a node of `type`, with whatever must come before or around it, and leave it open. `create`
   * is told the parent that it gets. False, with nothing added, if there is no place for it.
   */
  open(type: NodeType, segment: Segment | null, create: (parent: NodeType) => Node): boolean {
    const wrappers = wrappersFor(this.codec, this.top.type, this.top.match, type)
    if (!wrappers) return false
    for (const wrapper of wrappers) this.add(this.codec.blank(wrapper)!, null)
    this.add(create(this.top.type), segment)
    return true
  }

  private add(node: Node, segment: Segment | null): void {
    const { codec, frames, top } = this
    const { type } = node
    const filling = fillBefore(codec, top.match, type)!
    for (const filler of filling.nodes) pushNode(this.tokens, filler)
    const match = filling.match.matchType(type)!
    if (match !== top.match) frames[frames.lastIndexOf(top)] = { ...top, match }
    this.tokens.push(node)
    if (type.isLeaf) return
    frames.push({
      segment: segment ?? codec.kinds.of(type, top.type),
      type,
      match: type.contentMatch,
      added: !segment,
    })
  }
}
