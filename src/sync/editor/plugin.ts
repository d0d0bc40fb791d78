import { isHistoryTransaction, redoDepth, undoDepth } from "prosemirror-history"
import type { Node, Schema } from "prosemirror-model"
import { Plugin, type EditorState, type Transaction } from "prosemirror-state"
import { SpantreeError } from "../../format/errors.js"
import { checkLimits } from "../../translate/plan/check-limits.js"
import { Entry } from "../engine/entry.js"
import { keepRedoable, UndoEvents } from "./actions.js"
import {
  arrivalOf,
  correction,
  isMadeFor,
  isMidArrival,
  mapSelection,
  restoreMeta,
} from "./arrival.js"
import { Binding } from "./binding.js"
import { rememberCopy, restoreCopy } from "./clipboard.js"
import { keepLineEnds, spareLineEnds } from "./line-ends.js"
import { recall, remember } from "./recall.js"
import { withoutForeignNames } from "./reserved-names.js"
import { isPermitted, notPermitted, writesText } from "./roles.js"
import { isRemote, syncPluginKey, syncStateOf, type SyncConfig, type SyncState } from "./state.js"
import { keepCaretOnUndo } from "./undo-caret.js"

/** Whether a document descends from a rendering of this field, perhaps through another handle or connection. */
function isOfField({ handle, source }: SyncConfig, doc: Node): boolean {
  const known = recall(doc)
  const [id, own] = [known?.handle ?? {}, handle].map((each) => Reflect.get(each, "documentId"))
  const isSame = known?.handle === handle || (!!id && id === own)
  return isSame && known!.unwritten().base.snapshot.id === source.id
}

/**
 * The entry for the document that a state starts with. If that descends from a rendering of this
 * field, the difference is the user's edits, if their role allows any. Any other document gives way to what is stored.
 */
function firstEntry(config: SyncConfig, doc: Node): Entry {
  const { adapter, handle, source, role } = config
  if (doc.type.schema !== adapter.schema)
    throw new SpantreeError(
      "invalid-document",
      "The editor state has another schema than the adapter. Create it with adapter.schema",
    )
  const known = recall(doc)
  if (
    known?.handle === handle &&
    isOfField(config, doc) &&
    (known.doc === doc || role === "editor")
  )
    return known.doc === doc ? known : known.after(source.between(known.doc, doc))
  const snapshot = source.snapshot()
  const fix = source.between(doc, snapshot.doc)
  return Entry.based(doc, handle, { snapshot: { ...snapshot, doc: fix.doc }, fix: fix.steps })
}

/** The plugin's state after a transaction. */
function nextState(tr: Transaction, before: EditorState): SyncState {
  const value = syncStateOf(before)
  const arrival = arrivalOf(tr)
  if (arrival?.entry.doc === tr.doc && isMadeFor(arrival, value.entry))
    return { ...value, entry: remember(arrival.entry) }
  // History has no steps left for an edit whose text a peer has moved, but the engine can undo it.
  if (!tr.docChanged && !isHistoryTransaction(tr)) return value
  const events = value.events.after(tr, before)
  const entry = value.entry.after(tr, events.action)
  const root = tr.getMeta("appendedTransaction") as Transaction | undefined
  // A host can get a transaction past `allows`. One that the role forbids is then taken back, as an echo is.
  entry.isEcho = !!arrival || (!!root && isRemote(root)) || !isPermitted(value.config.role, tr)
  return { ...value, events, entry: remember(entry) }
}

/** Why a state takes no edit at all. Which edits a suggester may make is for the suggestions plugin to say. */
function refusal(state: EditorState): SpantreeError | undefined {
  const { config, entry } = syncStateOf(state)
  const { role, source } = config
  const suggests = role === "suggester" && state.plugins.some(({ spec }) => spec.suggests)
  return (
    source.refusal() ??
    entry.lost ??
    (role === "editor" || suggests
      ? undefined
      : notPermitted(role, writesText(role) ? "edit without suggestionsPlugin" : "edit"))
  )
}

function allows(tr: Transaction, state: EditorState): boolean {
  const sync = syncStateOf(state)
  // This undo was made of a history that has been emptied since.
  if (isHistoryTransaction(tr) && !undoDepth(state) && !redoDepth(state)) return false
  restoreMeta(tr, sync.config)
  // A host may have made it anew from its steps.
  if (isRemote(tr)) mapSelection(tr, state)
  keepRedoable(tr, state)
  keepCaretOnUndo(tr, state)
  if ((!tr.docChanged && !isHistoryTransaction(tr)) || isRemote(tr)) return true
  // Every peer would append the same edit to a remote change, and then answer each other's.
  if (isMidArrival(state, sync.config)) return false
  try {
    const refused = refusal(state)
    if (refused) throw refused
    if (!isHistoryTransaction(tr)) spareLineEnds(tr)
    checkLimits(sync.config.adapter.codec, tr)
    return true
  } catch (error) {
    if (!(error instanceof SpantreeError)) throw error
    sync.config.onError(error)
    return false
  }
}

/** The sync plugin, which `init` and `connect` give a source each. */
export function createPlugin(config: SyncConfig): Plugin {
  const behaviour = config.adapter.behaviour?.(config.onError)
  return new Plugin<unknown>({
    ...behaviour,
    key: syncPluginKey,
    config,
    // Merged into one step, a run of typing would be undone with what a peer typed inside it.
    historyPreserveItems: true,
    state: {
      init: (_, { doc }): SyncState => ({
        config,
        events: new UndoEvents(),
        hasOtherHistory: config.role === "suggester" || !isOfField(config, doc),
        entry: remember(firstEntry(config, doc)),
      }),
      apply: (tr, _, state) => nextState(tr, state),
    },
    filterTransaction: allows,
    appendTransaction(trs, before, state) {
      return (
        correction(trs, before, state) ??
        behaviour?.appendTransaction?.call(this, trs, before, state)
      )
    },
    props: {
      ...behaviour?.props,
      editable: (state) => !refusal(state),
      transformCopied: (slice) => rememberCopy(config, slice),
      transformPasted(slice, view, isPlain) {
        if (!view.dragging && !isPlain) slice = withoutForeignNames(slice)
        if (!isPlain) slice = restoreCopy(config, slice)
        return behaviour?.props?.transformPasted?.call(this, slice, view, isPlain) ?? slice
      },
    },
    view(view) {
      keepLineEnds(view)
      return new Binding(view, config)
    },
  })
}

/** What `init` and `connect` give an app. */
export interface Opened {
  schema: Schema
  pmDoc: Node
  plugin: Plugin
}

export function openEditor(config: SyncConfig): Opened {
  const snapshot = config.source.snapshot()
  const pmDoc = remember(Entry.based(snapshot.doc, config.handle, { snapshot, fix: [] })).doc
  return { schema: config.adapter.schema, pmDoc, plugin: createPlugin(config) }
}
