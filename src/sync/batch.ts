import type { EditorView } from "prosemirror-view"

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
    const page = dom.ownerDocument
    dom.addEventListener("blur", flush, { signal })
    page.defaultView?.addEventListener("pagehide", flush, { signal })
    page.addEventListener("visibilitychange", () => page.visibilityState === "hidden" && flush(), {
      signal,
    })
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
