import { redo, undo, undoDepth } from "prosemirror-history"
import { keydownHandler } from "prosemirror-keymap"
import { Selection, type Command, type EditorState } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { placeCards, pullDown, shiftCards } from "./card-layout.js"
import { cardsAt, type Card, type TextRange } from "./card.js"
import { h, setChildren } from "./dom.js"
import type { Panel } from "./panel.js"
import { ignoreStrayTaps, watchPointer } from "./pointer.js"
import { KEYS, reviewBar } from "./review-bar.js"

export interface Margin extends Panel {
  /** Add to this to show another kind of card. */
  readonly sources: ((state: EditorState) => Card[])[]
  /** Go to a card, and show it with its text. On a phone this opens the sheet, without an id for all. */
  open(id?: string): void
  /** Have Undo in the margin take back a verdict that is no edit, and so not in the editor's history. */
  onUndo(takeBack: () => void): void
}

/** From this width there is room for a margin. margin.css has the same figure. */
const wide = matchMedia("(min-width: 60rem)")
/** The room that text needs from the top of the screen, where the bars are, and from the sheet. */
const [ABOVE, BELOW] = [110, 16]

/** Marks the active card's text. It is no decoration, so it takes no transaction. */
const reviewing = "Highlight" in window ? new Highlight() : null
if (reviewing) CSS.highlights.set("reviewing", reviewing)

function highlight(view: EditorView, ranges: readonly TextRange[]): void {
  reviewing?.clear()
  for (const { from, to } of ranges) {
    const [start, end, range] = [view.domAtPos(from), view.domAtPos(to), new Range()]
    range.setStart(start.node, start.offset)
    range.setEnd(end.node, end.offset)
    reviewing?.add(range)
  }
}

function isOnScreen(element: Element): boolean {
  const { top, bottom } = element.getBoundingClientRect()
  return bottom > 0 && top < innerHeight
}

