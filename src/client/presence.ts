import type { Plugin } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import {
  caretsKey,
  caretsOf,
  caretsPlugin,
  newsOfPeers,
  type CaretNews,
  type CaretOptions,
} from "../collab/carets.js"
import type { WorkerNews } from "../wire/messages.js"
import type { Mapper } from "./calls.js"
import { Watcher } from "./watcher.js"

class PagePresence extends Watcher {
  private timer: ReturnType<typeof setTimeout> | undefined
  private hasAsked = false

  constructor(
    view: EditorView,
    private readonly throttleMs: number,
  ) {
    super(view, caretsKey)
    this.opened()
  }

  opened(): void {
    this.hasAsked = false
    this.schedule()
  }

  protected metaFor({ peers }: WorkerNews, map: Mapper): CaretNews | undefined {
    if (!peers) return
    this.hasAsked = false
    const { state } = this.view
    const mapped = peers.map(({ selection, ...peer }) => ({
      ...peer,
      selection: selection && { anchor: map(selection.anchor, -1), head: map(selection.head, -1) },
    }))
    const news = newsOfPeers(state, mapped)
    const { peers: known, isWaiting, retry } = caretsOf(state)
    const isSame = JSON.stringify(news) === JSON.stringify({ peers: known, isWaiting })
    return isSame && !retry ? undefined : news
  }

  update({ state }: EditorView, before: EditorView["state"]): void {
    const { user, retry } = caretsOf(state)
    if (retry && !this.hasAsked) this.link.watch({ peers: true })
    this.hasAsked ||= retry
    if (
      state.doc !== before.doc ||
      state.selection !== before.selection ||
      user !== caretsKey.getState(before)?.user
    )
      this.schedule()
  }

  private schedule(): void {
    this.timer ??= setTimeout(() => {
      const { state } = this.view
      const { anchor, head } = state.selection
      this.timer = undefined
      // Edits that are being batched are not hurried.
      if (!state.doc.eq(this.link.log.doc)) this.schedule()
      else this.link.watch({ caret: { user: caretsOf(state).user, anchor, head } })
    }, this.throttleMs)
  }

  override destroy(): void {
    super.destroy()
    clearTimeout(this.timer)
    this.link.watch({ caret: null })
  }
}

/** Shows the carets and selections of the other editors of this field, and tells them of this one. */
export function presencePlugin(options: CaretOptions): Plugin {
  return caretsPlugin(options, (view, throttleMs) => new PagePresence(view, throttleMs))
}
