import type { Node } from "prosemirror-model"
import type { Transform } from "prosemirror-transform"
import type { NodeCodec } from "../schema/node-codec.js"
import { forward, sorted, without, type Match } from "../translate/base/matches.js"
import { inOrder } from "../translate/base/rising.js"
import { contentTokens } from "../translate/base/tokens.js"
import { differences } from "../translate/diff/differences.js"
import { withEdges } from "../translate/diff/find-moves.js"
import { keptByMaps } from "../translate/diff/step-maps.js"
import { tellMoves } from "../translate/diff/told-moves.js"
import { transformFor } from "../translate/diff/transforms.js"
import { build } from "../translate/tracking/build.js"
import type { Side } from "../translate/tracking/notes.js"
import { differingKeys, propertiesOf, withParents } from "../translate/tracking/properties.js"
import { wholeOf } from "../translate/tracking/siblings.js"
import {
  copyUnit,
  idsOf,
  sizeOfUnit,
  trueProperties,
  type Break,
  type NotedUnit,
  type PropertyChange,
  type Signatures,
} from "../translate/tracking/units.js"
import type { Verdict } from "../translate/tracking/verdict.js"
import { withHiddenCells } from "./hidden-cells.js"
import { withHidden, type Orphan, type ResultUnit } from "./hidden-units.js"
import { cutsInMoves, withCopiesAlike } from "./moved-copies.js"
import { idsOn, trace, type Traced } from "./reading.js"

// Makes an edit of an export on the document that has the suggestions. The result is the edited document's
// units, each with the notes that it had, and among them those that the export left out.

/** A unit with its notes. To change a property that a suggestion changes too is to type over that. */
function restyled({ edited, read, shown }: Required<Traced>): ResultUnit {
  const line = edited.line && { ...edited.line, breaks: [...shown.line!.breaks] }
  const unit = { ...copyUnit(shown, { node: edited.node, line, held: new Map() }), old: shown }
  const isPlain = !shown.changes.length && !shown.held.size && shown.node.sameMarkup(read.node)
  if (isPlain) return unit
  const [was, now] = [read, edited].map(({ node, line }) => propertiesOf(node, line?.path))
  const truth = trueProperties(shown)
  for (const key of differingKeys(was, now)) {
    const [a, b] = [was, now].map((each) => each.get(key) as unknown[] | undefined)
    const isAround = key === "parents" && a?.length === b?.length
    truth.set(key, isAround ? withParents(truth.get(key), a, b) : b)
    for (const change of unit.changes)
      if (isAround && change.key === key) change.was = withParents(change.was, a, b)
    const over = unit.changes.filter((change) => change.key === key && !isAround)
    unit.changes = unit.changes.filter((change) => !over.includes(change))
    if (key === "parents" && over.length) line!.breaks = []
  }
  for (const key of differingKeys(truth, now)) unit.held.set(key, truth.get(key))
  return unit
}

/** The units of the edited document, without those that the builder adds or that stand elsewhere. */
function editedUnits(traced: readonly Traced[], displaced: ReadonlySet<NotedUnit>): ResultUnit[] {
  let lowest = Infinity
  return traced.flatMap(({ edited, read, shown }): ResultUnit | [] => {
    const { node, line } = edited
    lowest = Math.min(lowest, line?.keep ?? Infinity)
    const isFiller =
      read && !shown && read.node.sameMarkup(node) && !read.node.childCount === !node.childCount
    if (isFiller || displaced.has(shown!)) return []
    const unit = shown
      ? restyled({ edited, read: read!, shown })
      : copyUnit(edited, { line: line && { ...line, breaks: [] } })
    const wanted = line ? lowest : undefined
    if (line) lowest = Infinity
    return { ...unit, wanted }
  })
}

/** Whether a break is left by the verdict that takes away what has a note of one `side`. */
const outlasts = ({ ins, del }: Break, side: Side): boolean => (side === "del" ? !del.length : !ins)

/** Give each edited line the breaks that nest it as it is wanted, counting those of the hidden lines before it. */
function nest(
  units: readonly ResultUnit[],
  ties: ReadonlyMap<NotedUnit, number>,
  unseen: Side,
): void {
  const counts = (each: Break): boolean => outlasts(each, unseen)
  const lowest = (lines: readonly ResultUnit[]): number =>
    Math.min(...lines.flatMap(({ line }) => line!.breaks.filter(counts).map(({ keep }) => keep)))
  const set = (unit: ResultUnit, keep: number): void => {
    const breaks = unit.line!.breaks.filter((each) => !counts(each) || each.keep >= keep)
    if (!breaks.some((each) => counts(each) && each.keep === keep)) breaks.push({ keep, del: [] })
    Object.assign(unit, { line: { ...unit.line, breaks } })
  }
  const hidden: ResultUnit[] = []
  for (const unit of units) {
    const { line, wanted } = unit
    if (line && wanted === undefined) hidden.push(unit)
    if (wanted === undefined) continue
    const before = hidden.splice(0)
    const tie = Math.min(ties.get(unit) ?? 0, line!.path.length)
    const isAsItWas = !!unit.old && lowest([...before, unit]) === wanted
    if (isAsItWas && lowest([unit]) >= tie) continue
    for (const each of before) if (lowest([each]) < wanted) set(each, wanted)
    // The first of the hidden lines in its container starts that container.
    const first = before.findLast((each, i) => !i || each.line!.keep < tie)
    if (first && wanted < tie) set(first, wanted)
    set(unit, first ? Math.max(wanted, tie) : wanted)
  }
}

/**
 * The other verdict joins a line that only this one has to the line before. Where that is another line now,
 * its text would end up there. Gives false if that cannot be helped.
 */
