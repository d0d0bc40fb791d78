import { PluginKey, type EditorState, type Transaction } from "prosemirror-state"
import { SpantreeError } from "../../format/errors.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { forwardBoundary } from "../../translate/base/matches.js"
import { matchingOfSteps } from "../../translate/diff/step-matching.js"
import { findingsOf, type Finding } from "../../translate/mirror/findings.js"
import type { Memory } from "../engine/engine.js"
import type { Entry } from "../engine/entry.js"
import type { AnyHandle } from "../store/handle.js"
import type { UndoEvents } from "./actions.js"

export interface SyncConfig {
  readonly adapter: SchemaAdapter
  readonly handle: AnyHandle
  readonly onError: (error: SpantreeError) => void
  readonly batchMs: number | undefined
  readonly journal: boolean
  /** For the engine. A view makes a new engine whenever its plugins change. */
  readonly memory: Memory
}

export interface SyncState {
  readonly config: SyncConfig
  readonly entry: Entry
  readonly events: UndoEvents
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
  value.events.settle(state)
  return value
}

/** Whether a transaction brings what is stored into the editor, rather than being the user's edit. */
export function isRemote(tr: Transaction): boolean {
  return !!tr.getMeta(syncPluginKey)
}

/** What the editor's field holds that the schema does not know, or that is shown repaired. */
export function inspect(state: EditorState): Finding[] {
  const { base, steps } = syncStateOf(state).entry.unwritten()
  const { kept } = matchingOfSteps(steps)
  return findingsOf(base.snapshot.mirror).map((finding) => ({
    ...finding,
    pos: forwardBoundary(kept, finding.pos, 1),
  }))
}
