import type { Node } from "prosemirror-model"
import { Selection, TextSelection, type EditorState, type Transaction } from "prosemirror-state"
import type { Step } from "prosemirror-transform"
import type { EditorView } from "prosemirror-view"
import { differingRange } from "../../translate/diff/matching.js"
import type { Entry } from "../engine/entry.js"
import { isRemote, syncPluginKey, syncStateOf, type SyncConfig } from "./state.js"

// A remote transaction passes through the host's `dispatchTransaction`, which may do anything to it.
// It carries an `Arrival` that says where it was meant to lead, so that the plugin can check.

/** What a remote transaction was made for: to take an editor from `before` to `entry`. */
export interface Arrival {
  readonly before: Node
  readonly entry: Entry
  /** When it was made, as `Transaction.time`. */
  readonly time: number
}

const arrivalsByStep = new WeakMap<Step, Arrival>()

/** What hosts are being handed right now, by the sync plugin that it comes from. */
const inDispatch = new Map<SyncConfig, { view: EditorView; arrival: Arrival }>()

export function arrivalOf(tr: Transaction): Arrival | undefined {
  const meta = tr.getMeta(syncPluginKey) as Arrival | undefined
  return meta?.entry && meta
}

/**
 * Give a remote transaction a selection. A caret stays before what a peer inserts at it, or two people who
 * type at one spot would shuffle their letters. One of cells throws when mapped over some changes to its table.
 */
export function mapSelection(tr: Transaction, { selection, storedMarks }: EditorState): void {
  try {
    const { head } = tr.selection
    const isCaret = !tr.selectionSet && selection instanceof TextSelection && selection.empty
    const kept = isCaret && tr.mapping.mapResult(selection.head, -1)
    if (kept && !kept.deleted && kept.pos !== head && tr.doc.resolve(kept.pos).parent.inlineContent)
      tr.setSelection(TextSelection.create(tr.doc, kept.pos)).setStoredMarks(storedMarks)
  } catch {
    tr.setSelection(Selection.near(tr.doc.resolve(tr.mapping.map(selection.head))))
  }
}

export function remoteTransaction(
  state: EditorState,
  steps: readonly Step[],
  entryFor: (doc: Node) => Entry,
): Transaction {
  const { tr, storedMarks } = state
  for (const step of steps) tr.step(step)
  mapSelection(tr, state)
  if (storedMarks) tr.setStoredMarks(storedMarks)
  const arrival: Arrival = { before: state.doc, entry: entryFor(tr.doc), time: tr.time }
  for (const step of steps) arrivalsByStep.set(step, arrival)
  return tr.setMeta(syncPluginKey, arrival).setMeta("addToHistory", false)
}

/** Whether a transaction that turns up during a dispatch is the host's own version of what it got. */
function replaces(tr: Transaction, { before, entry, time }: Arrival): boolean {
  if (tr.before !== before || tr.time < time) return false
  const [made, wanted] = [tr.doc, entry.doc].map((doc) => differingRange(before, doc))
  return !!made && !!wanted && made.from <= wanted.endA && wanted.from <= made.endA
}

/**
 * Give a transaction the meta of a remote one, if a host has made it of one and left that out.
 * Taken for the user's, it would store a peer's edit a second time.
 */
export function restoreMeta(tr: Transaction, config: SyncConfig): void {
  // Kept in the history, a peer's edit would be undone as the user's.
  if (arrivalOf(tr)) tr.setMeta("addToHistory", false)
  if (!tr.docChanged || isRemote(tr)) return
  const sent = inDispatch.get(config)?.arrival
  const copied = arrivalsByStep.get(tr.steps[0])
  // An app may also replay the steps in a second editor, where they are an edit like any other.
  const arrival = copied?.before === tr.before ? copied : sent && replaces(tr, sent) && sent
  if (arrival) tr.setMeta(syncPluginKey, arrival).setMeta("addToHistory", false)
}

/** Hand a remote transaction to a view's host. */
export function dispatchRemote(view: EditorView, config: SyncConfig, tr: Transaction): void {
  inDispatch.set(config, { view, arrival: arrivalOf(tr)! })
  try {
    view.dispatch(tr)
  } catch (error) {
    // The host has a later state than the view. Showing it will bring on another try.
    if (!(error instanceof RangeError && /mismatched transaction/.test(error.message))) throw error
  } finally {
    inDispatch.delete(config)
  }
}

/** Whether a state has a remote transaction that its view is yet to show, so plugins are appending. */
export function isMidArrival(state: EditorState, config: SyncConfig): boolean {
  const view = inDispatch.get(config)?.view
  return !!view && view.state.doc !== state.doc
}

/**
 * Whether an arrival was made for an entry's document. One that only looks the same will do if it is stored.
 * Otherwise it is what the user has made of a later one, and their edits would be lost.
 */
export const isMadeFor = ({ before }: Arrival, { doc, base }: Entry): boolean =>
  before === doc || (!!base && before.eq(doc))

/**
 * If the host has rewritten a remote transaction, or added steps to it, the transaction that leads
 * to the document that was meant. It is appended, so that a state that the host keeps gets it too.
 */
export function correction(
  [tr]: readonly Transaction[],
  before: EditorState,
  state: EditorState,
): Transaction | null {
  const arrival = arrivalOf(tr)
  if (!arrival || !tr.docChanged) return null
  const { config, entry } = syncStateOf(before)
  if (arrival.entry.doc === tr.doc && isMadeFor(arrival, entry)) return null
  // Made on a later document than it was meant for, it is taken back, and sent anew.
  const meant = isMadeFor(arrival, entry) ? arrival.entry : entry
  const { steps } = config.source.between(state.doc, meant.doc)
  return remoteTransaction(state, steps, (doc) => meant.shownAs(doc))
}
