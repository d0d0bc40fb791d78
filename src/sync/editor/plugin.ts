import type { Prop } from "@automerge/automerge/slim"
import { isHistoryTransaction } from "prosemirror-history"
import type { Node, Schema } from "prosemirror-model"
import { Plugin, type EditorState, type Transaction } from "prosemirror-state"
import { reporting, SpantreeError } from "../../format/errors.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { basicSchemaAdapter } from "../../schema/basic.js"
import { transformBetween } from "../../translate/diff/transforms.js"
import { checkLimits } from "../../translate/plan/check-limits.js"
import { Entry } from "../engine/entry.js"
import { Faults } from "../engine/faults.js"
import { takeSnapshot, type Snapshot } from "../engine/snapshot.js"
import { Field } from "../store/field.js"
import { docOf, readOnlyError, type AnyHandle, type DocHandle } from "../store/handle.js"
import { readOnlyHandle } from "../store/read-only.js"
import { keepRedoable, UndoEvents } from "./actions.js"
import { arrivalOf, correction, isMidArrival, restoreMeta } from "./arrival.js"
import { Binding } from "./binding.js"
import { rememberCopy, restoreCopy } from "./clipboard.js"
import { recall, remember } from "./recall.js"
import { isRemote, syncPluginKey, syncStateOf, type SyncConfig, type SyncState } from "./state.js"

export interface SyncOptions {
  /** Hears of what goes wrong after opening. The default is `console.error`. */
  onError?: (error: SpantreeError) => void
  /** Gather edits for this many milliseconds into one change. By default each is written at once. */
  batchMs?: number
  /** Keep the last seconds' changes in `localStorage` when the page is left. The default is true. */
  journal?: boolean
  /** Follow the field and never write, whatever the editor and its plugins do. */
  readOnly?: boolean
}

function configure(
  adapter: SchemaAdapter,
  handle: unknown,
  { onError, batchMs, journal = true, readOnly }: SyncOptions,
): SyncConfig {
  if (batchMs !== undefined && !(Number.isFinite(batchMs) && batchMs >= 0))
    throw new SpantreeError(
      "invalid-option",
      `batchMs must be a number of milliseconds, not ${String(batchMs)}`,
    )
  return {
    adapter,
    handle: readOnly ? readOnlyHandle(handle as AnyHandle) : (handle as AnyHandle),
    onError: onError ?? ((error) => console.error(error)),
    batchMs,
    memory: {},
    journal,
  }
}

function open({ adapter, handle, onError }: SyncConfig, path: readonly Prop[]): Snapshot {
  const faults = new Faults()
  const snapshot = reporting(faults.note, () => takeSnapshot(adapter.codec, docOf(handle), path))
  for (const fault of faults.take()) onError(fault)
  return snapshot
}

/**
 * The entry for the document that a state starts with. If that descends from a rendering of this
 * field, the difference is the user's edits. Any other document gives way to what is stored.
 */
function firstEntry(config: SyncConfig, id: string, doc: Node, opened: () => Snapshot): Entry {
  const { adapter, handle } = config
  if (doc.type.schema !== adapter.schema)
    throw new SpantreeError(
      "invalid-document",
      "The editor state has another schema than the adapter. Create it with adapter.schema",
    )
  const known = recall(doc)
  if (known?.handle === handle && known.unwritten().base.snapshot.id === id)
    return known.doc === doc ? known : known.after(transformBetween(adapter.codec, known.doc, doc))
  const snapshot = opened()
  const fix = transformBetween(adapter.codec, doc, snapshot.doc)
  return Entry.based(doc, handle, { snapshot: { ...snapshot, doc: fix.doc }, fix: fix.steps })
}

/** The plugin's state after a transaction. */
function nextState(tr: Transaction, before: EditorState): SyncState {
  const value = syncStateOf(before)
  const arrival = arrivalOf(tr)
  if (arrival?.entry.doc === tr.doc) return { ...value, entry: remember(arrival.entry) }
  // History has no steps left for an edit whose text a peer has moved, but the engine can undo it.
  if (!tr.docChanged && !isHistoryTransaction(tr)) return value
  const events = value.events.after(tr, before)
  const entry = value.entry.after(tr, events.action)
  const root = tr.getMeta("appendedTransaction") as Transaction | undefined
  entry.isEcho = !!arrival || (!!root && isRemote(root))
  return { ...value, events, entry: remember(entry) }
}

function refusal({ config, entry }: SyncState): SpantreeError | undefined {
  return readOnlyError(config.handle) ?? entry.lost
}

function allows(tr: Transaction, state: EditorState): boolean {
  const sync = syncStateOf(state)
  restoreMeta(tr, sync.config)
  keepRedoable(tr, state)
  if ((!tr.docChanged && !isHistoryTransaction(tr)) || isRemote(tr)) return true
  // Every peer would append the same edit to a remote change, and then answer each other's.
  if (isMidArrival(state, sync.config)) return false
  try {
    const refused = refusal(sync)
    if (refused) throw refused
    checkLimits(sync.config.adapter.codec, tr)
    return true
  } catch (error) {
    if (!(error instanceof SpantreeError)) throw error
    sync.config.onError(error)
    return false
  }
}

function createPlugin(config: SyncConfig, path: readonly Prop[]): Plugin {
  const { id } = Field.at(docOf(config.handle), path)
  const { codec } = config.adapter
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
        entry: remember(firstEntry(config, id, doc, () => open(config, path))),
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
      editable: (state) => !refusal(syncStateOf(state)),
      transformCopied: (slice) => rememberCopy(codec, slice),
      transformPasted(slice, view, isPlain) {
        if (!isPlain) slice = restoreCopy(codec, slice)
        return behaviour?.props?.transformPasted?.call(this, slice, view, isPlain) ?? slice
      },
    },
    view: (view) => new Binding(view, config),
  })
}

/** A plugin that keeps an editor and the text at `path` in agreement. */
export function syncPlugin<T>(
  options: { adapter: SchemaAdapter; handle: DocHandle<T>; path: readonly Prop[] } & SyncOptions,
): Plugin {
  return createPlugin(configure(options.adapter, options.handle, options), [...options.path])
}

/** All that an editor for the text at `path` needs: its schema, its document and the sync plugin. */
export function init<T>(
  handle: DocHandle<T>,
  path: readonly Prop[],
  options: { schemaAdapter?: SchemaAdapter } & SyncOptions = {},
): { schema: Schema; pmDoc: Node; plugin: Plugin } {
  const config = configure(options.schemaAdapter ?? basicSchemaAdapter, handle, options)
  const snapshot = open(config, path)
  const pmDoc = remember(Entry.based(snapshot.doc, config.handle, { snapshot, fix: [] })).doc
  return { schema: config.adapter.schema, pmDoc, plugin: createPlugin(config, [...path]) }
}
