import type { Node, Schema, Slice } from "prosemirror-model"
import { ReplaceStep, Step, StepMap, StepResult, type Mappable } from "prosemirror-transform"
import { tokensBetween } from "../base/point.js"
import { contentTokens, sizeOf, sliceOf, TokenReader, type Token } from "../base/tokens.js"
import type { Difference } from "./differences.js"

// ProseMirror maps every position inside a replaced range to its edge. A `ReshapeStep` replaces a
// range too, but its map lists only the `parts` that change. They are in order and inside the range.
//
//   <p>ab</p> becomes <blockquote><p>ab</p></blockquote>
//   The range is 0-4, and the parts are one token inserted at 0 and one at 4.
//   A caret between "a" and "b" goes from 2 to 3.

const JSON_ID = "spantree.reshape"

/** A part of a step's range that changes: where, by how much, and whether positions stay. */
type Reshaping = readonly [from: number, oldSize: number, newSize: number, inPlace: boolean]

/**
 * A replacement that knows which parts of its range survive. Wrapping, lifting or retyping a block
 * replaces it, yet carets, decorations and undo history inside it must stay with their text. Once
 * mapped over other edits, it takes what survives from the document that it is applied to.
 */
export class ReshapeStep extends ReplaceStep {
  constructor(
    from: number,
    to: number,
    slice: Slice,
    private readonly parts: readonly Reshaping[],
    /** Where in the slice each part's new tokens start, if the slice no longer fits the range. */
    private readonly starts?: readonly number[],
  ) {
    super(from, to, slice)
  }

  private startsInSlice(): readonly number[] {
    let moved = -this.from
    return (
      this.starts ??
      this.parts.map(
        ([from, oldSize, newSize]) => from + (moved += newSize - oldSize) - newSize + oldSize,
      )
    )
  }

  private madeFor(doc: Node): Step {
    const tokens = contentTokens(this.slice.content).slice(this.slice.openStart)
    const differences = this.startsInSlice().map((start, index) => {
      const [from, oldSize, newSize, inPlace] = this.parts[index]
      const reader = new TokenReader(tokens)
      reader.take(start)
      return { from, to: from + oldSize, old: [], tokens: reader.take(newSize), inPlace }
    })
    return stepFor(doc, differences, this.from, this.to)
  }

  override apply(doc: Node): StepResult {
    if (!this.starts) return super.apply(doc)
    try {
      const result = this.madeFor(doc).apply(doc)
      result.doc?.check()
      return result
    } catch {
      return StepResult.fail("The blocks have changed too much to be reshaped")
    }
  }

  override getMap(): StepMap {
    return new StepMap(
      this.parts.flatMap(([from, oldSize, newSize, inPlace]) =>
        inPlace ? [] : [from, oldSize, newSize],
      ),
    )
  }

  override invert(doc: Node): ReplaceStep {
    if (this.starts) return this.madeFor(doc).invert(doc) as ReplaceStep
    const starts = this.startsInSlice()
    const parts = this.parts.map(([, oldSize, newSize, inPlace], i): Reshaping => [
      this.from + starts[i],
      newSize,
      oldSize,
      inPlace,
    ])
    return new ReshapeStep(
      this.from,
      this.from + this.slice.size,
      doc.slice(this.from, this.to),
      parts,
    )
  }

  override map(mapping: Mappable): ReplaceStep | null {
    const parts = this.parts.map(([from, oldSize, newSize, inPlace]): Reshaping => {
      const start = mapping.map(from, 1)
      return [start, Math.max(mapping.map(from + oldSize, -1) - start, 0), newSize, inPlace]
    })
    if (parts.some(([, oldSize, newSize, inPlace]) => inPlace && oldSize !== newSize)) return null
    const [from, [last, size]] = [Math.min(mapping.map(this.from, 1), parts[0][0]), parts.at(-1)!]
    return new ReshapeStep(
      from,
      Math.max(mapping.map(this.to, -1), last + size),
      this.slice,
      parts,
      this.startsInSlice(),
    )
  }

  override merge(): null {
    return null
  }

  override toJSON(): unknown {
    return { ...super.toJSON(), stepType: JSON_ID, parts: this.parts, starts: this.starts }
  }

  static override fromJSON(
    schema: Schema,
    json: { parts: Reshaping[]; starts?: number[] },
  ): ReshapeStep {
    const { from, to, slice } = ReplaceStep.fromJSON(schema, json) as ReplaceStep
    return new ReshapeStep(from, to, slice, json.parts, json.starts)
  }
}

try {
  Step.jsonID(JSON_ID, ReshapeStep)
} catch {
  // A second copy of this module, as after a hot reload, finds the name taken.
}

/** One step for neighbouring differences and whatever lies between `from` and `to` around them. */
export function stepFor(doc: Node, group: readonly Difference[], from: number, to: number): Step {
  const tokens: (readonly Token[])[] = []
  let at = from
  const parts = group.map((difference): Reshaping => {
    tokens.push(tokensBetween(doc, at, difference.from), difference.tokens)
    at = difference.to
    return [difference.from, at - difference.from, sizeOf(difference.tokens), difference.inPlace]
  })
  tokens.push(tokensBetween(doc, at, to))
  const slice = sliceOf(tokens.flat(), (up) => {
    const $from = doc.resolve(from)
    return $from.node($from.depth - up)
  })
  const [[, size, , inPlace]] = parts
  const isPlain = parts.length === 1 && size === to - from && !inPlace
  return isPlain ? new ReplaceStep(from, to, slice) : new ReshapeStep(from, to, slice, parts)
}
