import type { EditorView } from "prosemirror-view"

/** An address bar that comes and goes while the user scrolls takes fewer pixels than this. */
const KEYBOARD_PX = 120

/** Bring the caret back into view when a phone's keyboard comes up over it. */
export function keepCaretAboveKeyboard(view: EditorView): void {
  let height = innerHeight
  addEventListener("resize", () => {
    if (height - innerHeight > KEYBOARD_PX && view.hasFocus())
      view.dispatch(view.state.tr.scrollIntoView())
    height = innerHeight
  })
}
