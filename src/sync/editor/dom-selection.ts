import type { EditorView } from "prosemirror-view"

/**
 * Have a view read the browser's selection now. A browser tells of a moved caret a moment after the key, and
 * a transaction that redraws the view in between, such as a peer's, would put the caret back.
 */
export function readSelection(view: EditorView): void {
  const observer: { flush?(): void } | undefined = Reflect.get(view, "domObserver")
  if (observer && !view.composing && view.hasFocus()) observer.flush?.()
}
