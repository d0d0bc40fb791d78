import { randomId } from "../../format/random-id.js"
import type { Recorded } from "./record.js"
import type { Signatures, NotedUnit } from "./units.js"

// Accepting takes a note off a whole range, also off what the author is typing inside it at the same
// time, which nobody has then reviewed. So such text gets a second note, its backup. A backup is no
// suggestion while the first note is there, and shares its verdict. Left alone, it is one like any other.
//
//   Ann has suggested "dos", and types X inside it while Bo accepts.     do[X]s
//   "dos" is accepted, and X is a suggestion of hers.

/** Give a backup to the text that has been put in the middle of the suggestion `id`, which it is part of. */
export function backUp(units: readonly Recorded[], id: string, signatures: Signatures): void {
  const isOwn = (unit: NotedUnit | undefined): boolean => !!unit?.ins.includes(id)
  const first = units.findIndex((unit) => !unit.old && isOwn(unit))
  const next = units.find((unit, index) => index > first && unit.old && !unit.line)
  const last = units.findLast((unit, index) => index < first && !unit.line)
  if (!isOwn(next) || !isOwn(last)) return
  // An accept also takes off any backup that the reviewer has received, over its whole range. Text typed inside
  // that range would lose both notes. So new text shares a backup only at that one's end, which no accept of it
  // reaches. In the middle of a backup, it gets one more.
  const isFree = (other: string): boolean =>
    signatures.get(other)?.backs === id && !next!.ins.includes(other)
  const backup = last!.ins.find(isFree) ?? randomId(2)
  if (!signatures.has(backup)) signatures.set(backup, { ...signatures.get(id)!, backs: id })
  for (const unit of units) if (!unit.old && !unit.line && isOwn(unit)) unit.ins.push(backup)
}

/** The ids of the suggestions that insert a unit, without the backups of those. */
export const insertersOf = ({ ins }: NotedUnit, signatures: Signatures): string[] =>
  ins.filter((id) => !ins.includes(signatures.get(id)?.backs ?? ""))
