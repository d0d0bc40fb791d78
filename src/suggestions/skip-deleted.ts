import { redo, redoNoScroll, undo, undoNoScroll } from "prosemirror-history"
import type { Fragment, Node } from "prosemirror-model"
import { EditorState, Plugin, Selection, type Command, type Transaction } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { transactionOf } from "../editing/within-rules.js"
import { SpantreeError } from "../format/errors.js"
import { syncPluginKey } from "../sync/editor/state.js"
import { invert } from "../translate/base/matches.js"
import { isRectangle } from "../translate/tables/cells.js"
import { tablesIn } from "../translate/tracking/cells.js"
import { livingOf, type Living } from "../translate/tracking/living.js"
import { madeBeyond } from "../translate/tracking/track.js"
import { narrowed, type LivingEdit } from "./living-edit.js"
import { sameButForNotes, selectionIn } from "./living-state.js"
import { selectionAfter } from "./selection.js"
import { key } from "./state.js"

// Runs a command on the living document, which is the one without deleted content, and makes its edit
// again on the document that shows.

/** The meta that tells the plugin what a wrapped command did, so that it need not guess. */
export const SKIPPED = "spantree-skipped"

interface Skipped {
  /** There is none if the edit was made on the document that shows. */
  readonly edit?: LivingEdit
  /** The document after it. A chain of Tiptap's may have added other steps since. */
  readonly doc: Node
}

/** The edit on the living document that a transaction stands for, if that is all it does. */
export function skippedEdit(tr: Transaction): LivingEdit | undefined {
  const { edit, doc }: Partial<Skipped> = tr.getMeta(SKIPPED) ?? {}
  return doc === tr.doc && edit?.living.shown === tr.before ? edit : undefined
}

/** A state that runs no plugin, but in which a command can read theirs. Those that write by positions are left out. */
function stateOn(
  state: EditorState,
  { storedMarks }: Transaction,
  selection: Selection,
): EditorState {
  // Commands find the user's role in the sync plugin's settings.
  const config: unknown = syncPluginKey.get(state)?.spec.config
  const plugins = config ? [new Plugin({ key: syncPluginKey, config })] : []
  const start = EditorState.create({ doc: selection.$from.doc, selection, storedMarks, plugins })
  for (const plugin of state.plugins) {
    const name: string = Reflect.get(plugin, "key")
    if (plugin.spec.key !== syncPluginKey && !name.startsWith("history$"))
      Reflect.set(start, name, plugin.getState(state))
  }
  return start
}

/** Give `tr` what a command has set on its own transaction beside the steps and the selection. */
function takeOver(tr: Transaction, made: Transaction, skipped: Omit<Skipped, "doc">): Transaction {
  Object.assign(Reflect.get(tr, "meta"), Reflect.get(made, "meta"))
  if (made.storedMarksSet) tr.setStoredMarks(made.storedMarks)
  if (made.scrolledIntoView) tr.scrollIntoView()
  return tr.setMeta(SKIPPED, { ...skipped, doc: tr.doc })
}

const hasOnlyRectangles = (content: Fragment): boolean =>
  tablesIn(content, 0).every(({ node }) => isRectangle(node))

/** One state of an editor, as a wrapped command sees it. */
class Detour {
  readonly start: EditorState
  private readonly living: Living | null

  constructor(
    private readonly state: EditorState,
    private readonly command: Command,
  ) {
    // In a chain of Tiptap's, this has what the commands before have done.
    const { tr } = state
    const living = (this.living = livingOf(tr.doc))
    const selection = living ? selectionIn(living.doc, living.kept, tr.selection) : tr.selection
    this.start = stateOn(state, tr, selection)
  }

  /** The command's edit of the document that shows, if that comes to the same as `made` once all is accepted. */
  private asItStands(tr: Transaction, made: Transaction): Transaction | undefined {
    try {
      const direct = transactionOf(this.command, stateOn(this.state, tr, tr.selection))
      return direct && sameButForNotes(livingOf(direct.doc)?.doc ?? direct.doc, made.doc)
        ? direct
        : undefined
    } catch {
      // It needs a view.
      return undefined
    }
  }

  /** The transaction of the real state that stands for one of `start`. */
  transactionFor(made: Transaction): Transaction {
    const { start, living, state } = this
    const { tr } = state
    const follow = (own: Transaction): Transaction => {
      for (const step of own.steps) tr.step(step)
      tr.setSelection(Selection.fromJSON(tr.doc, own.selection.toJSON()))
      return takeOver(tr, own, {})
    }
    if (!living) return follow(made)
    if (!made.docChanged) {
      if (made.selectionSet)
        tr.setSelection(selectionIn(tr.doc, invert(living.kept), made.selection))
      return takeOver(tr, made, {})
    }
    const edit = narrowed({ made, start, living })
    const tracked = madeBeyond(edit.made, edit.living)
    // A new column has no cell in a deleted row, unless the command has seen that.
    const direct = (!tracked || !hasOnlyRectangles(tracked.content)) && this.asItStands(tr, made)
    if (direct) return follow(direct)
    if (tracked) {
      for (const step of tracked.transform.steps) tr.step(step)
      const selection = selectionAfter(edit.start, edit.made.selection, tracked)
      tr.setSelection(Selection.fromJSON(tr.doc, selection.toJSON()))
    }
    return takeOver(tr, made, { edit })
  }
}

/** A view whose state is the living one, for a command that reads or dispatches there. */
function livingView(view: EditorView, first: Detour, command: Command): EditorView {
  let [shown, detour] = [view.state, first]
  const current = (): Detour => {
    if (shown !== view.state) detour = new Detour((shown = view.state), command)
    return detour
  }
  const own: Partial<EditorView> = {
    get state() {
      return current().start
    },
    dispatch: (made) => view.dispatch(current().transactionFor(made)),
    // Given another state, the view would draw that to measure it.
    endOfTextblock(direction, { selection: { $head } } = current().start) {
      if (direction === "backward") return !$head.parentOffset
      if (direction === "forward") return $head.parentOffset === $head.parent.content.size
      return view.endOfTextblock(direction)
    },
  }
  return new Proxy(view, {
    get(_, name) {
      const value: unknown = Reflect.get(Object.hasOwn(own, name) ? own : view, name)
      return typeof value === "function" ? value.bind(view) : value
    },
  })
}

/**
 * Wraps a command so that it acts as if what is suggested as deleted were gone, whether or not the user
 * is suggesting.
 */
export function skipDeleted(command: Command): Command {
  if (typeof command !== "function")
    throw new SpantreeError("invalid-option", "skipDeleted takes a ProseMirror command")
  // These have their steps already.
  if ([undo, redo, undoNoScroll, redoNoScroll].includes(command)) return command
  return (state, dispatch, view) => {
    if (!key.get(state) || !livingOf(state.tr.doc)) return command(state, dispatch, view)
    const detour = new Detour(state, command)
    return command(
      detour.start,
      dispatch && ((made) => dispatch(detour.transactionFor(made))),
      view && livingView(view, detour, command),
    )
  }
}
