import { Extension, type AnyExtension } from "@tiptap/core"
import type { Node } from "prosemirror-model"
import { EditorState, Plugin, type Transaction } from "prosemirror-state"
import { isRemote } from "../sync/editor/state.js"
import { differingRange } from "../translate/diff/matching.js"

// What it takes for Tiptap's own extensions to behave in a shared document.

const keyOf = (plugin: Plugin): string => Reflect.get(plugin, "key")

export const pluginNamed = ({ plugins }: EditorState, name: string): Plugin | undefined =>
  plugins.find((plugin) => keyOf(plugin).startsWith(`${name}$`))

/** Whether a transaction is one of opening, focusing or selecting, and not a command to a plugin. */
const isIdle = (tr: Transaction): boolean =>
  !tr.docChanged && (tr.isGeneric || tr.getMeta("addToHistory") === false)

/** Refuses the edits that plugins append to an idle transaction, which every visitor would make. */
const Quiet = Extension.create<object, { idle: Transaction | null }>({
  name: "spantreeQuiet",
  addStorage: () => ({ idle: null }),
  // Ahead of the plugins that look at the meta below, and of the filters that refuse a transaction.
  priority: 20_000,

  dispatchTransaction({ transaction, next }) {
    const outer = this.storage.idle
    this.storage.idle = isIdle(transaction) ? transaction : null
    try {
      next(transaction)
    } finally {
      this.storage.idle = outer
    }
  },

  addProseMirrorPlugins() {
    const { editor, storage } = this
    const filterTransaction = (tr: Transaction, state: EditorState): boolean => {
      if (isRemote(tr) || !tr.docChanged) return !!tr.setMeta("skipTrailingNode", true)
      const isAppended = state !== editor.state
      return !(storage.idle && isAppended)
    }
    return [new Plugin({ filterTransaction })]
  },
})

/**
 * CharacterCount cuts a document down to its `limit` at the first transaction, whatever that is.
 * Merged edits can pass the limit, so it is shown an empty document first.
 */
function spendAutoTrim(state: EditorState): void {
  const plugin = pluginNamed(state, "characterCount")
  if (!plugin) return
  const empty = EditorState.create({ doc: state.doc.type.create(state.doc.attrs) })
  plugin.spec.appendTransaction?.call(plugin, [], empty, empty)
}

function changesCode(before: Node, after: Node): boolean {
  const range = differingRange(before, after)
  let found = false
  if (range) after.nodesBetween(range.from, range.endB, ({ type }) => !(found ||= !!type.spec.code))
  return found
}

/**
 * CodeBlockLowlight highlights anew only if the caret is in a code block, or a step replaces a whole
 * one. A peer's edit is neither, so its state is made afresh here.
 */
function rehighlight(tr: Transaction, state: EditorState): void {
  const plugin = isRemote(tr) && pluginNamed(state, "lowlight")
  if (plugin && changesCode(tr.before, tr.doc))
    Reflect.set(state, keyOf(plugin), plugin.spec.state!.init.call(plugin, {}, state))
}

const Adjustments = Extension.create({
  name: "spantreeAdjustments",
  // After every other plugin, so that their states are there to be replaced.
  priority: -20_000,
  addProseMirrorPlugins: () => [
    new Plugin<void>({
      state: {
        init: (_, state) => spendAutoTrim(state),
        apply: (tr, _, __, state) => rehighlight(tr, state),
      },
    }),
  ],
})

export const stockExtensions: readonly AnyExtension[] = [Quiet, Adjustments]
