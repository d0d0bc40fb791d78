import type { DocHandle } from "@automerge/automerge-repo/slim"
import type { Plugin, PluginView } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { boundField } from "../sync/surface.js"
import {
  caretsKey,
  caretsOf,
  caretsPlugin,
  newsOfPeers,
  type CaretNews,
  type CaretOptions,
} from "./carets.js"
import { givenHandle } from "./given-handle.js"
import { PresenceChannel, type Member } from "./presence-channel.js"
import { Refresher } from "./refresh.js"

export interface PresenceOptions<T> extends CaretOptions {
  handle: DocHandle<T>
}

class PresenceView implements PluginView {
  private readonly refresher: Refresher<CaretNews>
  private readonly member: Member
  private timer: ReturnType<typeof setTimeout> | undefined
  private moves = 0

  constructor(
    private readonly view: EditorView,
    private readonly channel: PresenceChannel,
    private readonly throttleMs: number,
  ) {
    this.refresher = new Refresher(view, caretsKey, () => this.locatePeers())
    this.member = channel.join(this.refresher.request)
    this.refresher.request()
    this.update()
  }

  private locatePeers(): CaretNews | null {
    if (!this.channel.handle.isReady()) return null
    const { state } = this.view
    return newsOfPeers(state, this.member.others(boundField(state)))
  }

  update(): void {
    const { state } = this.view
    const { retry, peers } = caretsOf(state)
    const moves =
      peers.length && this.channel.handle.isReady() ? boundField(state).countMoves() : this.moves
    if (retry || moves !== this.moves) this.refresher.request()
    this.moves = moves
    this.timer ??= setTimeout(() => this.send(), this.throttleMs)
  }

  private send(): void {
    const { state } = this.view
    const { isLost, isWritten } = boundField(state)
    this.timer = undefined
    if (isLost || !this.channel.handle.isReady()) return
    // Edits that are being batched are not hurried.
    if (!isWritten) return this.update()
    this.member.send(boundField(state), caretsOf(state).user, state.selection)
  }

  destroy(): void {
    clearTimeout(this.timer)
    this.refresher.stop()
    this.member.leave()
  }
}

/** Shows the carets and selections of the other peers in this field, and tells them of this one. */
export function presencePlugin<T>(options: PresenceOptions<T>): Plugin {
  const handle = givenHandle(options)
  return caretsPlugin(
    options,
    (view, throttleMs) => new PresenceView(view, PresenceChannel.of(handle), throttleMs),
  )
}
