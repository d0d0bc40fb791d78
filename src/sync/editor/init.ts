import type { Prop } from "@automerge/automerge/slim"
import type { Plugin } from "prosemirror-state"
import { reporting } from "../../format/errors.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { basicSchemaAdapter } from "../../schema/basic.js"
import { carriesData } from "../../translate/base/origins.js"
import { transformBetween } from "../../translate/diff/transforms.js"
import { Engine, type Memory } from "../engine/engine.js"
import { Faults } from "../engine/faults.js"
import { SelectionFollower } from "../engine/follow-selection.js"
import { takeSnapshot } from "../engine/snapshot.js"
import { Field } from "../store/field.js"
import { HandleStore } from "../store/handle-store.js"
import { docOf, readOnlyError, type AnyHandle, type DocHandle } from "../store/handle.js"
import { readOnlyHandle } from "../store/read-only.js"
import { keepJournal } from "./journal.js"
import { settingsOf, type SyncOptions } from "./options.js"
import { createPlugin, openEditor, type Opened } from "./plugin.js"
import type { Source, SyncConfig } from "./state.js"

// The sync plugin for a handle on the page's own thread. No other part of the plugin imports
// Automerge, so that `spantree/client` can use the rest as it is.

function configure(
  adapter: SchemaAdapter,
  own: AnyHandle,
  given: readonly Prop[],
  options: SyncOptions,
): SyncConfig {
  const settings = settingsOf(options)
  const handle = settings.role === "viewer" ? readOnlyHandle(own) : own
  const { id } = Field.at(docOf(handle), given)
  const path = [...given]
  // A view makes a new engine whenever its plugins change.
  const memory: Memory = {}
  const source: Source = {
    id,
    refusal: () => readOnlyError(handle),
    snapshot() {
      const faults = new Faults()
      const opened = reporting(faults.note, () => takeSnapshot(adapter.codec, docOf(handle), path))
      for (const fault of faults.take()) settings.onError(fault)
      return opened
    },
    between: (from, to) => transformBetween(adapter.codec, from, to),
    carriesData: (node) => carriesData(adapter.codec, node),
    attach(view, host) {
      const { journal, onError } = settings
      const closeJournal =
        journal && keepJournal(view, handle, journal, { id, onError, flush: host.flush })
      const store = new HandleStore(handle, host.settle)
      return {
        engine: new Engine(store, host.fail, memory),
        follower: new SelectionFollower(),
        rest: () => store.forget(),
        close() {
          store.close()
          closeJournal?.()
        },
      }
    },
  }
  return { ...settings, adapter, handle, source }
}

/** A plugin that keeps an editor and the text at `path` in agreement. */
export function syncPlugin<T>(
  options: { adapter: SchemaAdapter; handle: DocHandle<T>; path: readonly Prop[] } & SyncOptions,
): Plugin {
  const { adapter, handle, path } = options
  return createPlugin(configure(adapter, handle as unknown as AnyHandle, path, options))
}

/** All that an editor for the text at `path` needs: its schema, its document and the sync plugin. */
export function init<T>(
  handle: DocHandle<T>,
  path: readonly Prop[],
  options: { schemaAdapter?: SchemaAdapter } & SyncOptions = {},
): Opened {
  const adapter = options.schemaAdapter ?? basicSchemaAdapter
  return openEditor(configure(adapter, handle as unknown as AnyHandle, path, options))
}
