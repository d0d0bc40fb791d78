import * as A from "@automerge/automerge/slim"
import type { Transform } from "prosemirror-transform"
import { actorIn } from "../format/moves.js"
import { anchorAt } from "../sync/engine/anchors.js"
import type { Entry } from "../sync/engine/entry.js"
import { lineageOf } from "../sync/engine/snapshot.js"
import { docOf } from "../sync/store/handle.js"
import { mapToken } from "../translate/diff/transforms.js"
import type { Action } from "../translate/diff/step-matching.js"
import { recallDeletion } from "./old-deletion.js"

/**
 * Guards peers' writing against the undo of an edit that an earlier worker stored. The engine knows
 * nothing of that edit, so it would write the steps of ProseMirror's history, and those delete
 * whatever a peer has put inside it. Such an undo is refused, and so is its redo. So is one that
 * would put text back which is there already.
 */
export class OldUndoGuard {
  private readonly refused = new Set<number | undefined>()
  /** The events of the undo history that began under this worker. */
  private readonly begun = new Set<number | undefined>()
  private readonly verdicts = new WeakMap<Action, boolean>()

  /** `stamp` starts the message of each change that holds this page's edits. */
  constructor(private readonly stamp: string) {}

  /**
   * An action as the engine is to get it. An event of the undo history may have begun under an earlier worker.
   * This one then knows only the rest of it, and must not undo that as if it were all, so it gets no event.
   */
  admit(action: Action): Action {
    if (!action.continues) this.begun.add(action.event)
    return this.begun.has(action.event) ? action : { ...action, event: undefined }
  }

  /** `entry` has the document before the steps. Those that plugins append share the undo's verdict. */
  refuses(action: Action, entry: Entry, transform: Transform): boolean {
    const verdict =
      this.verdicts.get(action) ??
      (this.refused.has(action.undoes) || !this.isSafe(entry, transform))
    this.verdicts.set(action, verdict)
    if (verdict) this.refused.add(action.event)
    return verdict
  }

  private isSafe(entry: Entry, undo: Transform): boolean {
    const changes = A.getChangesMetaSince(docOf(entry.handle), []).filter(({ message }) =>
      message?.startsWith(this.stamp),
    )
    const own = new Set(changes.map(({ actor }) => actor))
    return !this.deletesOthers(entry, undo, own) && recallDeletion(undo, entry, changes)
  }

  /** `own` are the actors that have written the page's edits. */
  private deletesOthers(entry: Entry, { before, mapping }: Transform, own: Set<string>): boolean {
    const lineage = lineageOf(entry.base!.snapshot, docOf(entry.handle))
    /** Text that the page has only carried, to finish a merge, is still its writer's. */
    const writerOf = (id: string): string => {
      const source = lineage.sourceOf(id)
      return source?.move.carried ? writerOf(source.id) : actorIn(id)
    }
    let isFound = false
    before.descendants((node, start) => {
      for (let pos = start; node.isText && !isFound && pos < start + node.nodeSize; pos++)
        if (mapToken(mapping, pos) < 0)
          isFound = !own.has(writerOf(anchorAt(entry, pos, 1).cursor ?? ""))
    })
    return isFound
  }
}
