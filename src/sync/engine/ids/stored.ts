import type { Node } from "prosemirror-model"
import { Mapping } from "prosemirror-transform"
import {
  idOf,
  nodesWithIds,
  withId,
  withMarkup,
  type Id,
} from "../../../translate/base/id-attrs.js"
import { backward } from "../../../translate/base/matches.js"
import { setOrigin } from "../../../translate/base/origins.js"
import { matchingBetween } from "../../../translate/diff/matching.js"
import { localSteps, matchingOfSteps, type Action } from "../../../translate/diff/step-matching.js"
import { mapToken } from "../../../translate/diff/transforms.js"
import type { Edit } from "../../../translate/plan/edit-plan.js"
import { editsText, markupSteps } from "./shown.js"
import type { Base } from "../entry.js"
import type { Snapshot } from "../snapshot.js"

// Decides which ids an edit stores, in a document that shows derived ones, which shown.ts explains. A derived id is
// stored only where the node would otherwise lose it: when it is moved, or gets another marker.

export const isTyping = ({ steps }: Edit): boolean =>
  !!steps?.every(({ step, before }) => editsText(step, before))

interface BareEdit {
  readonly doc: Node
  /** The ids of the nodes that survive the edit, by their new positions. */
  readonly lasting: ReadonlyMap<number, Id>
}

/**
 * The edited document with the ids to store. A survivor whose id is unchanged, or left out, keeps what
 * it has stored. Any other node stores its id, unless that is taken, as by the block it was split off.
 */
export function withIdsToStore(
  { doc: old, bare, mirror: { codec } }: Snapshot,
  edit: Edit,
): BareEdit {
  const { doc, steps } = edit
  if (steps && isTyping(edit)) {
    const edited = steps.reduce((doc, { step }) => step.apply(doc).doc!, bare!)
    return { doc: edited, lasting: new Map() }
  }
  const { kept } = steps ? matchingOfSteps(steps) : matchingBetween(old, doc)
  const [shown, stored, edited] = [old, bare!, doc].map((each) => nodesWithIds(each))
  const given = new Set([...edited.values()].map((node) => idOf(node)))
  const lasting = new Map<number, Id>()
  const changed = new Map<number, Node>()
  for (const [pos, node] of edited) {
    const from = backward(kept, pos)
    const [was, id] = [shown.get(from), idOf(node)]
    const oldId = was ? idOf(was) : null
    if (oldId === null || (id === null ? given.has(oldId) : id !== oldId)) continue
    lasting.set(pos, oldId)
    const source = stored.get(from)!
    const value: unknown = source.attrs[codec.idAttrs.get(source.type)!]
    if (value === id) continue
    changed.set(pos, node.sameMarkup(was!) ? source : withId(node, value))
  }
  const taken = new Set(lasting.values())
  for (const [pos, node] of edited) {
    const id = idOf(node)
    if (id === null || lasting.has(pos)) continue
    if (taken.has(id)) changed.set(pos, withoutId(node, doc.resolve(pos).nodeBefore))
    taken.add(id)
  }
  return { doc: withMarkup(doc, changed), lasting }

  function withoutId(node: Node, sibling: Node | null): Node {
    const copy = withId(node, codec.blank(node.type)?.attrs[codec.idAttrs.get(node.type)!])
    // Of the two halves of a split block, only the first keeps the attributes that the schema lacks.
    if (sibling?.attrs === node.attrs) setOrigin(copy, { marker: null, hasBody: false })
    return copy
  }
}

/** The edit that gives some nodes other markup, as part of an event of the undo history. */
function relabelling(
  old: Node,
  nodes: ReadonlyMap<number, Node>,
  event: Action["event"],
): Edit | null {
  if (!nodes.size) return null
  const transform = markupSteps(old, nodes)
  return { doc: transform.doc, steps: localSteps(transform, { cause: null, event }) }
}

/**
 * An undo puts a block back under a new marker, from which it derives another id. This gives the edit
 * that restores those ids, given the documents `before` the undo and that stock history `meant`.
 */
export function idsAfterUndo(
  { doc, bare }: Snapshot,
  { before, meant }: { before: Node; meant: Node },
  event: Action["event"],
): Edit | null {
  if (!bare) return null
  const [old, wanted, shown] = [before, meant, doc].map((each) => nodesWithIds(each))
  const [had, has] = [old, shown].map(
    (nodes) => new Set([...nodes.values()].map((node) => idOf(node))),
  )
  const fresh = [...shown].filter(([, node]) => !had.has(idOf(node)))
  const kept = fresh.length ? matchingBetween(meant, doc).kept : []
  const restored = new Map<number, Node>()
  for (const [pos, node] of fresh) {
    const source = wanted.get(backward(kept, pos))
    const id = source ? idOf(source) : null
    const isDerived = idOf(bare.nodeAt(pos)!) === null
    if (id !== null && isDerived && !has.has(id)) restored.set(pos, withId(node, id))
  }
  return relabelling(doc, restored, event)
}

/** The edit that stores the `lasting` ids of the survivors that have other `ids` after an edit was `written`. */
export function pinning(
  { snapshot: { doc }, fix }: Base,
  ids: ReadonlyMap<number, Id>,
  lasting: BareEdit["lasting"],
  event: Action["event"],
): Edit | null {
  const mapping = new Mapping(fix.map((step) => step.getMap()))
  const pinned = new Map<number, Node>()
  for (const [from, id] of lasting) {
    const pos = mapToken(mapping, from)
    if (ids.has(pos) && ids.get(pos) !== id) pinned.set(pos, withId(doc.nodeAt(pos)!, id))
  }
  return relabelling(doc, pinned, event)
}
