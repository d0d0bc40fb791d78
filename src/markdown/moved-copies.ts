import { addTo } from "../format/grouping.js"
import { randomId } from "../format/random-id.js"
import { forward } from "../translate/base/matches.js"
import { alignSpelled } from "../translate/diff/align.js"
import { samePairs } from "../translate/diff/similar.js"
import type { Side } from "../translate/tracking/notes.js"
import { quotedText } from "../translate/tracking/strangers.js"
import { copyUnit, textOfUnit, type NotedUnit } from "../translate/tracking/units.js"
import type { ResultUnit } from "./hidden-units.js"
import { idsOn } from "./reading.js"

// A suggested move has its text twice, and an export shows one of the two. A direct edit of that is made in
// both, so that it holds whichever the verdict is, and the suggestion is still a move.
//
//   "teh end" deleted, …, "teh end" inserted    becomes    "the end" deleted, …, "the end" inserted

/** The text of one line that a suggestion deletes, and much the same text that it inserts. */
type MovedText = Record<Side, NotedUnit[]> & {
  readonly id: string
  readonly lines: Record<Side, number>
}

const spell = (units: readonly NotedUnit[]): string => units.map(textOfUnit).join("")

function copiesIn(units: readonly NotedUnit[]): MovedText[] {
  const byId = new Map<string, Record<Side, Map<number, NotedUnit[]>>>()
  let line = -1
  for (const unit of units) {
    if (unit.line) line = unit.pos
    for (const side of unit.line ? [] : (["ins", "del"] as const))
      for (const id of idsOn(unit, side)) {
        if (!byId.has(id)) byId.set(id, { ins: new Map(), del: new Map() })
        const lines = byId.get(id)![side]
        addTo(lines, line, unit)
      }
  }
  return [...byId].flatMap(([id, sides]) => {
    const [ins, del] = [[...sides.ins.values()], [...sides.del.values()]]
    const isLeft = (unit: NotedUnit): boolean => idsOn(unit, "del").every((by) => by === id)
    const [a, b] = [ins, del].map((all) => all.map((some) => spell(some.filter(isLeft))))
    // A replacement within one line is no move.
    const [inserting, deleting] = [[...sides.ins.keys()], [...sides.del.keys()]]
    return samePairs(a, b).flatMap(([i, j]) =>
      inserting[i] === deleting[j]
        ? []
        : { id, ins: ins[i], del: del[j], lines: { ins: inserting[i], del: deleting[j] } },
    )
  })
}

/** Every position in the text of a move. Cut there, its two copies can be paired unit by unit. */
export const cutsInMoves = (units: readonly NotedUnit[]): number[] =>
  copiesIn(units)
    .flatMap(({ ins, del }) => [...ins, ...del])
    .flatMap(({ pos, node }) => Array.from({ length: node.nodeSize }, (_, i) => pos + i))

function noted(unit: ResultUnit, id: string, side: Side): ResultUnit {
  const copy = copyUnit(unit)
  if (side === "ins") copy.ins.push(id)
  else copy.del.set(id, "")
  return copy
}

/** For each unit of one copy, that of the other with the same text. */
function twinsOf(
  own: readonly NotedUnit[],
  others: readonly NotedUnit[],
): Map<NotedUnit, NotedUnit> {
  const matches = alignSpelled(spell(own), spell(others), false)
  const [a, b] = [own, others].map((units) => {
    let offset = 0
    return new Map(units.map((unit) => [(offset += textOfUnit(unit).length) - 1, unit]))
  })
  return new Map(
    [...a].flatMap(([offset, unit]) => {
      const twin = b.get(forward(matches, offset))
      return twin ? [[unit, twin]] : []
    }),
  )
}

/** The part of a result that stands for the `seen` copy of a move. */
function spanOf(units: readonly ResultUnit[], copies: MovedText, seen: Side): ResultUnit[] {
  const own = new Set<NotedUnit | undefined>(copies[seen])
  const line = units.findIndex(({ old }) => old?.line && old.pos === copies.lines[seen])
  const isWhole = line >= 0 && idsOn(units[line], seen).includes(copies.id)
  let from = units.findIndex(({ old }) => own.has(old))
  let to = units.findLastIndex(({ old }) => own.has(old)) + 1
  if (from < 0 && !isWhole) return []
  if (from < 0) from = to = line + 1
  // New text at an end belongs to the move if the whole line does, or if it replaces that end.
  const isNewText = (unit?: ResultUnit): boolean => !!unit && !unit.old && !unit.line
  if (isWhole || units[from].old !== copies[seen][0]) while (isNewText(units[from - 1])) from--
  if (isWhole || units[to - 1].old !== copies[seen].at(-1)) while (isNewText(units[to])) to++
  return units.slice(from, to).filter(({ old }) => !old || own.has(old))
}

/** The result of an edit, with what it did to the `seen` copy of a move done to the other too. */
function editBoth(units: ResultUnit[], copies: MovedText, seen: Side): ResultUnit[] {
  const { id } = copies
  const unseen = seen === "ins" ? "del" : "ins"
  const span = spanOf(units, copies, seen)
  const own = span.filter(({ line }) => !line)
  const isSame = ({ old }: ResultUnit, index: number): boolean => old === copies[seen][index]
  if (!own.length || (own.length === copies[seen].length && own.every(isSame))) return units
  // A quote tells of what a peer has deleted from the old text, which a new one would not.
  const quotes = [...new Set(copies.del.map(({ del }) => del.get(id)!))]
  const others = new Set<NotedUnit | undefined>(copies[unseen])
  const first = units.findIndex(({ old }) => others.has(old))
  if (first < 0 || quotes.map(quotedText).join("") !== spell(copies.del)) return units

  // New text follows the twin of what it follows. Other units between the twins stay where they are.
  const twins = twinsOf(copies[seen], copies[unseen])
  const gone = new Set<NotedUnit | undefined>(twins.values())
  const added = new Map<NotedUnit | undefined, ResultUnit[]>()
  let last: NotedUnit | undefined
  for (const unit of own)
    if (unit.old) gone.delete((last = twins.get(unit.old) ?? last))
    else addTo(added, last, noted(unit, id, unseen))
  const edited = new Map(span.map((unit) => [unit, unit.old ? unit : noted(unit, id, seen)]))
  const mirrored: ResultUnit[] = []
  const result = units.flatMap((unit, index) => {
    if (!others.has(unit.old)) return edited.get(unit) ?? unit
    const some = [
      ...((index === first && added.get(undefined)) || []),
      ...(gone.has(unit.old) ? [] : [unit]),
      ...(added.get(unit.old) ?? []),
    ]
    mirrored.push(...some)
    return some
  })
  const deleted = seen === "del" ? own.map((unit) => edited.get(unit)!) : mirrored
  const sign = quotes.at(-1)!.split(" ")[0].replace(/^\w+/, randomId(1))
  for (const { del } of deleted) del.set(id, `${sign} ${spell(deleted)}`)
  return result
}

/** The result of an edit of some `shown` units, with both copies of each move alike again. */
export const withCopiesAlike = (
  units: ResultUnit[],
  shown: readonly NotedUnit[],
  seen: Side,
): ResultUnit[] => copiesIn(shown).reduce((all, copies) => editBoth(all, copies, seen), units)