function keepSplits(
  units: readonly ResultUnit[],
  shown: readonly NotedUnit[],
  seen: Side,
): boolean {
  const rowsOf = <U extends NotedUnit>(all: readonly U[]): U[][] =>
    all.reduce<U[][]>((rows, unit) => {
      if (unit.line) rows.push([unit])
      else rows.at(-1)?.push(unit)
      return rows
    }, [])
  const olds = rowsOf(shown)
  const rows = rowsOf(units)
  const before = new Map(olds.map(([line], index) => [line, olds[index - 1]?.[0]]))
  const byOld = new Map(rows.map((row) => [row[0].old, row]))
  return rows.every(([line, ...text], index) => {
    const [id] = idsOn(line, seen)
    const isOwn = (unit: ResultUnit): boolean => !unit.old || idsOn(unit, seen).length > 0
    const first = before.get(line.old!)
    if (!id || !first || text.every(isOwn) || rows[index - 1]?.[0].old === first) return true
    // The first half is gone, or has nothing but suggested text, and so can be the suggested line instead.
    const [head, ...rest] = byOld.get(first) ?? []
    if (!rest.every(isOwn)) return false
    if (head && seen === "ins") head.ins = [...new Set([...head.ins, id])]
    else head?.del.set(id, "")
    line.ins = line.ins.filter((each) => each !== id)
    line.del.delete(id)
    return true
  })
}

/** Whether a line that the other verdict indents would have no item left to be under. */
function strandsIndent(units: readonly ResultUnit[], seen: Side): boolean {
  const moves = ({ changes }: NotedUnit): PropertyChange[] =>
    changes.filter(({ key }) => key === "parents")
  const depthOf = (unit: NotedUnit): number =>
    Math.max(
      ...[unit.line!.path, unit.held.get("parents"), ...moves(unit).map(({ was }) => was)].map(
        (path) => (Array.isArray(path) ? path.length : 0),
      ),
    )
  return units
    .filter(({ line }) => line)
    .some((unit, index, lines) => {
      const breaks = unit.line!.breaks.filter((each) => outlasts(each, seen))
      const keep = Math.min(...breaks.map((each) => each.keep))
      const isIndented = moves(unit).length > 0 && breaks.length > 0 && keep > 1
      return isIndented && (!index || depthOf(lines[index - 1]) < keep)
    })
}

/** The steps to a document, given where the units that survive were and are. */
function stepsTo(codec: NodeCodec, doc: Node, result: Node, survivors: Match[]): Transform {
  const [old, fresh] = [doc, result].map(({ content }) => contentTokens(content))
  const kept = inOrder(survivors)
  const transform = transformFor(doc, differences(codec, old, fresh, kept, 0), doc)
  const made = keptByMaps(transform.steps)
  tellMoves(transform.steps, withEdges(doc, result, made, without(survivors, made)))
  return transform
}

/**
 * The steps for `docs[0]` that turn `docs[1]`, which is that with a verdict, into `docs[2]`. Null if they would
 * part the halves of a suggested split or join, or strand an indent. For a suggestion, they have yet to get its notes.
 */
export function editBesideSuggestions(
  codec: NodeCodec,
  docs: readonly [shown: Node, read: Node, edited: Node],
  verdict: Verdict,
  isSuggestion: boolean,
): Transform | null {
  const [doc] = docs
  const [seen, unseen] =
    verdict === "accepted" ? (["ins", "del"] as const) : (["del", "ins"] as const)
  const signatures: Signatures = new Map()
  const { shown, edited, hidden, displaced } = trace(docs, verdict, signatures, cutsInMoves)
  const survivors = edited.flatMap((each) => each.shown ?? [])
  const left = new Set(survivors)
  const isHidden = (unit: NotedUnit): boolean =>
    hidden.has(unit) || (displaced.has(unit) && left.has(unit))
  const matchOf = (from: NotedUnit, to: number): Match => ({
    from: from.pos,
    to,
    size: sizeOfUnit(from),
  })
  const standing = inOrder(
    sorted(edited.flatMap((each) => (each.shown ? matchOf(each.shown, each.edited.pos) : []))),
  )

  // Struck words go when their block does. Writing that the export did not show stays, and so does a
  // whole block, or half of a suggestion that goes on elsewhere.
  const open = new Set(survivors.flatMap(idsOf))
  const orphan: Orphan = (head, units) => {
    const ids = units.flatMap((unit) => idsOn(unit, unseen))
    const isBlock =
      units.some(({ line }) => line) ||
      units.reduce((size, unit) => size + sizeOfUnit(unit), 0) === head.node.content.size
    if (unseen === "del" && !isBlock && !ids.some((id) => open.has(id))) return []
    const line = copyUnit(head)
    if (unseen === "ins") line.ins = ids.slice(0, 1)
    else line.del.set(ids[0], "")
    return [line, ...(units.at(-1)!.line ? units.slice(0, -1) : units)]
  }
  const placed = withHidden(
    shown,
    editedUnits(edited, displaced),
    isHidden,
    ({ pos }) => forward(standing, pos) < 0,
    isSuggestion ? () => [] : orphan,
  )
  if (!isSuggestion && strandsIndent(placed.units, seen)) return null
  nest(placed.units, placed.ties, unseen)
  if (!isSuggestion && !keepSplits(placed.units, shown, seen)) return null
  const units = isSuggestion ? placed.units : withCopiesAlike(placed.units, shown, seen)

  const { content, positions } = build(wholeOf(doc), units, signatures)
  const matches = sorted(
    units.flatMap((unit) => (unit.old ? matchOf(unit.old, positions.get(unit)!) : [])),
  )
  const built = doc.copy(content)
  return stepsTo(codec, doc, ...withHiddenCells(built, matches, unseen))
}
