import type { Node } from "prosemirror-model"
import { PluginKey, type EditorState, type Transaction } from "prosemirror-state"
import type { Transform } from "prosemirror-transform"
import type { EditorView } from "prosemirror-view"
import { SpantreeError } from "../../format/errors.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import type { Outline } from "../../schema/outline.js"
import type { Engine } from "../engine/engine.js"
import type { Entry } from "../engine/entry.js"
import type { Follower } from "../engine/follow-selection.js"
import type { Snapshot } from "../engine/snapshot.js"
import type { AnyHandle } from "../store/handle.js"
import { clearHistory, type UndoEvents } from "./actions.js"
import type { Settings } from "./options.js"
import { writesText, type Role } from "./roles.js"

/** What a view's source may ask of that view's `Binding`. */
export interface Host {
  /** The field may have changed. */
  readonly settle: () => void
  /** Write the batch. */
  readonly flush: () => void
  /** An edit could not be stored, and is taken back. */
  readonly fail: (error: unknown) => void
}

/** A source, as one view uses it. */
export interface Attachment {
  readonly engine: Pick<Engine, "settle" | "latest" | "hasNews"> & {
    finish?(snapshot: Snapshot): boolean
  }
  readonly follower: Follower
  /** The view has come to rest. */
  rest?(): void
  close(): void
}

/** Where an editor's field is: in a handle on this thread, or in a worker. */
export interface Source {
  /** The identity of the text when it was opened. */
  readonly id: string
  /** Its snapshots have no mirror, and its handle no document. */
  readonly isInWorker?: boolean
  /** Why it cannot be edited, if it cannot. */
  refusal(): SpantreeError | undefined
  snapshot(): Snapshot
  /** Steps between two documents that have no known history in common. */
  between(from: Node, to: Node): Transform
  /** Whether a node may have stored attributes that it does not show. */
  carriesData(node: Node): boolean
  attach(view: EditorView, host: Host): Attachment
}

export interface SyncConfig extends Settings {
  readonly adapter: Outline
  readonly handle: AnyHandle
  readonly source: Source
}

export interface SyncState {
  readonly config: SyncConfig
  readonly entry: Entry
  readonly events: UndoEvents
  /** The plugin has joined a state whose undo history may be another document's, or have edits that a suggester may not make. */
  hasOtherHistory?: boolean
}

/** The key of the sync plugin. Its state, and the meta that it sets, are not part of the API. */
export const syncPluginKey: PluginKey<unknown> = new PluginKey("automerge-sync")

export function syncStateOf(state: EditorState): SyncState {
  const plugin = syncPluginKey.get(state)
  if (!plugin)
    throw new SpantreeError(
      "plugin-missing",
      "The editor state has no sync plugin. Add the one that init returns",
    )
  // `reconfigure` hands a new sync plugin the state of the one that it replaces, and a host that
  // puts states together by hand may pair it with another document.
  const { config, entry } = plugin.getState(state) as SyncState
  if (config !== plugin.spec.config || !entry.doc.eq(state.doc))
    Reflect.set(state, Reflect.get(plugin, "key"), plugin.spec.state!.init({}, state))
  const value = plugin.getState(state) as SyncState
  if (value.hasOtherHistory) clearHistory(state)
  value.hasOtherHistory = false
  value.events.settle(state)
  return value
}

/** The role of a state's user. Without a sync plugin that is "editor". */
export const roleIn = (state: EditorState): Role =>
  syncPluginKey.get(state)?.spec.config.role ?? "editor"

/** Whether the commands that change the text apply to a state. */
export const mayEdit = (state: EditorState): boolean => writesText(roleIn(state))

/** What an editor rests on, if its Automerge document is on this thread. */
export function storedStateOf(state: EditorState): { adapter: SchemaAdapter; entry: Entry } {
  const { config, entry } = syncStateOf(state)
  if (!config.source.isInWorker) return { adapter: config.adapter as SchemaAdapter, entry }
  throw new SpantreeError(
    "field-in-worker",
    "This editor's document is in a worker. Import the function from spantree/client",
  )
}

/** The meta that holds a transaction's command, for a suggestion to run it without deleted content. */
export const COMMAND = "spantree-command"

/** The meta of a transaction that gives the document new content, whose steps were found by comparing. */
export const REWRITES = "spantree-rewrites"

/** Whether a transaction brings what is stored into the editor, rather than being the user's edit. */
export function isRemote(tr: Transaction): boolean {
  return !!tr.getMeta(syncPluginKey)
}