/** Cards, each near its text. A narrow page has a sheet instead, for those that are tapped. */
export function margin(view: EditorView): Margin {
  const sources: Margin["sources"] = []
  const drawn = new Map<string, { dom: HTMLElement; content?: string }>()
  const list = h("div", { class: "cards" })
  const bar = reviewBar(view, { step, toggleResolved, close })
  const dom = h("aside", { class: "margin", "aria-label": "Margin", tabindex: -1 }, bar.dom, list)
  const updateSoon = (): unknown => requestAnimationFrame(update)
  const pointer = watchPointer(list, updateSoon)
  /** The cards that are shown, in the order of their text. */
  let cards: Card[] = []
  /** The card that was last gone to, or the one at the selection while the user is in the text. */
  let activeId: string | undefined
  let { selection } = view.state
  let showsResolved = false
  /** Which cards the sheet has. Null while it is closed. */
  let inSheet: readonly string[] | "all" | null = null
  /** Each has the number of edits that came before it. */
  const undos: { depth: number; takeBack: () => void }[] = []

  const activeCard = (): Card | undefined => cards.find(({ id }) => id === activeId)
  const start = ({ ranges }: Card): number => ranges[0]?.from ?? view.state.doc.content.size
  const isInSheet = (id: string): boolean => inSheet === "all" || !!inSheet?.includes(id)
  const hasFocus = (element: Element): boolean => element.contains(document.activeElement)
  const isHeld = (): boolean => wide.matches && pointer.y !== null

  function elementOf(card: Card): HTMLElement {
    const onfocusin = (): void => {
      activeId = card.id
      updateSoon()
    }
    const onclick = ({ target }: Event): unknown =>
      (target as Element).closest("button, form") ?? open(card.id)
    const onkeyup = ({ key }: KeyboardEvent): unknown => key === "Tab" && open(card.id)
    const entry = drawn.get(card.id) ?? {
      dom: h("article", { tabindex: -1, onfocusin, onclick, onkeyup }),
    }
    drawn.set(card.id, entry)
    const content = JSON.stringify([card.className, card.label, card.content])
    if (content === entry.content) return entry.dom
    entry.content = content
    entry.dom.className = `card ${card.className}`
    entry.dom.ariaLabel = card.label
    const hadFocus = hasFocus(entry.dom)
    setChildren(entry.dom, card.draw())
    if (hadFocus && !hasFocus(entry.dom)) entry.dom.focus({ preventScroll: true })
    return entry.dom
  }

  function update(): void {
    // A button that is drawn again between its press and its release gets no click.
    if (pointer.isDown) return
    const all = sources.flatMap((source) => source(view.state)).sort((a, b) => start(a) - start(b))
    const resolved = all.filter(({ isResolved }) => isResolved).length
    showsResolved &&= resolved > 0
    const [before, wasAt, hadFocus] = [cards, cards.indexOf(activeCard()!), hasFocus(list)]
    const wasSeen = hadFocus && isOnScreen(document.activeElement!)
    cards = all.filter(({ isResolved }) => showsResolved || !isResolved)
    setChildren(list, cards.map(elementOf))
    for (const [id, entry] of drawn) if (!entry.dom.parentNode) drawn.delete(id)

    if (hadFocus && !hasFocus(list)) {
      // The focused card has gone. In the text, the next key would edit the document.
      // A reader who has scrolled away from it is not taken back.
      const others = [...before.slice(wasAt + 1), ...before.slice(0, wasAt).reverse()]
      const next = others.find(({ id }) => drawn.has(id))
      if (next && wasSeen && !isHeld()) return open(next.id)
      ;(next ? drawn.get(next.id)!.dom : dom).focus({ preventScroll: true })
    }
    if (!hasFocus(dom) && (view.hasFocus() || selection !== view.state.selection))
      activeId = cardsAt(cards, view.state.selection)[0]?.id
    selection = view.state.selection

    const active = activeCard()
    if (inSheet !== "all" && !cards.some(({ id }) => isInSheet(id))) inSheet = null
    dom.classList.toggle("open", !!inSheet)
    for (const [id, entry] of drawn) {
      entry.dom.classList.toggle("active", id === activeId)
      entry.dom.hidden = !wide.matches && !isInSheet(id)
    }
    bar.show({ index: cards.indexOf(active!), count: cards.length, resolved, showsResolved })
    highlight(view, active?.ranges ?? [])
    if (wide.matches) placeCards(view, list, cards, active, pointer.y)
  }

  /** Scroll so that the sheet does not cover a place in the text. */
  function uncover(pos: number): void {
    const { top, bottom } = view.coordsAtPos(pos)
    scrollBy(0, Math.min(top - ABOVE, Math.max(0, bottom + BELOW - dom.offsetTop)))
  }

  function open(id?: string): void {
    if (!id || !isInSheet(id)) inSheet = id ? [id] : "all"
    update()
    const [card, element] = [cards.find((each) => each.id === id), drawn.get(id!)?.dom]
    if (!card || !element) return
    const { top, bottom } = element.getBoundingClientRect()
    const moved = (): number => element.getBoundingClientRect().top - top
    if (!hasFocus(element)) element.focus({ preventScroll: true })
    activeId = id
    if (wide.matches) placeCards(view, list, cards, card, null)
    if (isHeld() && top <= pointer.y! && pointer.y! <= bottom) {
      // A card that is clicked stays under the pointer. Its text comes as near as the page can scroll.
      scrollBy(0, moved())
      shiftCards(list, -moved())
    } else element.scrollIntoView({ block: "nearest" })
    update()
    if (!wide.matches && card.ranges.length) uncover(start(card))
  }

  function close(): void {
    inSheet = null
    update()
  }

  /** Go to the next or the previous card: from the active one, or else from the caret. */
  function step(by: 1 | -1): boolean {
    update()
    const [at, { from }] = [cards.indexOf(activeCard()!), view.state.selection]
    const passed = cards.filter((card) => start(card) < from).length
    const next = cards.at((at >= 0 ? at + by : by > 0 ? passed : passed - 1) % cards.length)
    if (next) open(next.id)
    return true
  }

  function toggleResolved(): void {
    showsResolved = !showsResolved
    open()
    if (showsResolved) open(cards.find(({ isResolved }) => isResolved)?.id)
  }

  /** Press a button of the active card, if it has that one. */
  const press = (action: keyof typeof KEYS) => (): boolean => {
    update()
    const found = drawn.get(activeId!)?.dom.querySelector<HTMLElement>(`[data-action=${action}]`)
    if (found) open(activeId)
    found?.click()
    return true
  }

  function goToText(): boolean {
    const [card, { tr, doc }] = [activeCard(), view.state]
    if (card?.ranges.length && !cardsAt([card], tr.selection).length)
      view.dispatch(tr.setSelection(Selection.near(doc.resolve(start(card)))))
    // A view that is not editable does not focus its element.
    view.dom.focus({ preventScroll: true })
    view.focus()
    close()
    return true
  }

  const onUndo: Margin["onUndo"] = (takeBack) =>
    void undos.push({ depth: undoDepth(view.state), takeBack })
  const undoVerdict: Command = (state, dispatch) => {
    if ((undos.at(-1)?.depth ?? -1) < undoDepth(state)) return undo(state, dispatch)
    undos.pop()!.takeBack()
    return true
  }

  const moves = keydownHandler({ [KEYS.Next]: () => step(1), [KEYS.Previous]: () => step(-1) })
  const verdicts = keydownHandler({
    [KEYS.Accept]: press("Accept"),
    [KEYS.Reject]: press("Reject"),
    [KEYS.Resolve]: press("Resolve"),
  })
  const onCards = keydownHandler({
    ArrowDown: () => step(1),
    ArrowUp: () => step(-1),
    "Mod-z": undoVerdict,
    "Mod-Shift-z": redo,
    "Mod-y": redo,
  })
  addEventListener("keydown", (event) => {
    const target = event.target as Element
    if (event.isComposing || target.closest("dialog")) return
    // A verdict's key that is held down would go on to cards that nobody has read.
    const isDone =
      moves(view, event) ||
      (!event.repeat && verdicts(view, event)) ||
      (event.composedPath().includes(dom) &&
        (event.key === "Escape" ? goToText() : !target.closest("form") && onCards(view, event)))
    if (isDone) event.preventDefault()
  })

  view.dom.addEventListener("click", ({ clientX, clientY }) => {
    if (wide.matches) return
    // The editor may not have heard of the new selection yet, so go by where the tap was.
    const pos = view.posAtCoords({ left: clientX, top: clientY })?.pos ?? -1
    inSheet = cardsAt(cards, { from: pos, to: pos }).map(({ id }) => id)
    update()
    if (inSheet) uncover(pos)
  })
  view.dom.addEventListener("beforeinput", () => inSheet && close())
  list.addEventListener("wheel", ({ deltaY }) => scrollY || pullDown(list, -deltaY), {
    passive: true,
  })
  list.addEventListener("input", updateSoon)
  wide.addEventListener("change", updateSoon)
  new ResizeObserver(updateSoon).observe(view.dom)
  // In a wide margin, a verdict leaves a gap under the pointer.
  ignoreStrayTaps(dom, (target) => wide.matches && target.matches("[data-action]"))
  return { dom, sources, update, open, onUndo }
}
