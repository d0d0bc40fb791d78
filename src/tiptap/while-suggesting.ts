import { Extension, getTextBetween, getTextSerializersFromSchema, type Editor } from "@tiptap/core"
import { Plugin, Selection, type EditorState, type Transaction } from "prosemirror-state"
import { startOver } from "../sync/editor/start-over.js"
import { passingDeleted } from "../editing/passing-deleted.js"
import { isSuggesting, key, UNTRACKED } from "../suggestions/state.js"
import { holdsDeletion } from "../translate/tracking/living.js"
import { pluginNamed } from "./stock-extensions.js"

// What it takes for Tiptap's own extensions to behave while the user is suggesting.

/**
 * An input rule prepares its edit on the text as typed, and dispatches it after that text, which has got
 * its notes by then. This makes the edit again on the document that shows. False if it no longer fits.
 */
function remake(tr: Transaction, { doc }: EditorState): boolean {
  const { before, steps, selection, storedMarks, storedMarksSet } = tr
  if (before.content.size !== doc.content.size) return false
  startOver(tr, doc)
  if (steps.some((step) => tr.maybeStep(step).failed)) return false
  tr.setSelection(Selection.fromJSON(tr.doc, selection.toJSON()))
  if (storedMarksSet) tr.setStoredMarks(storedMarks)
  return true
}

/** TrailingNode would suggest a paragraph in the name of anyone who types, or gives a verdict. */
function spareEnd(tr: Transaction, state: EditorState): boolean {
  const changesEnd = tr.doc.lastChild?.type !== state.doc.lastChild?.type && !tr.getMeta(UNTRACKED)
  if (isSuggesting(state) && !changesEnd) tr.setMeta("skipTrailingNode", true)
  return true
}

/** The size of each transaction's document before it was tracked. */
const sizes = new WeakMap<Transaction, number>()

/** `insertContent` says where its text starts, for rules to run on. Replaced text now stands before that. */
function pointRules(tr: Transaction): boolean {
  const { size } = tr.doc.content
  for (const name of ["applyInputRules", "applyPasteRules"]) {
    const meta = tr.getMeta(name) as { from: number } | undefined
    if (meta) tr.setMeta(name, { ...meta, from: meta.from + size - (sizes.get(tr) ?? size) })
  }
  sizes.set(tr, size)
  return true
}

const AfterTracking = Extension.create({
  name: "spantreeAfterTracking",
  priority: -20_000,
  addProseMirrorPlugins: () => [new Plugin({ filterTransaction: pointRules })],
})

const wrapped = new WeakSet<Plugin>()

function wrapAutolink(state: EditorState): void {
  const plugin = pluginNamed(state, "autolink")
  if (!plugin || wrapped.has(plugin)) return
  wrapped.add(plugin)
  plugin.spec.appendTransaction = passingDeleted(plugin.spec.appendTransaction!.bind(plugin))
}

/** Tiptap takes the clipboard's text from the document, and not from the slice, which lacks what is deleted. */
function wrapCopiedText(state: EditorState, { options }: Editor): void {
  const plugin = pluginNamed(state, "clipboardTextSerializer")
  if (!plugin || wrapped.has(plugin)) return
  wrapped.add(plugin)
  const own = plugin.props.clipboardTextSerializer!.bind(plugin)
  plugin.props.clipboardTextSerializer = (slice, view) => {
    const { doc, schema, selection } = view.state
    if (!key.get(view.state) || !holdsDeletion(doc.copy(selection.content().content)))
      return own(slice, view)
    const { content, openStart, openEnd } = slice
    return getTextBetween(
      doc.copy(content),
      { from: openStart, to: content.size - openEnd },
      {
        ...options.coreExtensionOptions?.clipboardTextSerializer,
        textSerializers: getTextSerializersFromSchema(schema),
      },
    )
  }
}

export const WhileSuggesting = Extension.create({
  name: "spantreeWhileSuggesting",
  // Ahead of the suggestions plugin, which marks what it has tracked.
  priority: 20_000,
  addExtensions: () => [AfterTracking],

  dispatchTransaction({ transaction, next }) {
    const { state } = this.editor
    const isStale = transaction.getMeta("inputRule") && !transaction.before.eq(state.doc)
    if (!isStale || remake(transaction, state)) next(transaction)
  },

  addProseMirrorPlugins() {
    const init = (_: unknown, state: EditorState): void => {
      wrapAutolink(state)
      wrapCopiedText(state, this.editor)
    }
    return [
      new Plugin<void>({
        state: { init, apply: () => {} },
        filterTransaction: (tr, state) => spareEnd(tr, state) && pointRules(tr),
      }),
    ]
  },
})
