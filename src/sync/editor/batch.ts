import type { EditorView } from "prosemirror-view"
import { listen, onLeaving } from "./listen.js"

/** Calls `flush` some time after `schedule`, and at once when the user may be about to leave. */
export class BatchTimer {
  private timer: ReturnType<typeof setTimeout> | undefined
  private readonly listening = new AbortController()

  constructor(
    { dom }: EditorView,
    private readonly ms: number,
    private readonly flush: () => void,
  ) {
    const { signal } = this.listening
    listen(dom, "blur", flush, { signal })
    onLeaving(dom.ownerDocument, { signal }, flush)
  }

  schedule(): void {
    this.timer ??= setTimeout(this.flush, this.ms)
  }

  cancel(): void {
    clearTimeout(this.timer)
    this.timer = undefined
  }

  close(): void {
    this.cancel()
    this.listening.abort()
  }
}
