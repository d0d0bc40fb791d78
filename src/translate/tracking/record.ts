import { sameValue } from "../../format/values.js"
import { isInTable, type Pair } from "./pairing.js"
import { differingKeys, propertiesOf } from "./properties.js"
import { embedding, quoteOf } from "./strangers.js"
import {
  copyUnit,
  idsOf,
  PENDING,
  textOfUnit,
  trueProperties,
  type Break,
  type Nesting,
  type NotedUnit,
} from "./units.js"

// Turns the pairs of an edit into one list of units. For a suggestion, what is gone stays as deleted,
// and what is new or changed gets a pending note. An edit that is not a suggestion passes through
// here too, so that it neither spreads the notes around it nor wipes them.

/** A unit, and what the edit did to it. */
export interface Recorded extends NotedUnit, Pair {
  /** It leaves the list: the edit is no suggestion, or takes back its author's own insertion. */
  readonly isDropped?: boolean
  /** It was deleted already, and the edit was made without it. */
  readonly isUnseen?: boolean
}

export interface Recording {
  readonly isSuggestion: boolean
  readonly isMine: (id: string) => boolean
  /** New text only inherited its notes from where it was typed. */
  readonly isTyping: boolean
  /** New content was copied, and has the notes that it had there. */
  readonly isPaste: boolean
  /** Whether a suggestion is nowhere in the document, as after a cut. */
  readonly isAbsent: (id: string) => boolean
  /** The suggestions of content that was cut or dragged, and that the edit puts down. */
  readonly carried?: ReadonlySet<string>
  /** The edit shows a merge, which has `accepted` some suggestions. See merges.ts. */
  readonly merge?: { readonly accepted: ReadonlySet<string> }
  /** Whether the edit was made without a unit, which it therefore did not delete. */
  readonly isUnseen: (unit: NotedUnit) => boolean
}

/** Note that a property of a unit changes. Changing it back takes the author's own note off again. */
export function changeProperty(
  unit: NotedUnit,
  key: string,
  was: unknown,
  now: unknown,
  { isSuggestion, isMine }: Recording,
): void {
  const last = unit.changes.findLast((change) => change.key === key)
  const order = (last?.order ?? -1) + 1
  // A suggested join may have put a line in the containers of the line before it. A later change to those
  // containers is noted as part of that join, so that rejecting the join gives the line its own again.
  const movers = key === "parents" ? [last?.id, ...unit.line!.breaks.map(({ ins }) => ins)] : []
  const join = movers.find((id) => id && unit.del.has(id))
  if (join) {
    if (last?.id !== join) unit.changes.push({ id: join, key, order, was })
  } else if (!isSuggestion) unit.changes = unit.changes.filter((change) => change.key !== key)
  else if (last && (last.id === PENDING || isMine(last.id)) && sameValue(last.was, now))
    unit.changes = unit.changes.filter((change) => change !== last)
  else if (last?.id !== PENDING) unit.changes.push({ id: PENDING, key, order, was })
}

function recordKept(old: NotedUnit, fresh: NotedUnit, how: Recording): Recorded {
  const { node } = fresh
  const line = old.line && { ...fresh.line!, breaks: old.line.breaks }
  const unit = { ...copyUnit(old, { node, line }), old, fresh }
  const [before, after] = [old.line?.path ?? [], line?.path ?? []]
  const isSamePath =
    before.length === after.length && before.every((each, i) => each.sameMarkup(after[i]))
  if (isSamePath && old.node.sameMarkup(node)) return unit

  const [truth, now] = [trueProperties(old), propertiesOf(node, after)]
  for (const key of differingKeys(propertiesOf(old.node, before), now)) {
    unit.held.delete(key)
    if (!sameValue(truth.get(key), now.get(key)))
      changeProperty(unit, key, truth.get(key), now.get(key), how)
  }
  return unit
}

/** A filler that the user has typed in or restyled is a line like any other that they add. */
function isPutToUse({ old, fresh }: Pair): boolean {
  if (!old?.isFiller || !old.line || !fresh) return false
  return !old.node.sameMarkup(fresh.node) || (!old.node.childCount && fresh.node.childCount > 0)
}

/** Tells whether a new unit's notes are its own: the edit, or a cut before it, has removed such text with them. */
function noteKeeper(
  gone: readonly NotedUnit[],
  { isSuggestion, isTyping, isAbsent, carried }: Recording,
): (unit: NotedUnit) => boolean {
  const spell = (unit: NotedUnit): string => (unit.line ? "\ufdd0" : textOfUnit(unit))
  const taken = new Map<string, string>()
  for (const unit of gone)
    for (const id of new Set(idsOf(unit))) taken.set(id, (taken.get(id) ?? "") + spell(unit))
  return (unit) => {
    const ids = idsOf(unit)
    const cameAlong = (id: string): boolean =>
      !!carried?.has(id) ||
      (taken.has(id) ? !!embedding(spell(unit), taken.get(id)!) : !isSuggestion && isAbsent(id))
    return !isTyping && ids.length > 0 && ids.every(cameAlong)
  }
}

