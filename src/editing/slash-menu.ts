import { Plugin, PluginKey, type EditorState, type Transaction } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { EditorCommand } from "./commands.js"
import { OBJECT, typesBeforeCaret } from "./just-typed.js"
import { schemaMenu } from "./menu.js"

/** An open slash menu, for any UI to draw. */
export interface SlashMenu {
  /** Where the slash is. */
  readonly from: number
  /** The commands that apply there and match what is typed after it. There is at least one. */
  readonly items: readonly EditorCommand[]
  /** The item that Enter chooses. */
  readonly index: number
  /** Take out the slash and what follows it, and run an item. */
  choose(view: EditorView, item: EditorCommand): void
}

export interface SlashMenuOptions {
  /** Called for an item that `requires` attributes, such as an image. Without it, those are left out. */
  ask?: (view: EditorView, item: EditorCommand) => void
}

const key = new PluginKey<SlashMenu | null>("spantree-slash-menu")

/** The slash menu, while it is open. */
export const slashMenuOf = (state: EditorState): SlashMenu | null => key.getState(state) ?? null

/** Whether a transaction types a slash at the start of a word, outside code. */
function typesSlash(tr: Transaction): boolean {
  const { $from } = tr.selection
  const { parent, parentOffset } = $from
  if (!parent.inlineContent || [parent, ...$from.marks()].some(({ type }) => type.spec.code))
    return false
  const last = parent.textBetween(Math.max(parentOffset - 2, 0), parentOffset, null, OBJECT)
  return /^[\s\ufffc]?\/$/.test(last) && typesBeforeCaret(tr)
}

/** `list` finds "Bulleted list", and `h2` finds "Heading 2". Minor headings have to be asked for. */
function isMatch({ label }: EditorCommand, query: string): boolean {
  if (!query) return !/^Heading [4-6]$/.test(label)
  const words = label.toLowerCase().split(" ")
  return (
    words.some((_, index) => words.slice(index).join(" ").startsWith(query)) ||
    words.map(([initial]) => initial).join("") === query
  )
}

/**
 * Typing `/` offers the blocks of a schema. More letters narrow them down, the arrows move among
 * them, Enter or Tab chooses, and Escape closes. Put it before any plugin that takes those keys.
 */
export function slashMenuPlugin(adapter: SchemaAdapter, { ask }: SlashMenuOptions = {}): Plugin {
  const offered = schemaMenu(adapter)
    .flatMap(({ name, items }) => (name === "mark" ? [] : items))
    .filter(({ requires }) => ask || !requires.length)

  function choose(view: EditorView, item: EditorCommand): void {
    const menu = slashMenuOf(view.state)
    if (!menu) return
    view.dispatch(view.state.tr.delete(menu.from, view.state.selection.from))
    if (item.requires.length) return ask!(view, item)
    item.run(view.state, view.dispatch, view)
  }

  function menuAt(state: EditorState, from: number, old: SlashMenu | null): SlashMenu | null {
    const { $from: $caret, empty } = state.selection
    if (!empty || from < $caret.start() || from >= $caret.pos) return null
    const typed = state.doc.textBetween(from, $caret.pos, null, OBJECT).toLowerCase()
    if (!typed.startsWith("/")) return null
    const items = offered.filter(
      (item) =>
        isMatch(item, typed.slice(1).replaceAll("\u00a0", " ")) &&
        !item.isActive(state) &&
        item.isEnabled(state),
    )
    const index = Math.max(old ? items.indexOf(old.items[old.index]) : 0, 0)
    return items.length ? { from, items, index, choose } : null
  }

  return new Plugin<SlashMenu | null>({
    key,
    state: {
      init: () => null,
      apply(tr, menu, _, state) {
        const set = tr.getMeta(key) as SlashMenu | null | undefined
        if (set !== undefined) return set
        if (!tr.docChanged && !tr.selectionSet) return menu
        if (typesSlash(tr)) return menuAt(state, tr.selection.from - 1, null)
        return menu && menuAt(state, tr.mapping.map(menu.from), menu)
      },
    },
    props: {
      handleKeyDown(view, event) {
        const menu = slashMenuOf(view.state)
        if (!menu || event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return false
        const { items, index } = menu
        const step = { ArrowDown: 1, ArrowUp: items.length - 1 }[event.key]
        const show = (next: SlashMenu | null): void =>
          view.dispatch(view.state.tr.setMeta(key, next))
        if (step !== undefined) show({ ...menu, index: (index + step) % items.length })
        else if (event.key === "Escape") show(null)
        else if (event.key === "Enter" || event.key === "Tab") choose(view, items[index])
        else return false
        return true
      },
    },
  })
}
