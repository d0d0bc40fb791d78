import { InputRule, inputRules } from "prosemirror-inputrules"
import { keydownHandler } from "prosemirror-keymap"
import { Plugin, Selection, type EditorState, type Transaction } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { OBJECT, typesBeforeCaret } from "./just-typed.js"
import { hrefOf, isCommonAddress, openAddress } from "./link-address.js"
import { linkAt, linkType, openLink, setLink } from "./link-commands.js"
import { passingDeleted } from "./passing-deleted.js"
import { breaksRules } from "./within-rules.js"

export interface LinkOptions {
  /** Called on Mod-k, to ask the user for an address and then run `setLink`. */
  ask?: (view: EditorView) => void
  /** Whether a typed or pasted word is an address, beyond the plain cases that are known here. */
  isAddress?: (word: string) => boolean
}

const MAX_ADDRESS_LENGTH = 2048

/** A word without the punctuation of the sentence around it. Brackets that it opens itself stay. */
function withoutPunctuation(word: string): { offset: number; text: string } {
  const offset = /^[([{<"'“‘«]*/.exec(word)![0].length
  let text = word.slice(offset)
  const count = (bracket: string): number => text.split(bracket).length
  while (/[.,;:!?\]}>"'”’»]$/.test(text) || (text.endsWith(")") && count(")") > count("(")))
    text = text.slice(0, -1)
  return { offset, text }
}

/** Link the word that the user has just ended with a space or with Enter, if it is an address. */
function linkLastWord(
  state: EditorState,
  isAddress: (word: string) => boolean,
): Transaction | null {
  const { doc, selection, schema, storedMarks } = state
  const { $from } = selection
  if (!$from.parent.inlineContent) return null
  const before = $from.nodeBefore
  const endsWord = before?.type === schema.linebreakReplacement || /\s$/.test(before?.text ?? "")
  if (before && !endsWord) return null
  const $end = before
    ? doc.resolve($from.pos - 1)
    : Selection.findFrom(doc.resolve($from.before()), -1, true)?.$to
  const type = linkType(schema)
  if (!type || !$end?.parent.type.allowsMarkType(type) || $end.parent.type.spec.code) return null

  const start = Math.max($end.parentOffset - MAX_ADDRESS_LENGTH, 0)
  const line = $end.parent.textBetween(start, $end.parentOffset, null, OBJECT)
  const word = line.split(/[\s\ufffc]/).at(-1)!
  const { offset, text } = withoutPunctuation(word)
  const href = word.length < MAX_ADDRESS_LENGTH && isAddress(text) && hrefOf(text)
  if (!href) return null
  const from = $end.pos - word.length + offset
  const to = from + text.length
  const taken = Object.values(schema.marks).filter((mark) => mark === type || mark.spec.code)
  if (taken.some((mark) => doc.rangeHasMark(from, to, mark))) return null
  const tr = state.tr.addMark(from, to, type.create({ href })).setStoredMarks(storedMarks)
  return breaksRules(tr) ? null : tr
}

/** `[words](example.com)` becomes a link as its last bracket is typed. */
const markdownLink = (): InputRule =>
  new InputRule(
    /(?<!!)\[([^[\]]+)\]\(([^\s()]+)\)$/,
    (state, [, words, address], start, end) => {
      const [type, href] = [linkType(state.schema), hrefOf(address)]
      const to = start + 1 + words.length
      if (!type || !href || to > end) return null
      if (!state.doc.resolve(start).parent.type.allowsMarkType(type)) return null
      const tr = state.tr.addMark(start + 1, to, type.create({ href }))
      tr.delete(to, end).delete(start, start + 1)
      return breaksRules(tr) ? null : tr.removeStoredMark(type)
    },
    { inCodeMark: false },
  )

/** Links as you type and paste, Mod-k to make one, and Mod-click or Alt-Enter to open one. */
export function linkPlugins({ ask, isAddress: isOtherAddress }: LinkOptions = {}): Plugin[] {
  const isAddress = (word: string): boolean => isCommonAddress(word) || !!isOtherAddress?.(word)
  const links = new Plugin({
    appendTransaction: passingDeleted((trs, _, state) =>
      trs.some(typesBeforeCaret) ? linkLastWord(state, isAddress) : null,
    ),
    props: {
      handleKeyDown: keydownHandler({
        "Alt-Enter": openLink,
        "Mod-k": (state, _, view) => {
          if (!ask || !setLink("/")(state)) return false
          ask(view!)
          return true
        },
      }),
      handlePaste({ state, dispatch }, { clipboardData }, slice) {
        const text = clipboardData?.getData("text/plain").trim() ?? ""
        if (/\s/.test(text) || !isAddress(text) || !hrefOf(text)) return false
        // At a caret, a link that is there stays as it is, and so does a copied one with its words.
        const pasted = slice.content.textBetween(0, slice.content.size).trim()
        const type = linkType(state.schema)
        let isLinked = false
        slice.content.descendants(({ marks }) => void (isLinked ||= !!type?.isInSet(marks)))
        if (state.selection.empty && (linkAt(state) || isLinked || pasted !== text)) return false
        return setLink(text)(state, (tr) => dispatch(tr.setMeta("uiEvent", "paste")))
      },
      handleClick(view, _, { target, ctrlKey, metaKey, button }) {
        const href = (target as Element).closest?.("a[href]")?.getAttribute("href")
        // Where the view is not editable, the browser follows the link itself.
        return view.editable && !button && (ctrlKey || metaKey) && !!href && openAddress(href)
      },
    },
  })
  return [links, inputRules({ rules: [markdownLink()] })]
}
