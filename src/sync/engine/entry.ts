import type { Node } from "prosemirror-model"
import { ReplaceStep, Transform, type Step } from "prosemirror-transform"
import type { SpantreeError } from "../../format/errors.js"
import { localSteps, type Action, type LocalStep } from "../../translate/diff/step-matching.js"
import { roleOf } from "../../translate/tables/roles.js"
import type { AnyHandle } from "../store/handle.js"
import type { Snapshot } from "./snapshot.js"

// The engine's state: one entry for each document that the editor has had. An entry either has a
// base, or is some unwritten steps after another entry. Following those links always ends at a base.
// Writing gives an entry a base and drops its link.
//
//   A (base: heads 1)  <-  B (types "x")  <-  C (types "y")
//   Settling C writes both steps at heads 1, and leaves C (base: heads 2) on its own.
//
// Making an entry writes nothing. So a state that is computed and dropped leaves no trace, and a
// state that is shown late, or twice, is written once, against the heads that it was made from.

/** How an editor's document stands to the store. */
export interface Base {
  readonly snapshot: Snapshot
  /**
   * The steps from the editor's document to the snapshot's, which the editor has yet to show. There
   * are some where what was stored differs from the edit, as when a ragged table is filled up.
   */
  readonly fix: readonly Step[]
}

/** One document of an editor, and how it stands to the store. */
export class Entry {
  base: Base | null = null
  private parent: Entry | null = null
  private steps: readonly LocalStep[] = []
  /**
   * Its steps are a host's version of a remote change, or a plugin's answer to one. They are not
   * the user's, so they are taken back and never written.
   */
  isEcho = false
  /** What made its steps. A transaction that a plugin appended has the same as the entry before. */
  action: Action = { cause: null }
  private isAppended = false
  /** Writes the steps now. Set while `batchMs` is holding them back. */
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

  /** Its action, if it is an undo or a redo that is yet to be stored. */
  get undo(): Action | undefined {
    return !this.base && !this.isAppended && this.action.undoes !== undefined
      ? this.action
      : undefined
  }

  /** The steps of a plugin that has filled up a ragged table, as `tableEditing` does, if they are its own. */
  get tableRepair(): readonly LocalStep[] {
    const addsCell = ({ step }: LocalStep): boolean => {
      const node =
        step instanceof ReplaceStep && step.from === step.to && step.slice.content.firstChild
      return !!node && roleOf(node.type) === "cell" && !node.textContent
    }
    return this.isAppended && this.steps.some(addsCell) ? this.steps : []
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
  after(transform: Transform, action: Action = { cause: null }): Entry {
    const entry = new Entry(transform.doc, this.handle, this.lost)
    entry.action = action
    entry.isAppended = action === this.action
    entry.parent = this
    entry.steps = localSteps(transform, action)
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
