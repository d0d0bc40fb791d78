import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { ReplaceStep, Transform, type Step } from "prosemirror-transform"
import { hash } from "../../../format/hash.js"
import { COLUMN, ROW } from "../../../format/names.js"
import { textOf } from "../../../format/values.js"
import {
  idOf,
  nodesWithIds,
  withId,
  withMarkup,
  type Id,
} from "../../../translate/base/id-attrs.js"
import type { Op } from "../../../translate/base/op.js"
import type { Difference } from "../../../translate/diff/differences.js"
import { transformFor } from "../../../translate/diff/transforms.js"
import type { Rendering } from "../../../translate/mirror/mirror.js"
import { unitBeside } from "../../../translate/mirror/positions.js"
import { storedOffset, type Line } from "../../../translate/render/line.js"
import { Field } from "../../store/field.js"
import type { FieldAt } from "../../store/store.js"
import { UnitIds } from "../../store/unit-ids.js"

// Gives every node with a `uniqueId` attribute an id of its own, without writing anything.
//
// The mirror renders a *bare* document, which has the ids that are stored: some are missing, and
// after a merge some are repeated. The first node with a stored id shows it. Any other shows one that
// is derived from the Automerge identity of its marker, which is the same on every peer.
//
//   stored   [p id=a] [p] [p id=a]
//   bare     a        null a
//   shown    a        0k3… 9zq…
//
// The two documents differ only in those attributes, so positions and steps hold for both.

/** A rendering whose `doc` shows ids. It has no `bare` document if the schema has no ids. */
export interface WithIds extends Rendering {
  readonly bare?: Node
}

type Bare = Rendering & Pick<FieldAt, "id" | "heads">

/** The same as the planner and the renderer know it, without derived ids. */
export function bareOf<T extends WithIds>(rendering: T): T {
  return { ...rendering, doc: rendering.bare ?? rendering.doc, bare: undefined }
}

/** A line object stands for one stored marker for as long as it lives. */
const markerIds = new WeakMap<Line, string>()

/** Gives, for the node at a position, a text that is the same on every peer and lasts through edits. */
function namer({ mirror, id, heads }: Bare, stored: A.Doc<unknown>): (pos: number) => string {
  let units: UnitIds | undefined
  const unitAt = (offset: number): string =>
    (units ??= new UnitIds(Field.asOf(stored, id, heads))).at(offset)
  return (pos) => {
    const at = mirror.beforePos(pos + 1)
    const { line } = at
    const { lead, body } = line.placement
    const index = pos - at.pos
    if (index >= lead.length) {
      const unit = unitBeside(mirror, pos, 1)
      return unit ? unitAt(unit.offset) : id
    }
    if (line.marker && !markerIds.has(line)) markerIds.set(line, unitAt(storedOffset(at)))
    // The start and end of the field have no marker, nor have the cells that fill up a table.
    const keys = [ROW, COLUMN].map((key) => textOf(line.shown?.attrs.get(key)))
    const owner = markerIds.get(line) ?? `${id} ${line.shown?.type} ${keys}`
    // One marker can open several nodes, as an item's does: the list, the item and its paragraph.
    if (index === body) return owner
    const { type } = lead[index]!
    return `${owner} ${type.name} ${lead.slice(index).filter((token) => token?.type === type).length}`
  }
}

/** The id that each node shows, by position. */
type Ids = ReadonlyMap<number, Id>

export function idsOf(rendering: Bare, stored: A.Doc<unknown>): Ids {
  const ids = new Map<number, Id>()
  const taken = new Set<Id>()
  const lacking: number[] = []
  for (const [pos, node] of nodesWithIds(rendering.doc)) {
    const id = idOf(node)
    if (id === null || taken.has(id)) lacking.push(pos)
    else {
      ids.set(pos, id)
      taken.add(id)
    }
  }
  const nameAt = namer(rendering, stored)
  const repeats = new Map<string, number>()
  for (const pos of lacking) {
    const name = nameAt(pos)
    let [id, count] = [hash(name), repeats.get(name) ?? 0]
    while (taken.has(id)) id = hash(`${name} #${++count}`)
    repeats.set(name, count)
    ids.set(pos, id)
    taken.add(id)
  }
  return ids
}

/** The nodes of `doc` that lack their ids, with those put in. */
function relabelled(doc: Node, ids: Ids): Map<number, Node> {
  const nodes = new Map<number, Node>()
  for (const [pos, node] of nodesWithIds(doc))
    if (idOf(node) !== ids.get(pos)) nodes.set(pos, withId(node, ids.get(pos)))
  return nodes
}

/** A fresh rendering of a field of `stored`, with ids. */
export function showIds<T extends Bare>(rendering: T, stored: A.Doc<unknown>): T & WithIds {
  const { doc, mirror } = rendering
  if (!mirror.codec.idAttrs.size) return rendering
  return {
    ...rendering,
    bare: doc,
    doc: withMarkup(doc, relabelled(doc, idsOf(rendering, stored))),
  }
}

/** The steps that give the nodes at some positions the markup of other nodes. */
export function markupSteps(doc: Node, nodes: ReadonlyMap<number, Node>): Transform {
  const found = [...nodes].map(([from, node]): Difference => ({
    from,
    to: from + 1,
    old: [node],
    tokens: [node],
    inPlace: true,
  }))
  return transformFor(doc, found, doc)
}

/** Some steps from `doc`, and the operations that they show, or null if those are not known. */
interface Shown {
  readonly doc: Node
  readonly steps: readonly Step[]
  readonly ops: readonly Op[] | null
}

/** `idsOf` a bare rendering that has come of an earlier one. Null if only text has changed, and so no id. */
export function idsAfter(
  before: Rendering,
  after: Bare,
  { doc, steps, ops }: Shown,
  stored: A.Doc<unknown>,
): Ids | null {
  const isOnText = steps.every((step) => {
    const isText = editsText(step, doc)
    if (steps.length > 1) doc = step.apply(doc).doc!
    return isText
  })
  return isOnText && keepsMarkers(before, after, ops) ? null : idsOf(after, stored)
}

/** Make the steps that led to a bare rendering on `doc`, which shows ids, and then give it any new `ids`. */
export function showAfter<T extends Bare>(
  doc: Node,
  steps: readonly Step[],
  rendering: T,
  ids: Ids | null,
): { rendering: T & WithIds; transform: Transform } {
  const transform = new Transform(doc)
  for (const step of steps) transform.step(step)
  for (const step of ids ? markupSteps(transform.doc, relabelled(transform.doc, ids)).steps : [])
    transform.step(step)
  return { rendering: { ...rendering, bare: rendering.doc, doc: transform.doc }, transform }
}

/** Whether a step only replaces text with text, within one block. */
export function editsText(step: Step, doc: Node): boolean {
  if (!(step instanceof ReplaceStep)) return false
  const isText = ({ isText }: Node): boolean => isText
  return [step.slice, doc.slice(step.from, step.to)].every(({ content }) =>
    content.content.every(isText),
  )
}

/** Whether operations that show as edits of text have left every marker alone, the unseen too. */
function keepsMarkers(before: Rendering, after: Rendering, ops: readonly Op[] | null): boolean {
  const unseen = ({ mirror: { lines } }: Rendering): number => lines.length - lines.size
  const isOnText = (op: Op): boolean =>
    op.kind !== "marker" && (op.kind !== "insert" || typeof op.value === "string")
  return !!ops?.every(isOnText) && unseen(before) === unseen(after)
}