/**
 * Whether a pasted unit was deleted where it was copied. It then stays deleted, or accepting would bring
 * it back. A line may also have its note from `around`, the line that it was pasted into.
 */
function isCopiedDeletion(unit: NotedUnit, around: NotedUnit | undefined, how: Recording): boolean {
  const ids = [...unit.del.keys()]
  return how.isSuggestion && how.isPaste && ids.some((id) => !unit.line || !around?.del.has(id))
}

/** The breaks that a line's copy takes along: those that a suggested indent or join has left there. */
function copiedBreaks({ line, del, changes }: NotedUnit, copy: Nesting, own?: string): Break[] {
  const { breaks, keep, path } = line!
  if (del.size)
    return breaks.flatMap((each) => (each.del.length ? { ...each, ins: own ?? each.ins } : []))
  const isNestedAlike = keep === copy.keep && path.length === copy.path.length
  return isNestedAlike && changes.some(({ key }) => key === "parents")
    ? breaks.map((each) => ({ ...each, del: [...each.del], ins: each.ins ?? own }))
    : []
}

/** A new unit has the notes of `noted`, which it is a copy of. With none, it shares some with the unit `beside` it. */
function recordNew(
  fresh: NotedUnit,
  noted: NotedUnit | undefined,
  beside: NotedUnit | undefined,
  how: Recording,
): Recorded {
  const { node, line } = fresh
  const own = how.isSuggestion ? PENDING : undefined
  const unit: Recorded = {
    ...(noted
      ? copyUnit(noted, { node })
      : { node, ins: [], del: new Map(), changes: [], held: new Map() }),
    pos: -1,
    line: line && { ...line, breaks: noted ? copiedBreaks(noted, line, own) : [] },
    isFiller: false,
    fresh,
  }
  for (const id of unit.del.keys()) unit.del.set(id, quoteOf(unit))
  if (how.isSuggestion) unit.ins = [...unit.ins.filter((id) => !how.isMine(id)), PENDING]
  if (!noted && beside?.changes.length) {
    // What is typed in suggested bold, or split off a suggested heading, shares its fate.
    const differing = differingKeys(trueProperties(beside), trueProperties(unit))
    unit.changes = beside.changes.flatMap((change) =>
      change.id === PENDING || differing.includes(change.key) ? [] : { ...change },
    )
  }
  return unit
}

export function record(pairs: readonly Pair[], how: Recording): Recorded[] {
  const { isSuggestion, isMine, isUnseen, merge } = how
  const missing = pairs.flatMap(({ old, fresh }) => (old && !fresh && !old.isFiller ? old : []))
  const keepsNotes = noteKeeper(missing, how)
  const gone = missing.filter((unit) => !isUnseen(unit))
  // To delete only text that is struck already suggests nothing new. To type over text that another author has
  // struck does: the user's replacement deletes it too, whatever becomes of the other's suggestion.
  const deletesMore = gone.some(
    ({ del, ins }) =>
      !ins.some(isMine) &&
      (!del.size || (![...del.keys()].some(isMine) && pairs.some(({ old }) => !old))),
  )
  // A row that stays as deleted needs all of its cells, also those in a column of the user's own.
  const keepsCells = gone.some((unit) => isInTable(unit) && !unit.ins.some(isMine))
  const units: Recorded[] = []
  let lastLine: NotedUnit | undefined
  let lastOldLine: NotedUnit | undefined
  for (const pair of pairs) {
    const { old, fresh, source } = pair
    const last = units.at(-1)
    if (fresh && old && !isPutToUse(pair)) units.push(recordKept(old, fresh, how))
    else if (fresh) {
      const beside = fresh.line ? lastLine : last?.line ? undefined : last
      const hasOwn = !old && (keepsNotes(fresh) || isCopiedDeletion(fresh, lastOldLine, how))
      // BlockNote moves a block by building it anew from its JSON, which has no notes.
      const noted = hasOwn ? fresh : source && idsOf(source).length ? source : undefined
      units.push({ ...recordNew(fresh, noted, beside, how), source })
    } else if (isUnseen(old!)) units.push({ ...copyUnit(old!), old, isUnseen: true })
    else {
      const isOwn = old!.ins.some(isMine) && !(keepsCells && isInTable(old!))
      const unit = { ...copyUnit(old!), old, isDropped: !isSuggestion || isOwn || old!.isFiller }
      const deletes = merge
        ? ![...unit.del.keys()].some((id) => merge.accepted.has(id))
        : deletesMore || !unit.del.size
      if (!unit.isDropped && deletes) unit.del.set(PENDING, quoteOf(unit))
      units.push(unit)
    }
    if (fresh?.line) lastLine = units.at(-1)
    if (old?.line && fresh) lastOldLine = old
  }
  return units
}
