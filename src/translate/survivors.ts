import type { Node } from "prosemirror-model"
import { sameFrames } from "./frames.js"
import type { Line } from "./line.js"
import { backward, forward, type Match } from "./matches.js"
import type { Mirror } from "./mirror.js"
import type { Located } from "./rope.js"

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

  /** Whether the tokens on both sides of an old position are gone. */
  swallowed(pos: number): boolean {
    return forward(this.kept, pos - 1) < 0 && forward(this.kept, pos) < 0
  }
}

/** The node that a line's marker was shown as. */
export function shownNode({ placement: { lead, own, body } }: Line): Node | null {
  return lead[own < 0 ? body : own] ?? null
}
