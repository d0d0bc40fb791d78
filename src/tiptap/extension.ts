import type { Prop } from "@automerge/automerge/slim"
import { Extension, type Content } from "@tiptap/core"
import type { Plugin } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import { SchemaAdapter } from "../schema/adapter.js"
import type { SchemaMappings } from "../schema/spec.js"
import { init, type SyncOptions } from "../sync/editor/plugin.js"
import type { DocHandle } from "../sync/store/handle.js"
import { CollabCommands } from "./commands.js"
import { placeholders } from "./placeholders.js"
import { stockExtensions } from "./stock-extensions.js"
import { SuggestionCommands } from "./suggestion-commands.js"
import { withUniqueIds } from "./unique-ids.js"
import { bindWhileUnmounted } from "./unmounted.js"

export interface SpantreeOptions extends SyncOptions {
  handle: Pick<DocHandle<unknown>, "doc"> | null
  path: readonly Prop[]
  /** Stored names for nodes and marks, as for `SchemaAdapter.fromSchema`. */
  mappings?: SchemaMappings
  /** Plugins that need the sync plugin, such as those of `spantree/collab`. */
  plugins: readonly Plugin[]
}

export interface SpantreeStorage {
  /** The adapter for the editor's schema. */
  adapter: SchemaAdapter
}

declare module "@tiptap/core" {
  interface Storage {
    spantree: SpantreeStorage
  }
}

const syncPlugins = new WeakMap<object, Plugin>()

/** Makes a Tiptap editor show and edit the text at `path`. The editor's `content` is not used. */
export const Spantree: Extension<SpantreeOptions, SpantreeStorage> = Extension.create({
  name: "spantree",
  addOptions: (): SpantreeOptions => ({ handle: null, path: ["text"], plugins: [] }),
  addStorage: () => ({}) as SpantreeStorage,
  addExtensions: () => [...placeholders(), ...stockExtensions, CollabCommands, SuggestionCommands],

  onBeforeCreate({ editor }) {
    const { handle, path, mappings, onError, batchMs, journal, readOnly } = this.options
    if (!handle)
      throw new SpantreeError("invalid-option", "Use Spantree.configure({ handle, path })")
    const schemaAdapter = (this.storage.adapter = SchemaAdapter.fromSchema(
      editor.schema,
      withUniqueIds(editor, mappings),
    ))
    const opened = init(handle as DocHandle<unknown>, path, {
      schemaAdapter,
      onError,
      batchMs,
      journal,
      readOnly,
    })
    editor.options.content = opened.pmDoc as unknown as Content
    syncPlugins.set(editor, opened.plugin)
    bindWhileUnmounted(editor, opened.pmDoc, [opened.plugin, ...this.options.plugins])
  },

  addProseMirrorPlugins() {
    return [syncPlugins.get(this.editor)!, ...this.options.plugins]
  },
})
