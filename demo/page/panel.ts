/** A part of the page that follows an editor's state. */
export interface Panel {
  readonly dom: HTMLElement
  update(): void
}
