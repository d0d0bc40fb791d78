import type { Node, Schema, Slice } from "prosemirror-model"
import { ReplaceStep, Step, StepMap, Transform, type Mappable } from "prosemirror-transform"
import { sameValue } from "../format/values.js"
import { tokensBetween } from "../translate/cursor.js"
import type { Difference } from "../translate/differences.js"
import { sizeOf, sliceOf, slope, type Token } from "../translate/tokens.js"

const JSON_ID = "spantree.reshape"

/**
 * A replacement that knows which parts of its range survive. Wrapping, lifting or retyping a block
 * replaces it, yet carets, decorations and undo history inside it must stay with their text.
 */
class ReshapeStep extends ReplaceStep {
  constructor(
    from: number,
    to: number,
    slice: Slice,
    /** Start, old size and new size of each part that does not survive. */
    private readonly ranges: readonly number[],
  ) {
    super(from, to, slice)
  }

  override getMap(): StepMap {
    return new StepMap(this.ranges)
  }

  override invert(doc: Node): ReshapeStep {
    const ranges: number[] = []
    this.getMap().forEach((oldFrom, oldTo, from, to) =>
      ranges.push(from, to - from, oldTo - oldFrom),
    )
    return new ReshapeStep(
      this.from,
      this.from + this.slice.size,
      doc.slice(this.from, this.to),
      ranges,
    )
  }

  override map(mapping: Mappable): ReplaceStep | null {
    const mapped = super.map(mapping)
    if (!mapped || mapped.to - mapped.from !== this.to - this.from) return mapped
    const ranges = this.ranges.map((value, i) => (i % 3 ? value : value + mapped.from - this.from))
    return new ReshapeStep(mapped.from, mapped.to, this.slice, ranges)
  }

  override merge(): null {
    return null
  }

  override toJSON(): unknown {
    return { ...super.toJSON(), stepType: JSON_ID, ranges: this.ranges }
  }

  static override fromJSON(schema: Schema, json: { ranges: number[] }): ReshapeStep {
    const { from, to, slice } = ReplaceStep.fromJSON(schema, json) as ReplaceStep
    return new ReshapeStep(from, to, slice, json.ranges)
  }
}

try {
  Step.jsonID(JSON_ID, ReshapeStep)
} catch {
  // A second copy of this module, as after a hot reload, finds the name taken.
}

/** One step for neighbouring differences and whatever lies between `from` and `to` around them. */
function stepFor(doc: Node, group: readonly Difference[], from: number, to: number): Step {
  const parts: (readonly Token[])[] = []
  const ranges: number[] = []
  let at = from
  for (const difference of group) {
    parts.push(tokensBetween(doc, at, difference.from), difference.tokens)
    at = difference.to
    if (!difference.inPlace)
      ranges.push(difference.from, at - difference.from, sizeOf(difference.tokens))
  }
  parts.push(tokensBetween(doc, at, to))
  const slice = sliceOf(parts.flat(), (up) => {
    const $from = doc.resolve(from)
    return $from.node($from.depth - up)
  })
  const isPlain = ranges.length === 3 && ranges[1] === to - from && ranges[2] === slice.size
  return isPlain ? new ReplaceStep(from, to, slice) : new ReshapeStep(from, to, slice, ranges)
}

/** Split differences into the smallest groups that leave the depth after them as it was. */
function balancedGroups(differences: readonly Difference[]): Difference[][] {
  const groups: Difference[][] = []
  let depth = 0
  for (const difference of differences) {
    if (depth || groups.at(-1)?.at(-1)!.to === difference.from) groups.at(-1)!.push(difference)
    else groups.push([difference])
    for (const token of difference.tokens) depth += slope(token)
    for (const token of difference.old) depth -= slope(token)
  }
  return groups
}

/** Each step copies its parent's children, so past this many one large step is quicker. */
const MAX_STEPS = 64

/** Make the differences to `doc`, and give it the attributes of `top`. */
export function transformFor(doc: Node, differences: readonly Difference[], top: Node): Transform {
  let transform = new Transform(doc)
  const groups = balancedGroups(differences).reverse()
  const isMade = (group: readonly Difference[]): boolean =>
    !transform.maybeStep(stepFor(transform.doc, group, group[0].from, group.at(-1)!.to)).failed
  if (groups.length > MAX_STEPS || !groups.every(isMade)) {
    // A document half way there need not be valid. Whole top-level blocks always are.
    const [$from, $to] = [differences[0].from, differences.at(-1)!.to].map((pos) =>
      doc.resolve(pos),
    )
    const [from, to] = [
      $from.depth ? $from.before(1) : $from.pos,
      $to.depth ? $to.after(1) : $to.pos,
    ]
    transform = new Transform(doc).step(stepFor(doc, differences, from, to))
  }
  for (const [name, value] of Object.entries(top.attrs))
    if (!sameValue(doc.attrs[name], value)) transform.setDocAttribute(name, value)
  return transform
}
