import type { Attrs, Node } from "prosemirror-model"
import type { Transaction } from "prosemirror-state"
import { Transform, type Step } from "prosemirror-transform"
import type { SpantreeError } from "../format/errors.js"
import { composeChanges, NO_CHANGE, type Change } from "../translate/change.js"
import { hasOwnAttrs } from "../translate/origins.js"
import type { AnyHandle } from "./handle.js"
import type { Snapshot } from "./snapshot.js"
import { causeOf, changeOfStep, type Cause } from "./step-change.js"

/** A step, with the documents before and after it. */
export interface LocalStep {
  readonly step: Step
  readonly before: Node
  readonly after: Node
  readonly cause: Cause
}

/** How an editor's document stands to the store. */
export interface Base {
  readonly snapshot: Snapshot
  /** The steps from the editor's document to the snapshot's, where the store had the last word. */
  readonly fix: readonly Step[]
}

/**
 * The plugin's state: one entry for each document that the editor has had. An entry either has a
 * base, or is some unwritten steps after another entry. Writing gives it a base and drops the link.
 * So a state that is computed and dropped leaves no trace, and a state that is shown late, or twice,
 * is written once, against the heads that it was made from.
 */
export class Entry {
  base: Base | null = null
  private parent: Entry | null = null
  private steps: readonly LocalStep[] = []
  /** The host or other plugins made the steps of a remote change, so they are not the user's. */
  isEcho = false
  /** Set while a binding holds the steps back. */
  flush?: () => void

  private constructor(
    readonly doc: Node,
    readonly handle: AnyHandle,
    /** Why the field could not be edited when this entry was made. */
    readonly lost: SpantreeError | undefined,
  ) {}

  static based(doc: Node, handle: AnyHandle, base: Base): Entry {
    const entry = new Entry(doc, handle, base.snapshot.lost)
    entry.settle(base)
    return entry
  }

  settle(base: Base): void {
    this.base = base
    this.isEcho = false
    this.flush = undefined
    this.parent = null
    this.steps = []
  }

  /** This entry for a document that equals its own. */
  shownAs(doc: Node): Entry {
    const { base } = this
    if (!base) return this.after(new Transform(doc))
    const snapshot = base.fix.length ? base.snapshot : { ...base.snapshot, doc }
    return Entry.based(doc, this.handle, { snapshot, fix: base.fix })
  }

  /** The entry after a transform's steps. */
  after(transform: Transform | Transaction): Entry {
    const { steps, docs, doc } = transform
    const cause = "getMeta" in transform ? causeOf(transform) : null
    const entry = new Entry(doc, this.handle, this.lost)
    entry.parent = this
    entry.steps = steps.map((step, i) => ({
      step,
      before: docs[i],
      after: docs[i + 1] ?? doc,
      cause,
    }))
    return entry
  }

  /** The nearest entry with a base, and the entries and steps since. */
  unwritten(): { from: Entry; base: Base; entries: Entry[]; steps: readonly LocalStep[] } {
    const entries: Entry[] = [this]
    let from = this.parent ?? this
    for (; !from.base; from = from.parent!) entries.push(from)
    const steps = entries.length > 1 ? entries.reverse().flatMap(({ steps }) => steps) : this.steps
    return { from, base: from.base, entries, steps }
  }
}

export function changeOfSteps(steps: readonly LocalStep[]): Change {
  if (steps.length > 1) {
    const half = steps.length >> 1
    return composeChanges(changeOfSteps(steps.slice(0, half)), changeOfSteps(steps.slice(half)))
  }
  const [only] = steps
  return only ? changeOfStep(only.step, only.before, only.after, only.cause) : NO_CHANGE
}

// A document can leave the plugin and come back: in a new state, or edited while the plugin was not
// there. Edits keep the identity of a document's `attrs`, which tells what it descends from.
const entries = new WeakMap<Node, Entry>()
const latest = new WeakMap<Attrs, Entry>()

export function remember(entry: Entry): Entry {
  entries.set(entry.doc, entry)
  if (hasOwnAttrs(entry.doc)) latest.set(entry.doc.attrs, entry)
  return entry
}

/** The entry of this very document, or else the last one of those that it descends from. */
export function recall(doc: Node): Entry | undefined {
  return entries.get(doc) ?? latest.get(doc.attrs)
}
