import type { Prop } from "@automerge/automerge/slim"
import { Extension, type Content } from "@tiptap/core"
import type { Plugin } from "prosemirror-state"
import type { Connection } from "../client/connect.js"
import { reopen } from "../client/reopen.js"
import { SpantreeError } from "../format/errors.js"
import { SchemaAdapter } from "../schema/adapter.js"
import type { SchemaMappings } from "../schema/spec.js"
import type { init } from "../sync/editor/init.js"
import type { SyncOptions } from "../sync/editor/options.js"
import type { DocHandle } from "../sync/store/handle.js"
import { collabCommands, type LocalCollab } from "./commands.js"
import { placeholders } from "./placeholders.js"
import { stockExtensions } from "./stock-extensions.js"
import { SuggestionCommands } from "./suggestion-commands.js"
import { withUniqueIds } from "./unique-ids.js"
import { bindWhileUnmounted } from "./unmounted.js"
import { WhileSuggesting } from "./while-suggesting.js"

export interface SpantreeOptions extends SyncOptions {
  handle: Pick<DocHandle<unknown>, "doc"> | null
  /** In the place of `handle` and `path`: what `connect` of `spantree/client` gives. */
  connection?: Connection | null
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

/** The extension. Without `local`, it takes only a connection, and imports no Automerge. */
export const extensionWith = (
  local?: LocalCollab & { init: typeof init },
): Extension<SpantreeOptions, SpantreeStorage> =>
  Extension.create({
    name: "spantree",
    addOptions: (): SpantreeOptions => ({
      handle: null,
      connection: null,
      path: ["text"],
      plugins: [],
    }),
    addStorage: () => ({}) as SpantreeStorage,
    addExtensions: () => [
      ...placeholders(),
      ...stockExtensions,
      WhileSuggesting,
      collabCommands(local),
      SuggestionCommands,
    ],

    onBeforeCreate({ editor }) {
      const { handle, connection, path, mappings, ...options } = this.options
      if (!connection && !(handle && local))
        throw new SpantreeError(
          "invalid-option",
          local
            ? "Use Spantree.configure({ handle, path }), or give it a connection"
            : "Use SpantreeClient.configure({ connection })",
        )
      const schemaAdapter = (this.storage.adapter = SchemaAdapter.fromSchema(
        editor.schema,
        withUniqueIds(editor.extensionManager, editor.schema, mappings),
      ))
      const opened = connection
        ? reopen(connection, schemaAdapter, options)
        : local!.init(handle as DocHandle<unknown>, path, { ...options, schemaAdapter })
      editor.options.content = opened.pmDoc as unknown as Content
      syncPlugins.set(editor, opened.plugin)
      bindWhileUnmounted(editor, opened.pmDoc, [opened.plugin, ...this.options.plugins])
    },

    addProseMirrorPlugins() {
      return [syncPlugins.get(this.editor)!, ...this.options.plugins]
    },
  })

/** `Spantree` for an editor that has a connection. A page that imports only this needs no Automerge. */
export const SpantreeClient = extensionWith()
