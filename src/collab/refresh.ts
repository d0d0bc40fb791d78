import type { PluginKey } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { readSelection } from "../sync/editor/dom-selection.js"

/**
 * Tells a plugin's state of news from outside the editor, once for any number of requests. It waits
 * for a microtask, since a view may be under construction or in the middle of an update.
 * So `request` is safe as a handle's listener: nothing is read inside it. Null is no news.
 */
export class Refresher<News> {
  private state: "idle" | "waiting" | "stopped" = "idle"

  constructor(
    private readonly view: EditorView,
    private readonly key: PluginKey,
    private readonly news: () => News | null,
  ) {}

  readonly request = (): void => {
    if (this.state !== "idle") return
    this.state = "waiting"
    queueMicrotask(() => {
      if (this.state === "stopped") return
      this.state = "idle"
      const { view } = this
      readSelection(view)
      const news = this.news()
      if (news) view.dispatch(view.state.tr.setMeta(this.key, news).setMeta("addToHistory", false))
    })
  }

  stop(): void {
    this.state = "stopped"
  }
}
