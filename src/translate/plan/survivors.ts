import { WRAPS } from "../../format/names.js"
import { backward, forward, type Match } from "../base/matches.js"
import { unknownAttrs } from "../base/origins.js"
import { isInside } from "../base/path.js"
import type { Located } from "../base/rope.js"
import type { Mirror } from "../mirror/mirror.js"
import { sameFrames } from "../render/frames.js"
import { hasContent, shownNode, type Line } from "../render/line.js"

// A marker survives an edit if a token that it stands for does: its `own` node or its `body`. The
// answers come from the old mirror and from `kept`, the matches from old positions to new ones.
//
//   stored [p]ab[p]c shows as <p>ab</p><p>c</p>, with the openings at 0 and 4
//   Typing a letter after "a" moves the second opening, so the second line's `own` is 5.
//   Joining the paragraphs deletes that opening, so its `own` is -1, although "c" survives.

/** An old line, with the new positions of the tokens that its marker stands for; -1 if gone. */
export interface Survivor extends Located<Line> {
  readonly own: number
  readonly body: number
}

/** Tells what became of a mirror's lines in an edited document. */
export class Survivors {
  constructor(
    readonly mirror: Mirror,
    readonly kept: readonly Match[],
    /** The new document's first token has come from another place. */
    readonly startsWithMove: boolean,
  ) {}

  follow(at: Located<Line>): Survivor {
    const follow = (index: number): number => (index < 0 ? -1 : forward(this.kept, at.pos + index))
    const { own, body } = at.line.placement
    return { ...at, own: follow(own), body: follow(body) }
  }

  /** The old line that produced the token at a new position. */
  producerOf(pos: number): Survivor | null {
    const old = backward(this.kept, pos)
    return old < 0 ? null : this.follow(this.mirror.beforePos(old + 1))
  }

  /** The old line whose marker, stored or made up, stands for the token at a new position. */
  anchoredAt(pos: number): Survivor | null {
    const producer = this.producerOf(pos)
    return producer?.index && (producer.own === pos || producer.body === pos) ? producer : null
  }

  /** Whether a line's marker has no effect on the rendering. */
  isHidden({ line, index }: Located<Line>): boolean {
    const { lead, frames } = line.placement
    return !lead.length && sameFrames(frames, this.mirror.framesBefore(index))
  }

  /**
   * Whether a line is an unknown block whose first paragraph should follow its marker directly, as
   * in `[x]text` rather than `[x][x/paragraph]text`. To an editor that knows the block it may be a
   * textblock or a leaf, which can have no child. False only if it is stored as a container of
   * plain paragraphs already, or only wraps.
   */
  wantsText(index: number): boolean {
    const { codec, lines } = this.mirror
    const outer = lines.get(index)
    const { marker, placement } = outer
    const node = shownNode(outer)
    if (!marker || marker.attrs.get(WRAPS) === true || !node || !codec.carriedBy(node)) return false
    if (placement.body >= 0) return true
    const [first, second] = lines.slice(index + 1, index + 3)
    const isChild = (line?: Line): boolean => !!line?.marker && isInside(codec, marker, line.marker)
    if (!isChild(first)) return false
    const { type, parents } = first.marker!
    const isPlain = type === "paragraph" && parents.length === marker.parents.length + 1
    return !isPlain || (!hasContent(first) && isChild(second))
  }

  /**
   * Whether a textblock that has become the first child of an unknown `container` loses its own
   * marker, so that its text follows the container's. It keeps one that holds anything which does
   * not show.
   */
  yields({ line }: Survivor, container: Survivor): boolean {
    return (
      this.wantsText(container.index) &&
      !line.placement.repaired &&
      !unknownAttrs(this.mirror.codec, line.marker, shownNode(line)!).size
    )
  }

  /** Whether the tokens on both sides of an old position are gone. */
  swallowed(pos: number): boolean {
    return forward(this.kept, pos - 1) < 0 && forward(this.kept, pos) < 0
  }
}
