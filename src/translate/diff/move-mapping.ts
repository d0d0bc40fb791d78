import { Mapping, StepMap, type ReplaceStep, type Step } from "prosemirror-transform"
import { compose, invert, sorted, type Match } from "../base/matches.js"
import { changedBy, keptByMaps } from "./step-maps.js"

// ProseMirror's `Mapping` takes text that has moved for deleted, so it drops what a user does to that text.
// This one is also given the moves, and takes such a step to the text's new place.
//
//   The user sees "XYZ" / "ab", and deletes "Y". Other steps have made that "" / "abXYZ".
//   The deletion is made there, and gives "" / "abXZ".

/** A step at the place that its text has `moved` to. Null if it is not all about such text. */
export function followMove(step: Step, moved: readonly Match[]): Step | null {
  const { pos, from = pos!, to = from + 1, slice } = step as Partial<ReplaceStep> & { pos?: number }
  // An insertion goes by the token before it. A block that is added after a moved one stays where it was put.
  const first = from < to ? from : from - 1
  const end = from === to && slice?.content.firstChild?.isBlock ? to + slice.openStart + 1 : to
  const match = moved.find((each) => each.from <= first && end <= each.from + each.size)
  return match ? step.map(StepMap.offset(match.to - match.from)) : null
}

/** Maps a user's steps, one after the other, over other steps that start from the same document. */
export class MoveMapping {
  private readonly mapping: Mapping
  /** How many of the user's steps are still to come. */
  private left: number

  /** `moved` leads from the document of the user's next step to the one that it is to be made on. */
  constructor(
    steps: readonly Step[],
    over: readonly Step[],
    public moved: readonly Match[],
  ) {
    const undoing = steps.map((step) => step.getMap().invert()).reverse()
    this.mapping = new Mapping([...undoing, ...over.map((step) => step.getMap())])
    this.left = steps.length
  }

  /** ProseMirror's own mapping for the next step. */
  get plain(): Mapping {
    return this.mapping.slice(this.left)
  }

  /**
   * Go on past the user's next step, which has been `made` as these. `placed` says where they have put
   * what it inserts, unless mapping finds that.
   */
  pass(step: Step, made: readonly Step[], placed?: readonly Match[]): void {
    const sizes = (each: Step): string =>
      changedBy(each)
        .map(([, { from, to }]) => to - from)
        .join()
    this.left--
    for (const each of made) {
      // A mapping keeps positions in order, and finds one inside an insertion only if the same was inserted.
      const isTwin = !placed && each === made.at(-1) && sizes(each) === sizes(step)
      this.mapping.appendMap(each.getMap(), isTwin ? this.left : undefined)
    }
    if (!this.moved.length && !placed) return
    const still = compose(compose(invert(keptByMaps([step])), this.moved), keptByMaps(made))
    this.moved = sorted([...still, ...(placed ?? [])])
  }

  /** `pass`, for a step that `followMove` has given. */
  passFollowed(step: Step, made: Step): void {
    const places = changedBy(made)
    const placed = changedBy(step).map(([, { from, to }], i) => ({
      from,
      to: places[i][1].from,
      size: to - from,
    }))
    this.pass(step, [made], placed)
  }
}
