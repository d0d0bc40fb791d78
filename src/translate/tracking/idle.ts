import type { Fragment, Node } from "prosemirror-model"
import { sameValue } from "../../format/values.js"
import { build, Misfit, type Built } from "./build.js"
import { differingKeys, isIdentity, propertiesOf } from "./properties.js"
import type { Recorded } from "./record.js"
import type { Siblings } from "./siblings.js"
import { copyUnit, sizeOfUnit, textOfUnit, trueProperties, type Signatures } from "./units.js"
import { judgeUnits } from "./verdict.js"

// An author who goes on with a suggestion may end up inserting just what it deletes. It is then idle:
// both verdicts give the same document. So it is withdrawn, by rejecting it as part of the edit.
//
//   "cat" deleted, "ca" inserted     Typing "t" leaves the plain "cat" that was there.

/** Units side by side that one author deletes and inserts. */
interface Swap {
  readonly deleted: Recorded[]
  readonly inserted: Recorded[]
  readonly ids: Set<string>
}

function swapsIn(units: readonly Recorded[], isMine: (id: string) => boolean): Swap[] {
  const swaps: Swap[] = []
  let swap: Swap | undefined
  for (const unit of units) {
    const [ins, del] = [unit.ins.filter(isMine), [...unit.del.keys()].filter(isMine)]
    if (!ins.length && !del.length) {
      if (!unit.del.size && !unit.isFiller) swap = undefined
      continue
    }
    if (!swap) swaps.push((swap = { deleted: [], inserted: [], ids: new Set() }))
    for (const id of [...ins, ...del]) swap.ids.add(id)
    if (ins.length && del.length) continue
    swap[ins.length ? "inserted" : "deleted"].push(unit)
  }
  return swaps
}

/** Whether a swap inserts the lines and the text that it deletes, with the same marks. */
function isEven({ deleted, inserted }: Swap): boolean {
  const agree = (spell: (unit: Recorded) => string): boolean =>
    deleted.map(spell).join("") === inserted.map(spell).join("")
  const marksOf = (unit: Recorded): string =>
    unit.node.isText ? JSON.stringify([...trueProperties(unit)]).repeat(sizeOfUnit(unit)) : ""
  return agree(textOfUnit) && agree(marksOf)
}

/** Whether two fragments are the same but for their notes and the ids of their blocks. */
function readAlike(a: Fragment, b: Fragment): boolean {
  const spell = ({ content }: Fragment): Node[] =>
    content.flatMap((node) => (node.isText ? Array<Node>(node.nodeSize).fill(node) : node))
  const textOf = ({ content }: Fragment): string[] => content.flatMap(({ text = "" }) => [...text])
  const [x, y] = [a, b].map(spell)
  return (
    x.length === y.length &&
    sameValue(textOf(a), textOf(b)) &&
    x.every((node, i) => {
      if (node === y[i] || (node === x[i - 1] && y[i] === y[i - 1])) return true
      const keys = differingKeys(propertiesOf(node), propertiesOf(y[i]))
      return (
        keys.every((key) => node.isBlock && isIdentity(key)) &&
        readAlike(node.content, y[i].content)
      )
    })
  )
}

/** The ids in the even swaps that have one of `named`, less those that are in an uneven one too. */
function idleAmong(swaps: readonly Swap[], named: ReadonlySet<string>): Set<string> {
  const idsIn = (some: readonly Swap[]): string[] => some.flatMap(({ ids }) => [...ids])
  const sharing = (ids: ReadonlySet<string>) => (swap: Swap) =>
    [...swap.ids].some((id) => ids.has(id))
  const even = swaps.filter(sharing(named)).filter(isEven)
  const others = swaps.filter(sharing(new Set(idsIn(even))))
  const busy = new Set(idsIn(others.filter((swap) => !isEven(swap))))
  return new Set(idsIn(even.filter((swap) => !sharing(busy)(swap))))
}

/** An edit's result without some suggestions. */
export interface Withdrawn extends Built {
  readonly units: readonly Recorded[]
  /** For each unit that was inserted, the position of the old content that stands for it. */
  readonly standIns: ReadonlyMap<Recorded, number>
}

/** Build the units without the idle ones of the suggestions that an edit has `named`. Null if none is. */
export function withoutIdle(
  siblings: Siblings,
  units: readonly Recorded[],
  signatures: Signatures,
  named: ReadonlySet<string>,
  isMine: (id: string) => boolean,
): Withdrawn | null {
  const idle = idleAmong(swapsIn(units, isMine), named)
  if (!idle.size) return null
  const isIdle = (id: string): boolean => idle.has(id)
  const copies = (): Recorded[] =>
    units.map((unit) => copyUnit(unit, { line: unit.line && { ...unit.line } }))
  const left = copies()
  const swaps = swapsIn(left, isIdle)
  try {
    const accepted = build(siblings, judgeUnits(copies(), "accepted", isIdle), signatures)
    const built = build(siblings, judgeUnits(left, "rejected", isIdle), signatures)
    if (!readAlike(accepted.content, built.content)) return null
    const standIns = new Map<Recorded, number>()
    for (const { deleted, inserted } of swaps) {
      const places = deleted.flatMap((unit) =>
        Array.from({ length: sizeOfUnit(unit) }, (_, i) => built.positions.get(unit)! + i),
      )
      let index = 0
      for (const unit of inserted) {
        standIns.set(unit, places[index])
        index += sizeOfUnit(unit)
      }
    }
    return { ...built, units: left, standIns }
  } catch (error) {
    if (error instanceof Misfit) return null
    throw error
  }
}
