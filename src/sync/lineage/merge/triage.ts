import type * as A from "@automerge/automerge/slim"
import { counterOf, idsOf } from "../../../format/moves.js"
import { sameItems } from "../../../format/values.js"
import type { Range } from "../../../translate/base/matches.js"
import type { ChangeOp } from "../../store/change-ops.js"
import type { Field } from "../../store/field.js"
import { saw, Timeline, type Change } from "../../store/timeline.js"
import { isInherited } from "../verdicts/policy.js"
import { recordsIn } from "./records.js"

// Working a merge out takes a walk over the field, and nearly all changes need none. This tells which may:
// one change has moved text, added a block, set a mark or finished a merge, and another, which it had not seen, has
// done something right there. Two people who type in different places get no further than this file.

/** With more changes than this, it is not worth asking where each of them was made. */
const FEW_CHANGES = 40

const ANYWHERE: Range[] = [{ from: 0, to: Infinity }]

function isStructural(field: Field, change: Change): boolean {
  const addsMarker = ({ obj, action }: ChangeOp): boolean =>
    obj === field.id && action === "makeMap"
  const formats = ({ obj, name }: ChangeOp): boolean =>
    obj === field.id && !!name && isInherited(name)
  return (
    !!change.sign?.since ||
    recordsIn(field, change).length > 0 ||
    (change.counter > change.startOp && change.ops().some((op) => addsMarker(op) || formats(op)))
  )
}

/** Where a change has written in a field, by today's offsets. Without `isExact`, only whether it has. */
function rangesOf(field: Field, change: Change, isExact: boolean): Range[] {
  const all = change.ops()
  const ops = all.filter(({ obj }) => obj === field.id)
  // A key of an older map may be one of a marker's, and that does not tell where the marker is.
  const revises = ({ key, obj }: ChangeOp): boolean =>
    key !== undefined && obj !== "_root" && counterOf(obj) < change.startOp
  if (change.sign?.since || all.some(revises) || (ops.length && !isExact)) return ANYWHERE
  const between = (...ids: string[]): Range => {
    const offsets = ids.map((id) => (id === "_head" ? 0 : field.offsetOf(id)))
    if (offsets.includes(null)) return ANYWHERE[0]
    return { from: Math.min(...(offsets as number[])), to: Math.max(...(offsets as number[])) }
  }
  const ranges = recordsIn(field, change).map(({ move }) => {
    const sources = idsOf(move, "source")
    return between(sources[0], sources.at(-1)!)
  })
  const goesOn = (op: ChangeOp, next: ChangeOp | undefined): boolean =>
    next?.action === "del"
      ? op.action === "del" && next.elemId === op.elemId!.replace(/^\d+/, (n) => `${+n + 1}`)
      : next?.action === "markEnd" || next?.elemId === op.id
  for (let [first, last] = [0, 0]; last < ops.length; last++) {
    if (goesOn(ops[last], ops[last + 1])) continue
    const { action, id, elemId } = ops[last]
    ranges.push(
      between(ops[first].elemId!, action === "del" || action === "markEnd" ? elemId! : id),
    )
    first = last + 1
  }
  return ranges
}

/** The changes that the version `since` lacks. */
export class Arrivals {
  private readonly fresh: Timeline

  constructor(
    private readonly field: Field,
    private readonly since: A.Heads,
  ) {
    this.fresh = new Timeline(field, [since])
  }

  get changes(): readonly Change[] {
    return this.fresh.changes
  }

  /**
   * Whether they may leave a merge to finish. Changes of earlier releases do so only together with one of
   * this release, or one that `isOwn`, so that what those releases stored opens as it did.
   */
  mayClash(isOwn: (change: Change) => boolean): boolean {
    const { field, fresh, since } = this
    const earlier = new Map<string, A.Heads>()
    let isChain = true
    fresh.changes.forEach((change, index) => {
      const { deps } = change
      const previous = index ? [fresh.changes[index - 1].hash] : since
      if (!previous.every((hash) => deps.includes(hash))) {
        isChain = false
        if (!deps.some((hash) => fresh.has(hash))) earlier.set(deps.join(), deps)
      }
      for (const { heads } of recordsIn(field, change))
        if (!sameItems(heads, deps)) earlier.set(heads.join(), heads)
    })
    if (isChain && !earlier.size) return false

    const outside = [...earlier.values()].filter((heads) => !heads.some((hash) => fresh.has(hash)))
    const timeline = outside.length ? new Timeline(field, [since, ...outside]) : fresh
    const { changes } = timeline
    const counts = (change: Change): boolean =>
      !!change.sign || isOwn(change) || recordsIn(field, change).some(({ move }) => move.roots)
    const places = new Map<Change, Range[]>()
    const placesOf = (change: Change): Range[] =>
      places.get(change) ??
      places.set(change, rangesOf(field, change, changes.length <= FEW_CHANGES)).get(change)!
    // Between two edits of one spot may stand all that the others have inserted, at two offsets a unit.
    const slack = changes.reduce(
      (sum, { startOp, counter }) => sum + 2 * (counter - startOp + 1),
      0,
    )
    const touch = (a: Range, b: Range): boolean => a.from <= b.to + slack && b.from <= a.to + slack
    return changes.some((change) => {
      if (!isStructural(field, change)) return false
      const taken = recordsIn(field, change).map(({ heads }) => timeline.versionAt(heads))
      const isUnseen = (other: Change): boolean =>
        !saw(change, other) || taken.some((version) => !saw(version, other))
      return changes.some(
        (other) =>
          other.actor !== change.actor &&
          !saw(other, change) &&
          isUnseen(other) &&
          (fresh.has(change.hash) || fresh.has(other.hash)) &&
          (counts(change) || counts(other)) &&
          placesOf(other).some((a) => placesOf(change).some((b) => touch(a, b))),
      )
    })
  }
}
