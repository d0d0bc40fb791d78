import type { EditorState } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { button, h, setChildren, type Child } from "./dom.js"
import type { Panel } from "./panel.js"

/** Something to show beside a range of the text, such as a thread. */
export interface Card {
  /** Unique among the cards of all kinds. */
  readonly id: string
  /** Null puts the card last. */
  readonly range: { readonly from: number; readonly to: number } | null
  readonly className: string
  readonly label: string
  /** The card is drawn again when the JSON of this changes. */
  readonly content: unknown
  /** Its children. One that was there before stays in place, with its focus and what is typed in it. */
  draw(): Child[]
}

export interface Margin extends Panel {
  /** Add to this to show another kind of card. */
  readonly sources: ((state: EditorState) => Card[])[]
  /** Bring a card into view, or without an id all of them. On a phone this opens the sheet. */
  open(id?: string): void
}

const GAP = 8
/** From this width there is room for a margin. margin.css has the same figure. */
const wide = matchMedia("(min-width: 60rem)")

/** The cards at the selection, innermost first. */
function cardsAt(cards: readonly Card[], from: number, to: number): Card[] {
  const size = ({ range }: Card): number => range!.to - range!.from
  return cards
    .filter(({ range }) => range && range.from < range.to && range.from <= to && from <= range.to)
    .sort((a, b) => size(a) - size(b))
}

/** Tops as near to those wanted as the heights allow. The card at `first` gets its way first. */
function stack(wanted: readonly number[], heights: readonly number[], first: number): number[] {
  const tops = [...wanted]
  for (let i = first - 1; i >= 0; i--) tops[i] = Math.min(tops[i], tops[i + 1] - heights[i] - GAP)
  tops.forEach((top, i) => (tops[i] = Math.max(top, i ? tops[i - 1] + heights[i - 1] + GAP : 0)))
  return tops
}

/** Cards, each level with its text. A narrow page has a sheet instead, for those that are tapped. */
export function margin(view: EditorView): Margin {
  const sources: Margin["sources"] = []
  const drawn = new Map<string, { dom: HTMLElement; content?: string }>()
  const list = h("div", { class: "cards" })
  const close = button("Close", () => show(null), { class: "close" })
  const dom = h("aside", { class: "margin", "aria-label": "Margin" }, close, list)
  /** Which cards the sheet has. Null while it is closed. */
  let inSheet: readonly string[] | "all" | null = null

  const allCards = (): Card[] => {
    const start = ({ range }: Card): number => range?.from ?? view.state.doc.content.size
    return sources.flatMap((source) => source(view.state)).sort((a, b) => start(a) - start(b))
  }

  function elementOf(card: Card): HTMLElement {
    const entry = drawn.get(card.id) ?? { dom: h("article", { tabindex: -1 }) }
    drawn.set(card.id, entry)
    const content = JSON.stringify([card.className, card.label, card.content])
    if (content === entry.content) return entry.dom
    entry.content = content
    entry.dom.className = `card ${card.className}`
    entry.dom.ariaLabel = card.label
    const hadFocus = entry.dom.contains(document.activeElement)
    setChildren(entry.dom, card.draw())
    if (hadFocus && !entry.dom.contains(document.activeElement)) entry.dom.focus()
    return entry.dom
  }

  function update(): void {
    const cards = allCards()
    const hadFocus = list.contains(document.activeElement)
    const elements = cards.map(elementOf)
    setChildren(list, elements)
    for (const [id, entry] of drawn) if (!entry.dom.parentNode) drawn.delete(id)
    if (hadFocus && wide.matches && !list.contains(document.activeElement)) view.focus()

    const focused = elements.findIndex((element) => element.contains(document.activeElement))
    const { from, to } = view.state.selection
    const active = focused < 0 ? cards.indexOf(cardsAt(cards, from, to)[0]) : focused
    elements.forEach((element, index) => {
      element.classList.toggle("active", index === active)
      element.hidden = !wide.matches && inSheet !== "all" && !inSheet?.includes(cards[index].id)
    })
    if (inSheet !== "all" && elements.every(({ hidden }) => hidden)) inSheet = null
    dom.classList.toggle("open", !!inSheet)
    if (!wide.matches) return

    const origin = list.getBoundingClientRect().top + GAP
    const heights = elements.map(({ offsetHeight }) => offsetHeight)
    const wanted = cards.map(({ range }) => (range ? view.coordsAtPos(range.from).top - origin : 0))
    const tops = stack(wanted, heights, cards[active]?.range ? active : 0)
    elements.forEach(({ style }, index) => style.setProperty("--top", `${tops[index]}px`))
    list.style.setProperty("--height", `${(tops.at(-1) ?? 0) + (heights.at(-1) ?? 0)}px`)
  }

  function show(cards: typeof inSheet): void {
    inSheet = cards
    update()
    if (wide.matches || !inSheet || inSheet === "all") return
    const covered = view.coordsAtPos(view.state.selection.to).bottom - dom.offsetTop + 2 * GAP
    if (covered > 0) scrollBy(0, covered)
  }

  view.dom.addEventListener("click", ({ clientX, clientY }) => {
    // The editor may not have heard of the new selection yet, so go by where the tap was.
    const pos = view.posAtCoords({ left: clientX, top: clientY })?.pos ?? -1
    if (!wide.matches) show(cardsAt(allCards(), pos, pos).map(({ id }) => id))
  })
  view.dom.addEventListener("beforeinput", () => inSheet && show(null))
  dom.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return
    view.focus()
    show(null)
  })
  const updateSoon = (): unknown => requestAnimationFrame(update)
  for (const event of ["focusin", "focusout", "input"]) dom.addEventListener(event, updateSoon)
  wide.addEventListener("change", updateSoon)
  new ResizeObserver(updateSoon).observe(view.dom)
  return { dom, sources, update, open: (id) => show(id ? [id] : "all") }
}
