import { computePosition, flip, offset, shift } from "@floating-ui/dom"
import type { EditorView } from "prosemirror-view"

/** Put an element under a position in the text, or over it where there is no room. */
export function floatAt(view: EditorView, pos: number, element: HTMLElement): void {
  const { left, top, bottom } = view.coordsAtPos(pos)
  const place = { getBoundingClientRect: () => new DOMRect(left, top, 0, bottom - top) }
  // Beside the text is the margin, whose cards are not to be covered.
  const inText = shift({ padding: 8, boundary: view.dom })
  void computePosition(place, element, {
    placement: "bottom-start",
    middleware: [offset(6), flip({ crossAxis: false, padding: 8 }), inText],
  }).then(({ x, y }) => Object.assign(element.style, { left: `${x}px`, top: `${y}px` }))
}
