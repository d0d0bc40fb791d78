import type { Child } from "./dom.js"

export interface TextRange {
  readonly from: number
  readonly to: number
}

/** Something to show beside the text, such as a thread. */
export interface Card {
  /** Unique among the cards of all kinds. */
  readonly id: string
  /** The text that it means. The card is level with the first range, and without one comes last. */
  readonly ranges: readonly TextRange[]
  readonly className: string
  readonly label: string
  /** It is shown only while the user asks for resolved cards. */
  readonly isResolved?: boolean
  /** The card is drawn again when the JSON of this changes. */
  readonly content: unknown
  /** Its children. One that was there before stays in place, with its focus and what is typed in it. */
  draw(): Child[]
}

/** The cards whose text touches a range, innermost first. */
export function cardsAt(cards: readonly Card[], { from, to }: TextRange): Card[] {
  const size = ({ ranges }: Card): number => ranges[0].to - ranges[0].from
  const touches = (range: TextRange): boolean =>
    range.from < range.to && range.from <= to && from <= range.to
  return cards.filter(({ ranges }) => ranges.some(touches)).sort((a, b) => size(a) - size(b))
}
