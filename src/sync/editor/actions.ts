import { isHistoryTransaction, redo, redoDepth, undo, undoDepth } from "prosemirror-history"
import type { EditorState, Transaction } from "prosemirror-state"
import { ReplaceStep, Transform } from "prosemirror-transform"
import { Slice } from "prosemirror-model"
import type { Action, Cause } from "../../translate/diff/step-matching.js"

// Stock `prosemirror-history` decides what an undo event is and when it is undone, and the engine
// decides what undoing it does. So each of history's events gets a number here, which the engine files
// that event's deeds under. History tells only the depth of its two stacks, and that is enough:
//
//   type, type, pause, type    undoDepth 1 1 1 2     done [1, 2]   undone []
//   undo                       undoDepth 1           done [1]      undone [3], and event 2 is undone
//
// This needs nothing but editor states, so a page whose engine is in a worker uses it too.

/**
 * The meta of a transaction that restores a version, with the suggestions that were open in it. Its value
 * is that version's heads, or `true` if the transaction only suggests that.
 */
export const RESTORES = "spantree-restores"

/** An event that was in the history before the sync plugin was. */
const UNKNOWN = 0

let lastEvent = UNKNOWN

const actions = new WeakMap<Transaction, Action>()

function causeOf(tr: Transaction): Cause {
  const event: unknown = tr.getMeta("uiEvent")
  if (event === "paste" || event === "drop") return "paste"
  return event === "cut" ? event : isHistoryTransaction(tr) ? "history" : null
}

/** The last `depth` events, with unknown ones below if there are too few. */
function fitted(events: readonly number[], depth: number): readonly number[] {
  if (events.length >= depth)
    return events.length === depth ? events : events.slice(events.length - depth)
  return [...Array<number>(depth - events.length).fill(UNKNOWN), ...events]
}

/** Whether an undo has just the steps that history gave it. A chain of Tiptap commands may add more. */
function isOnlyUndo(tr: Transaction, before: EditorState, isUndo: boolean): boolean {
  let count = -1
  ;(isUndo ? undo : redo)(before, (own) => (count = own.steps.length))
  return count === tr.steps.length
}

/** The numbers of the events in an editor state's undo history. Immutable, but for being worked out late. */
export class UndoEvents {
  /** The last transaction, until the state after it is there to be asked. */
  private pending: { tr: Transaction; before: EditorState; isAppended: boolean } | null = null

  constructor(
    private done: readonly number[] = [],
    private undone: readonly number[] = [],
    /** What made the last transaction. Its `event` and `undoes` are set by `settle`. */
    readonly action: Action = { cause: null },
  ) {}

  /** The events after a transaction of the user's. Call `settle` on the result once its state is made. */
  after(tr: Transaction, before: EditorState): UndoEvents {
    const root = tr.getMeta("appendedTransaction") as Transaction | undefined
    const shared = root && actions.get(root)
    const restores: unknown = tr.getMeta(RESTORES)
    const action = shared ?? { cause: causeOf(tr), ...(Array.isArray(restores) && { restores }) }
    actions.set(root ?? tr, action)
    const next = new UndoEvents(
      fitted(this.done, undoDepth(before)),
      fitted(this.undone, redoDepth(before)),
      action,
    )
    next.pending = { tr, before, isAppended: !!shared }
    return next
  }

  /** A plugin's state may be worked out before history's, so this is asked of the finished state. */
  settle(state: EditorState): void {
    if (!this.pending) return
    const { tr, before, isAppended } = this.pending
    const { action, done, undone } = this
    this.pending = null
    const depth: number = undoDepth(state)
    if (isHistoryTransaction(tr)) {
      const isUndo = depth === done.length - 1
      const [from, to] = isUndo ? [done, undone] : [undone, done]
      action.undoes = isOnlyUndo(tr, before, isUndo) ? from.at(-1) : UNKNOWN
      const isKept = (isUndo ? redoDepth(state) : depth) !== to.length
      if (isKept) action.event = ++lastEvent
      const stacks = [from.slice(0, -1), isKept ? [...to, action.event!] : to]
      ;[this.done, this.undone] = isUndo ? stacks : stacks.reverse()
    } else if (depth !== done.length) {
      this.done = [...done, ++lastEvent]
      action.event = lastEvent
    } else if (!isAppended && isRecorded(tr)) {
      action.event = done.at(-1) || undefined
      action.continues = true
    }
  }
}

function isRecorded(tr: Transaction): boolean {
  return [tr, tr.getMeta("appendedTransaction")].every(
    (each) => each?.getMeta("addToHistory") !== false,
  )
}

/** Empty a state's undo history. Its events would otherwise bring the text of one document into another. */
export function clearHistory(state: EditorState): void {
  for (const plugin of state.plugins) {
    const key: string = Reflect.get(plugin, "key")
    if (key.startsWith("history$") && plugin.getState(state)?.undone)
      Reflect.set(state, key, plugin.spec.state!.init({}, state))
  }
}

/** A host may apply one transaction twice. */
const redoable = new WeakSet<Transaction>()

/** The parts of history's meta that `keepRedoable` uses. They are private. */
interface HistoryMeta {
  readonly redo: boolean
  readonly historyState: Record<"done" | "undone", { addTransform(...args: unknown[]): unknown }>
}

/**
 * History drops the steps of an edit whose text a peer has moved, and keeps no redo for an undo that has
 * none. The engine undoes that edit all the same, so this gives the other stack a step that does nothing.
 */
export function keepRedoable(tr: Transaction, state: EditorState): void {
  if (tr.docChanged || !isHistoryTransaction(tr) || redoable.has(tr)) return
  redoable.add(tr)
  const metas = Object.values(Reflect.get(tr, "meta") ?? {}) as Partial<HistoryMeta>[]
  const { redo: isRedo, historyState } = metas.find((meta) => meta?.historyState) ?? {}
  const side = isRedo ? "done" : "undone"
  if (typeof historyState?.[side]?.addTransform !== "function") return
  const nothing = new Transform(state.doc).step(new ReplaceStep(0, 0, Slice.empty))
  const stack = historyState[side].addTransform(
    nothing,
    state.selection.getBookmark(),
    { depth: Infinity },
    true,
  )
  Object.assign(historyState, { [side]: stack })
}
