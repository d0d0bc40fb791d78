import type { PluginKey, PluginView } from "prosemirror-state"
import { Mapping } from "prosemirror-transform"
import type { EditorView } from "prosemirror-view"
import type { WorkerNews } from "../wire/messages.js"
import { mappingFrom, type Mapper } from "./calls.js"
import { linkOf } from "./connect.js"
import type { WorkerLink, LinkFollower } from "./link.js"

/** The view of a plugin whose state shows places that the worker finds. */
export abstract class Watcher implements PluginView, LinkFollower {
  protected readonly link: WorkerLink

  constructor(
    protected readonly view: EditorView,
    private readonly key: PluginKey,
  ) {
    this.link = linkOf(view.state)
    this.link.listeners.add(this)
  }

  /** Tell a worker what to watch. */
  abstract opened(): void

  /** The meta that brings the plugin's state up to date, if the news has anything for it. */
  protected abstract metaFor(news: WorkerNews, map: Mapper, mapping: Mapping): object | undefined

  news(news: WorkerNews, mapping: Mapping): void {
    const { view, link } = this
    if (view.state.schema !== link.packer.schema) return
    const toView = mappingFrom(view.state, link).invert()
    const whole = new Mapping([...mapping.maps, ...toView.maps])
    const meta = this.metaFor(news, (pos, side) => whole.map(pos, side), whole)
    if (meta) view.dispatch(view.state.tr.setMeta(this.key, meta).setMeta("addToHistory", false))
  }

  destroy(): void {
    this.link.listeners.delete(this)
  }
}
