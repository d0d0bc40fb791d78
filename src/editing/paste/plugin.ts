import { Slice, type Node } from "prosemirror-model"
import { Plugin, type EditorState } from "prosemirror-state"
import type { SpantreeError } from "../../format/errors.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { enclosingDepth } from "../enclosing-depth.js"
import { hasImagePlugin } from "../images.js"
import { caretAfterBlock } from "../room-to-type.js"
import { keepLines } from "./lines.js"
import { fitLists } from "./lists.js"
import { dropUnreachable, incomplete, noteLosses } from "./losses.js"
import { isFromEditor, Page } from "./page.js"
import { plainLines } from "./plain-lines.js"
import { keepScripts } from "./scripts.js"
import { nestWordLists } from "./word-lists.js"

/** Whether a node, and each first child below it, has all the content that its type requires. */
const startsWhole = (node: Node | null): boolean =>
  !node || (node.type.validContent(node.content) && startsWhole(node.firstChild))

/**
 * Puts HTML from other programs into the shapes that a schema reads, and says what has no place in
 * it. What was copied in a ProseMirror editor is left as it is.
 */
export function pastePlugin(
  adapter: SchemaAdapter,
  onError: (error: SpantreeError) => void,
): Plugin {
  const lists = new Set([...adapter.codec.kinds.byName.values()].map(({ list }) => list))
  let isForeign = false

  /** ProseMirror joins a pasted list's first item to the text at the caret. That suits only a like item. */
  function withWholeList(slice: Slice, state: EditorState): Slice {
    const list = slice.content.firstChild
    if (!list || !lists.has(list.type) || !startsWhole(list)) return slice
    const around = enclosingDepth(state, ({ type }) => type === list.firstChild?.type)
    return around ? slice : new Slice(slice.content, 0, slice.openEnd)
  }

  return new Plugin({
    props: {
      transformPastedHTML(html, { state }) {
        isForeign = !isFromEditor(html)
        const page = isForeign && Page.of(adapter, html)
        if (!page) return html
        nestWordLists(page)
        fitLists(page)
        keepScripts(page)
        keepLines(page)
        if (!hasImagePlugin(state)) dropUnreachable(page)
        noteLosses(page)
        if (page.losses.size) onError(incomplete(page.losses))
        return page.html
      },
      clipboardTextParser: (text, $context, _, view) => plainLines(text, $context, view),
      transformPasted(slice, { state }) {
        const result = isForeign ? withWholeList(slice, state) : slice
        isForeign = false
        return result
      },
    },
    appendTransaction(trs, _, state) {
      const caret = trs.some((tr) => tr.getMeta("paste")) && caretAfterBlock(state.selection)
      return caret ? state.tr.setSelection(caret) : null
    },
  })
}
