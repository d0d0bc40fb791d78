import type { DocHandle } from "@automerge/automerge-repo/slim"
import {
  Plugin,
  PluginKey,
  type Command,
  type EditorState,
  type PluginView,
} from "prosemirror-state"
import { Decoration, DecorationSet, type DecorationAttrs, type EditorView } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { boundField, isRemote } from "../sync/surface.js"
import { createAnchor, resolveAnchor } from "./anchors.js"
import { checkedUser, PresenceChannel, type User } from "./presence-channel.js"
import { Refresher } from "./refresh.js"

/** Another editor on the same field. */
export interface PresentPeer {
  readonly id: string
  readonly user: User
  /** Null while the text that it is in has not arrived. */
  readonly selection: { readonly anchor: number; readonly head: number } | null
}

export interface PresenceOptions<T> {
  handle: DocHandle<T>
  user: User
  /** The least time between two messages. The default is 100. */
  throttleMs?: number
  /** Draw a peer's caret. Its name and colour are checked, but the name must be set as text. */
  renderCaret?: (user: User) => HTMLElement
  renderSelection?: (user: User) => DecorationAttrs
}

interface PresenceState {
  readonly user: User
  readonly peers: readonly PresentPeer[]
  readonly decorations: DecorationSet
  /** Some caret points into text that has not arrived. */
  readonly isWaiting: boolean
  /** A remote change has come since, which may have brought that text. */
  readonly retry: boolean
}

type News = Partial<Pick<PresenceState, "user" | "peers" | "isWaiting">>

const key = new PluginKey<PresenceState>("spantree-presence")

/** An empty inline element takes no room and gives no chance to break a word. */
function defaultCaret({ name, color }: User): HTMLElement {
  const caret = document.createElement("span")
  caret.className = "spantree-caret"
  caret.style.cssText = `position: relative; pointer-events: none; user-select: none; box-shadow: 0 0 0 1px ${color}; --spantree-color: ${color}`
  caret.setAttribute("aria-hidden", "true")
  const label = caret.appendChild(document.createElement("span"))
  label.className = "spantree-caret-name"
  label.style.cssText = "position: absolute; bottom: 100%; left: -1px; white-space: nowrap"
  label.textContent = name
  return caret
}

function defaultSelection({ color }: User): DecorationAttrs {
  return {
    class: "spantree-selection",
    style: `background: color-mix(in srgb, ${color} 22%, transparent)`,
  }
}

function userOrThrow(user: User): User {
  const checked = checkedUser(user)
  if (checked) return checked
  throw new SpantreeError("invalid-option", "A user needs a name and a color")
}

function stateOf(state: EditorState): PresenceState {
  const found = key.getState(state)
  if (found) return found
  throw new SpantreeError("plugin-missing", "The editor state has no presencePlugin")
}

class PresenceView implements PluginView {
  private readonly refresher: Refresher<News>
  private readonly member: ReturnType<PresenceChannel["join"]>
  private timer: ReturnType<typeof setTimeout> | undefined
  private sent = ""
  private moves = 0

  constructor(
    private readonly view: EditorView,
    private readonly channel: PresenceChannel,
    private readonly throttleMs: number,
  ) {
    this.refresher = new Refresher(view, key, () => this.locatePeers())
    this.member = channel.join(this.refresher.request)
    this.refresher.request()
    this.update()
  }

  /** A caret that has overtaken its text waits where it was. */
  private locatePeers(): News | null {
    if (!this.channel.handle.isReady()) return null
    const { state } = this.view
    const { id: field } = boundField(state)
    let isWaiting = false
    const peers = this.channel.othersIn(field).flatMap(([id, where]) => {
      const [anchor, head] = [resolveAnchor(state, where.anchor), resolveAnchor(state, where.head)]
      if (anchor !== null && head !== null)
        return { id, user: where.user, selection: { anchor, head } }
      isWaiting = true
      return {
        id,
        user: where.user,
        selection: stateOf(state).peers.find((peer) => peer.id === id)?.selection ?? null,
      }
    })
    return { peers, isWaiting }
  }

  update(): void {
    const { state } = this.view
    const { retry, peers } = stateOf(state)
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
    const { anchor, head } = state.selection
    const whereabouts = {
      user: stateOf(state).user,
      anchor: createAnchor(state, anchor, -1),
      head: createAnchor(state, head, -1),
    }
    const text = JSON.stringify(whereabouts)
    if (text !== this.sent) this.member.send(whereabouts)
    this.sent = text
  }

  destroy(): void {
    clearTimeout(this.timer)
    this.refresher.stop()
    this.member.leave()
  }
}

/** Shows the carets and selections of the other peers in this field, and tells them of this one. */
export function presencePlugin<T>(options: PresenceOptions<T>): Plugin {
  const {
    handle,
    throttleMs = 100,
    renderCaret = defaultCaret,
    renderSelection = defaultSelection,
  } = options
  const user = userOrThrow(options.user)
  const decorationsFor = ({ id, user, selection }: PresentPeer): Decoration[] => {
    if (!selection) return []
    const { anchor, head } = selection
    const caret = Decoration.widget(head, () => renderCaret(user), {
      key: JSON.stringify([id, user]),
      side: -1,
      ignoreSelection: true,
      relaxedSide: true,
    })
    return anchor === head
      ? [caret]
      : [
          caret,
          Decoration.inline(Math.min(anchor, head), Math.max(anchor, head), renderSelection(user)),
        ]
  }
  return new Plugin<PresenceState>({
    key,
    state: {
      init: () => ({
        user,
        peers: [],
        decorations: DecorationSet.empty,
        isWaiting: false,
        retry: false,
      }),
      apply(tr, value) {
        const news = tr.getMeta(key) as News | undefined
        if (news?.peers)
          return {
            ...value,
            ...news,
            retry: false,
            decorations: DecorationSet.create(tr.doc, news.peers.flatMap(decorationsFor)),
          }
        if (news) return { ...value, ...news }
        if (!tr.docChanged || !value.peers.length) return value
        // The text under a caret may have moved rather than gone, which only its anchor can tell.
        let isDeleted = false
        const map = (pos: number): number => {
          const result = tr.mapping.mapResult(pos, -1)
          isDeleted ||= result.deleted
          return result.pos
        }
        const peers = value.peers.map((peer) => ({
          ...peer,
          selection: peer.selection && {
            anchor: map(peer.selection.anchor),
            head: map(peer.selection.head),
          },
        }))
        let isDropped = false
        const mapped = value.decorations.map(tr.mapping, tr.doc, {
          onRemove: () => (isDropped = true),
        })
        const decorations = isDropped
          ? DecorationSet.create(tr.doc, peers.flatMap(decorationsFor))
          : mapped
        return {
          ...value,
          peers,
          decorations,
          retry: value.retry || isDeleted || (value.isWaiting && isRemote(tr)),
        }
      },
    },
    props: { decorations: (state) => stateOf(state).decorations },
    view: (view) =>
      new PresenceView(view, PresenceChannel.of(handle as DocHandle<unknown>), throttleMs),
  })
}

/** Who else is in this field. */
export function presentPeers(state: EditorState): readonly PresentPeer[] {
  return stateOf(state).peers
}

/** A command that changes the name or colour that the others see. */
export function setPresenceUser(user: Partial<User>): Command {
  return (state, dispatch) => {
    const news: News = { user: userOrThrow({ ...stateOf(state).user, ...user }) }
    dispatch?.(state.tr.setMeta(key, news))
    return true
  }
}
