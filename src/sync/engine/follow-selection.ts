import type { Mappable } from "prosemirror-transform"
import type { Anchor } from "./anchor.js"
import { anchorAt, isAlive, positionOf, rangeOf } from "./anchors.js"
import type { Entry } from "./entry.js"

/** The positions of a selection, as in its JSON. A node's has no head. */
export interface SelectionEnds {
  readonly anchor: number
  readonly head?: number
}

/** What a view needs of a `SelectionFollower`, which a page with a worker has a stand-in for. */
export type Follower = Pick<SelectionFollower, "isWaiting" | "forget" | "follow">

/**
 * Takes a selection along when a peer moves the text under it. The steps of a move delete that text,
 * so at that moment anchors are made for it. They are kept until its copy is there, which for a cut
 * and paste is some changes later, or until the user selects something else.
 */
export class SelectionFollower {
  private anchors: Anchor[] | null = null
  private isBackward = false

  /** The selected text is gone, and may yet come back. */
  get isWaiting(): boolean {
    return !!this.anchors
  }

  /** The user has moved on. */
  forget(): void {
    this.anchors = null
  }

  /**
   * Where a selection of `before` belongs in `after`, which `mapping` leads to. Null where mapping it
   * is right. Both entries have bases. With `isNodes`, the positions are those of nodes or cells.
   */
  follow(
    before: Entry,
    after: Entry,
    mapping: Mappable,
    ends: SelectionEnds,
    isNodes: boolean,
  ): SelectionEnds | null {
    const { anchor, head = anchor } = ends
    // A caret keeps to the character before it, and the ends of a range to what is inside.
    const sides = [anchor, head].map((pos): -1 | 1 =>
      isNodes || pos < Math.max(anchor, head) ? 1 : -1,
    )
    const isDeleted = [anchor, head].some((pos, i) => mapping.mapResult(pos, sides[i]).deleted)
    if (isDeleted && !before.base!.fix.length && !this.anchors) {
      this.anchors = [anchor, head].map((pos, i) => anchorAt(before, pos, sides[i]))
      this.isBackward = head < anchor
    }
    if (after.base!.fix.length || !this.anchors?.every((each) => isAlive(after, each))) return null
    const { anchors } = this
    this.anchors = null
    const [from, to] = anchors.map((each) => positionOf(after, each)!)
    if (isNodes || from === to) return { anchor: from, head: to }
    // Its ends may have moved apart, and the next key would replace all that lies between them.
    const [start, end] = this.isBackward ? anchors.toReversed() : anchors
    const range = rangeOf(after, { from: start, to: end })!
    return this.isBackward
      ? { anchor: range.to, head: range.from }
      : { anchor: range.from, head: range.to }
  }
}
