import type { EditorView } from "prosemirror-view"
import type { Card } from "./card.js"

// Where the cards stand in a wide page's margin. `list` has an element for each card, in their order.

const GAP = 8

const elementsOf = (list: HTMLElement): HTMLElement[] => [...list.children] as HTMLElement[]
/** NaN for a card that has not been placed yet. */
const topOf = ({ style }: HTMLElement): number => parseFloat(style.getPropertyValue("--top"))
const setTop = ({ style }: HTMLElement, top: number): void => style.setProperty("--top", `${top}px`)

/**
 * Tops as near to those wanted as the heights allow. The card at `fixed` gets its way, even if those
 * before it then go off the top of the page. With -1, all stay on the page.
 */
function stack(wanted: readonly number[], heights: readonly number[], fixed: number): number[] {
  const tops = [...wanted]
  for (let i = fixed - 1; i >= 0; i--) tops[i] = Math.min(tops[i], tops[i + 1] - heights[i] - GAP)
  for (let i = fixed + 1; i < tops.length; i++)
    tops[i] = Math.max(tops[i], i ? tops[i - 1] + heights[i - 1] + GAP : 0)
  return tops
}

/**
 * Put the active card level with its text, and the others near theirs. While a pointer is among them,
 * at `pointerY`, they stay where they are instead, and new ones make do with the room around it.
 */
export function placeCards(
  view: EditorView,
  list: HTMLElement,
  cards: readonly Card[],
  active: Card | undefined,
  pointerY: number | null,
): void {
  const elements = elementsOf(list)
  const origin = list.getBoundingClientRect().top
  const heights = elements.map(({ offsetHeight }) => offsetHeight)
  const kept = elements.map((element) => (pointerY === null ? NaN : topOf(element)))
  const level = ({ ranges: [range] }: Card): number =>
    range ? Math.max(0, view.coordsAtPos(range.from).top - origin - GAP) : 0
  const wanted = cards.map((card, i) => (isNaN(kept[i]) ? level(card) : kept[i]))

  let fixed = active?.ranges.length ? cards.indexOf(active) : -1
  if (pointerY !== null) {
    const distances = kept.map((top, i) =>
      isNaN(top) ? Infinity : Math.abs(origin + top + heights[i] / 2 - pointerY) - heights[i] / 2,
    )
    fixed = distances.indexOf(Math.min(...distances))
  }
  const tops = stack(wanted, heights, fixed)
  // A page that gets shorter may have to scroll.
  const least = pointerY === null ? 0 : list.offsetHeight
  const height = Math.max(least, (tops.at(-1) ?? 0) + (heights.at(-1) ?? 0))
  elements.forEach((element, i) => setTop(element, tops[i]))
  list.style.setProperty("--height", `${height}px`)
}

/** Move all cards down by some pixels. */
export function shiftCards(list: HTMLElement, pixels: number): void {
  for (const element of elementsOf(list)) setTop(element, topOf(element) + pixels)
}

/** Bring cards that are off the top of the page back down, by at most some pixels. */
export function pullDown(list: HTMLElement, pixels: number): void {
  const [first] = elementsOf(list)
  if (first) shiftCards(list, Math.max(0, Math.min(pixels, -topOf(first))))
}
