import type { Node } from "prosemirror-model"
import { Transform } from "prosemirror-transform"
import { SpantreeError } from "../../format/errors.js"
import { correctMoves } from "./accepted-moves.js"
import { insertersOf } from "./backups.js"
import { build, Misfit } from "./build.js"
import { settleLateCells } from "./late-cells.js"
import { notedUnits } from "./noted-units.js"
import { withParents } from "./properties.js"
import { replaceContent } from "./replace.js"
import { spareStrangers } from "./strangers.js"
import { blocksAround, contentOf, wholeOf, type Siblings } from "./siblings.js"
import {
  idsOf,
  readUnits,
  trueProperties,
  withoutUnits,
  type PropertyChange,
  type Signatures,
  type NotedUnit,
} from "./units.js"

export type Verdict = "accepted" | "rejected"

type IsJudged = (id: string) => boolean

const depthOf = (parents: unknown): number => (Array.isArray(parents) ? parents.length : 0)

/**
 * If a change nests a line otherwise, and all later ones only restyle its containers, those later ones, each with
 * the value that it gave. They do not rest on it: one user indents an item, and another numbers the list.
 */
function restylingsAfter(unit: NotedUnit, change: PropertyChange): [PropertyChange, unknown][] {
  const later = unit.changes.filter(({ key, order }) => key === change.key && order > change.order)
  if (change.key !== "parents" || !later.length) return []
  const values = [...later.map(({ was }) => was), trueProperties(unit).get(change.key)]
  const depths = new Set(values.map(depthOf))
  const isApart = depths.size === 1 && !depths.has(depthOf(change.was))
  return isApart ? later.map((each, index) => [each, values[index + 1]]) : []
}

/** An accepted change makes the earlier ones to its property moot, and those made at the same time. */
function acceptChanges(unit: NotedUnit, isJudged: IsJudged): void {
  unit.changes = unit.changes.filter((change) => {
    const apart = new Map(restylingsAfter(unit, change))
    for (const [{ id, was }, now] of apart)
      if (isJudged(id)) change.was = withParents(change.was, was, now)
    return !unit.changes.some(
      (other) =>
        other.key === change.key &&
        other.order >= change.order &&
        isJudged(other.id) &&
        !apart.has(other),
    )
  })
}

/**
 * A rejected change hands the value before it to the next changes of its property, or to the unit. Of
 * changes that were made at the same time, and so have one `order`, only the last to go does that.
 */
function rejectChanges(unit: NotedUnit, isJudged: IsJudged): void {
  for (const change of unit.changes.filter(({ id }) => isJudged(id))) {
    const apart = restylingsAfter(unit, change)
    unit.changes = unit.changes.filter((other) => other !== change)
    const rest = unit.changes.filter(
      ({ key, order }) => key === change.key && order >= change.order,
    )
    if (!rest.length) unit.held.set(change.key, change.was)
    else if (rest[0].order === change.order) continue
    else if (apart.length) {
      let value = change.was
      for (const [next, now] of apart)
        [next.was, value] = [value, withParents(value, next.was, now)]
      unit.held.set(change.key, value)
    } else for (const next of rest) if (next.order === rest[0].order) next.was = change.was
  }
}

/** Give some suggestions a verdict, which changes the units, and return those that stay. */
export function judgeUnits(
  units: readonly NotedUnit[],
  verdict: Verdict,
  isJudged: IsJudged,
): NotedUnit[] {
  const isAccepted = verdict === "accepted"
  const isOpen = (id: string): boolean => !isJudged(id)
  for (const { line } of units) {
    if (!line) continue
    line.breaks = line.breaks
      .filter(({ ins, del }) => !(isAccepted ? del.some(isJudged) : ins && isJudged(ins)))
      .map(({ keep, ins, del }) => ({
        keep,
        ins: ins && isOpen(ins) ? ins : undefined,
        del: del.filter(isOpen),
      }))
  }
  const left = withoutUnits(units, ({ ins, del }) =>
    (isAccepted ? [...del.keys()] : ins).some(isJudged),
  )
  for (const unit of left) {
    unit.ins = unit.ins.filter(isOpen)
    for (const id of unit.del.keys()) if (isJudged(id)) unit.del.delete(id)
    if (isAccepted) acceptChanges(unit, isJudged)
    else rejectChanges(unit, isJudged)
  }
  return left
}

/** The units of some siblings, each with just the notes that a verdict goes by. */
export function unitsToJudge(
  siblings: Siblings,
  signatures: Signatures,
  verdict: Verdict,
  isJudged: IsJudged,
): NotedUnit[] {
  const content = contentOf(siblings)
  const { units } = spareStrangers(readUnits(content, siblings.from, signatures))
  settleLateCells(units, content, siblings.from, verdict === "accepted" ? "del" : "ins", isJudged)
  return units
}

/** The steps that give some of a document's suggestions, or else all, a verdict. */
export function judge(doc: Node, verdict: Verdict, ids?: ReadonlySet<string>): Transform {
  const isJudged: IsJudged = (id) => !ids || ids.has(id)
  const { all } = notedUnits(doc)
  const judged = all.filter((unit) => !ids || idsOf(unit).some(isJudged))
  if (!judged.length) return new Transform(doc)
  // Accepting may hand notes on to the copy that another suggestion has made of the same text.
  const deleters = new Set(
    verdict === "accepted" ? judged.flatMap(({ del }) => [...del.keys()]) : [],
  )
  const concerned = ids
    ? all.filter((unit) => idsOf(unit).some((id) => isJudged(id) || deleters.has(id)))
    : all
  const within = (siblings: Siblings): Transform => {
    const signatures: Signatures = new Map()
    const units = unitsToJudge(siblings, signatures, verdict, isJudged)
    for (const unit of units) if (unit.ins.some(isJudged)) unit.ins = insertersOf(unit, signatures)
    const placed = verdict === "accepted" ? correctMoves(units, isJudged) : units
    const built = build(siblings, judgeUnits(placed, verdict, isJudged), signatures)
    return replaceContent(doc, siblings.from, contentOf(siblings), built, ({ pos }) => pos)
  }
  const range = { from: concerned[0].pos, to: concerned.at(-1)!.pos + 1 }
  for (const siblings of [blocksAround(doc, range), wholeOf(doc)])
    try {
      return within(siblings)
    } catch (error) {
      if (!(error instanceof Misfit)) throw error
    }
  throw new SpantreeError(
    "invalid-document",
    "The schema has no place for what this verdict leaves",
  )
}

export interface ReadOptions {
  /** Read as if every open suggestion had this verdict. By default they are read as they stand. */
  suggestions?: Verdict
}

function judgeAll(doc: Node, verdict: Verdict): Transform {
  if (verdict !== "accepted" && verdict !== "rejected")
    throw new SpantreeError(
      "invalid-option",
      `Suggestions are "accepted" or "rejected", not ${JSON.stringify(verdict)}`,
    )
  return judge(doc, verdict)
}

/** A document as it would be if all its suggestions were accepted, or all rejected. */
export function resolveSuggestions(doc: Node, verdict: Verdict): Node {
  return judgeAll(doc, verdict).doc
}

/** The steps from a document to how some options read it. */
export function stepsToRead(doc: Node, { suggestions }: ReadOptions): Transform {
  return suggestions === undefined ? new Transform(doc) : judgeAll(doc, suggestions)
}

export const readAs = (doc: Node, options: ReadOptions): Node => stepsToRead(doc, options).doc
