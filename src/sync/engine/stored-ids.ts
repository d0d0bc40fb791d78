import type { Node } from "prosemirror-model"
import { Mapping } from "prosemirror-transform"
import { idOf, nodesWithIds, withId, withMarkup, type Id } from "../../translate/base/id-attrs.js"
import { backward } from "../../translate/base/matches.js"
import type { Op } from "../../translate/base/op.js"
import { setOrigin } from "../../translate/base/origins.js"
import { matchingBetween } from "../../translate/diff/matching.js"
import { localSteps, matchingOfSteps, type Action } from "../../translate/diff/step-matching.js"
import { mapToken } from "../../translate/diff/transforms.js"
import { groupSteps, type Edit } from "../../translate/plan/edit-plan.js"
import type { OwnEdits } from "../lineage/write/own-edits.js"
import type { Store } from "../store/store.js"
import { bareOf, editsText, followWithIds, markupSteps } from "./shown-ids.js"
import type { Snapshot } from "./snapshot.js"
import { APART, write, type WriteResult } from "./write.js"

// Stores an edit of a document that shows derived ids, which shown-ids.ts explains. A derived id is
// stored only where the node would otherwise lose it: when it is moved, or gets another marker.

const isTyping = ({ steps }: Edit): boolean =>
  !!steps?.every(({ step, before }) => editsText(step, before))

/** A store that adds to `ops` whatever is written through it. */
function recording(store: Store, ops: Op[]): Store {
  const write: Store["write"] = (...args) => {
    const written = store.write(...args)
    for (const op of written?.ops ?? []) ops.push(op)
    return written
  }
  return Object.create(store, { write: { value: write } })
}

interface BareEdit {
  readonly doc: Node
  /** The ids of the nodes that survive the edit, by their new positions. */
  readonly lasting: ReadonlyMap<number, Id>
}

/**
 * The edited document with the ids to store. A survivor whose id is unchanged, or left out, keeps what
 * it has stored. Any other node stores its id, unless that is taken, as by the block it was split off.
 */
function withIdsToStore({ doc: old, bare, mirror: { codec } }: Snapshot, edit: Edit): BareEdit {
  const { doc, steps } = edit
  if (steps && isTyping(edit)) {
    const edited = steps.reduce((doc, { step }) => step.apply(doc).doc!, bare!)
    return { doc: edited, lasting: new Map() }
  }
  const { kept } = steps ? matchingOfSteps(steps) : matchingBetween(old, doc)
  const [shown, stored, edited] = [old, bare!, doc].map((each) => nodesWithIds(codec, each))
  const given = new Set([...edited.values()].map((node) => idOf(codec, node)))
  const lasting = new Map<number, Id>()
  const changed = new Map<number, Node>()
  for (const [pos, node] of edited) {
    const from = backward(kept, pos)
    const [was, id] = [shown.get(from), idOf(codec, node)]
    const oldId = was ? idOf(codec, was) : null
    if (oldId === null || (id === null ? given.has(oldId) : id !== oldId)) continue
    lasting.set(pos, oldId)
    const source = stored.get(from)!
    const value: unknown = source.attrs[codec.idAttrs.get(source.type)!]
    if (value === id) continue
    changed.set(pos, node.sameMarkup(was!) ? source : withId(codec, node, value))
  }
  const taken = new Set(lasting.values())
  for (const [pos, node] of edited) {
    const id = idOf(codec, node)
    if (id === null || lasting.has(pos)) continue
    if (taken.has(id)) changed.set(pos, withoutId(node, doc.resolve(pos).nodeBefore))
    taken.add(id)
  }
  return { doc: withMarkup(doc, changed), lasting }

  function withoutId(node: Node, sibling: Node | null): Node {
    const copy = withId(codec, node, codec.blank(node.type)?.attrs[codec.idAttrs.get(node.type)!])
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
  { doc, bare, mirror: { codec } }: Snapshot,
  { before, meant }: { before: Node; meant: Node },
  event: Action["event"],
): Edit | null {
  if (!bare) return null
  const [old, wanted, shown] = [before, meant, doc].map((each) => nodesWithIds(codec, each))
  const [had, has] = [old, shown].map(
    (nodes) => new Set([...nodes.values()].map((node) => idOf(codec, node))),
  )
  const fresh = [...shown].filter(([, node]) => !had.has(idOf(codec, node)))
  const kept = fresh.length ? matchingBetween(meant, doc).kept : []
  const restored = new Map<number, Node>()
  for (const [pos, node] of fresh) {
    const source = wanted.get(backward(kept, pos))
    const id = source ? idOf(codec, source) : null
    const isDerived = idOf(codec, bare.nodeAt(pos)!) === null
    if (id !== null && isDerived && !has.has(id)) restored.set(pos, withId(codec, node, id))
  }
  return relabelling(doc, restored, event)
}

/** `write`, for a document that may show ids. */
export function writeWithIds(store: Store, own: OwnEdits, base: Snapshot, edit: Edit): WriteResult {
  if (!base.bare) return write(store, own, base, edit)
  // Only the last document of a batch is given its ids to store.
  if (edit.steps && groupSteps(edit.steps).length > 1) return APART
  const { codec } = base.mirror
  const { doc, lasting } = withIdsToStore(base, edit)
  const ops: Op[] = []
  const first = write(recording(store, ops), own, bareOf(base), { ...edit, doc })
  if (!first || first === APART) return first
  const shown = followWithIds(
    base,
    edit.doc,
    { rendering: first.snapshot, steps: first.fix, ops: isTyping(edit) ? ops : null },
    store.doc,
  )
  const result = { snapshot: shown.rendering, fix: shown.transform.steps }
  if (!result.fix.length) return result

  // Store the ids of the survivors that would now derive another.
  const mapping = new Mapping(first.fix.map((step) => step.getMap()))
  const [now, bare] = [result.snapshot, first.snapshot].map(({ doc }) => nodesWithIds(codec, doc))
  const pinned = new Map<number, Node>()
  for (const [from, id] of lasting) {
    const pos = mapToken(mapping, from)
    if (now.has(pos) && idOf(codec, now.get(pos)!) !== id)
      pinned.set(pos, withId(codec, bare.get(pos)!, id))
  }
  const pinning = relabelling(first.snapshot.doc, pinned, edit.steps?.[0]?.action.event)
  const second = pinning && write(store, own, first.snapshot, pinning)
  if (!second || second === APART) return result
  const { rendering, transform } = followWithIds(
    base,
    edit.doc,
    { rendering: second.snapshot, steps: [...first.fix, ...second.fix], ops: null },
    store.doc,
  )
  return { snapshot: rendering, fix: transform.steps }
}
