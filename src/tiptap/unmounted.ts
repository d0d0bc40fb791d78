import type { Editor } from "@tiptap/core"
import { EditorState, type Plugin, type PluginView } from "prosemirror-state"
import type { Node } from "prosemirror-model"
import type { EditorView } from "prosemirror-view"
import { flush } from "../sync/editor/binding.js"

// Tiptap adds plugins when it creates a view, and the sync plugin does its work in a plugin view. An
// editor with `element: null` has neither, so it gets the plugins here, and a stand-in for the view.

/** Bind an editor whenever it has no view. Call this before it creates its state. */
export function bindWhileUnmounted(editor: Editor, doc: Node, plugins: readonly Plugin[]): void {
  const [sync] = plugins
  let isMounted = !!editor.options.element
  let binding: PluginView | undefined
  const standIn = {
    props: {},
    // It is in no page, so it never loses the focus and has no `localStorage`.
    dom: Object.assign(new EventTarget(), { ownerDocument: new EventTarget() }),
    composing: false,
    get state() {
      return editor.state
    },
    dispatch: (tr) => editor.view.dispatch(tr),
    updateState: (state) => editor.view.updateState(state),
  } as EditorView

  const open = (): PluginView => {
    const { state } = editor
    const missing = plugins.filter((plugin) => !state.plugins.includes(plugin))
    if (missing.includes(sync))
      standIn.updateState(state.reconfigure({ plugins: [...missing, ...state.plugins] }))
    return sync.spec.view!(standIn)
  }
  const close = (): void => {
    const closing = binding
    binding = undefined
    closing?.destroy!()
  }

  let isWriting = false
  editor.on("transaction", ({ transaction }) => {
    if (isMounted || isWriting) return
    if (binding && editor.state.plugins.includes(sync)) return flush(standIn)
    // Some editors are unmounted and never destroyed, so one that has been does not go on listening.
    if (!transaction.docChanged) return
    isWriting = true
    try {
      open().destroy!()
    } finally {
      isWriting = false
    }
  })
  editor.on("mount", () => ((isMounted = true), close()))
  editor.on("unmount", () => ((isMounted = false), close()))
  editor.on("destroy", close)
  if (isMounted) return
  standIn.updateState(EditorState.create({ doc, plugins }))
  binding = open()
}
