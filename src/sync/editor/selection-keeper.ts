import { Selection, TextSelection, type EditorState, type Transaction } from "prosemirror-state"
import { Mapping, type Step } from "prosemirror-transform"
import type { Entry } from "../engine/entry.js"
import type { Follower, SelectionEnds } from "../engine/follow-selection.js"
import { arrivalOf } from "./arrival.js"

/** Keeps an editor's selection on its text when a peer moves that text. */
export class SelectionKeeper {
  /** The selection that the last remote transaction left, and the kind that the user had made. */
  private left: { selection: Selection; type: string } | undefined

  constructor(private readonly follower: Follower) {}

  /**
   * Set the selection of `tr`, a remote transaction for `state`, whose entry is `entry`. `steps` are
   * all that are due, of which `tr` may have only the first.
   */
  follow(state: EditorState, entry: Entry, tr: Transaction, steps: readonly Step[]): void {
    const { selection } = state
    const json = selection.toJSON() as { type: string } & Partial<SelectionEnds>
    const isSame = !!this.left?.selection.eq(selection)
    if (!isSame) this.follower.forget()
    const type = isSame && this.follower.isWaiting ? this.left!.type : json.type
    const ends =
      json.anchor !== undefined &&
      this.follower.follow(
        entry,
        arrivalOf(tr)!.entry,
        new Mapping(steps.map((step) => step.getMap())),
        json as SelectionEnds,
        json.type !== "text",
      )
    if (ends) {
      const { storedMarks } = tr
      const found = selectionAt(tr, type, ends)
      if (found) tr.setSelection(found).setStoredMarks(storedMarks)
    }
    this.left = { selection: tr.selection, type }
  }
}

function selectionAt(
  { doc }: Transaction,
  type: string,
  { anchor, head = anchor }: SelectionEnds,
): Selection | null {
  if (type === "text") return TextSelection.between(doc.resolve(anchor), doc.resolve(head))
  const [first, last] = [anchor, head].map((pos) => doc.nodeAt(pos))
  if (!first || !last || first.isText) return null
  try {
    return Selection.fromJSON(doc, { type, anchor, head })
  } catch {
    // The two cells of a selection may no longer be in one table.
    return null
  }
}
