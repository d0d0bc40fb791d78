import {
  Plugin,
  PluginKey,
  type Command,
  type EditorState,
  type PluginView,
} from "prosemirror-state"
import { Decoration, DecorationSet, type DecorationAttrs, type EditorView } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { isRemote } from "../sync/editor/state.js"
import { checkedUser, type PresentPeer, type User } from "./users.js"

// The state and the decorations of the presence plugin. Its view, which finds out where the peers
// are, is in presence.ts for a handle, and in client/presence.ts for a worker.

export interface CaretOptions {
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

export type CaretNews = Partial<Pick<PresenceState, "user" | "peers" | "isWaiting">>

export const caretsKey = new PluginKey<PresenceState>("spantree-presence")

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

export function caretsOf(state: EditorState): PresenceState {
  const found = caretsKey.getState(state)
  if (found) return found
  throw new SpantreeError("plugin-missing", "The editor state has no presencePlugin")
}

/** News of where the peers are now. A caret that has overtaken its text waits where it was. */
export function newsOfPeers(state: EditorState, found: readonly PresentPeer[]): CaretNews {
  const known = caretsOf(state).peers
  const peers = found.map((peer) => ({
    ...peer,
    selection: peer.selection ?? known.find(({ id }) => id === peer.id)?.selection ?? null,
  }))
  return { peers, isWaiting: found.some(({ selection }) => !selection) }
}

export function caretsPlugin(
  options: CaretOptions,
  viewFor: (view: EditorView, throttleMs: number) => PluginView,
): Plugin {
  const {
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
    key: caretsKey,
    state: {
      init: () => ({
        user,
        peers: [],
        decorations: DecorationSet.empty,
        isWaiting: false,
        retry: false,
      }),
      apply(tr, value) {
        const news = tr.getMeta(caretsKey) as CaretNews | undefined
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
    props: { decorations: (state) => caretsOf(state).decorations },
    view: (view) => viewFor(view, throttleMs),
  })
}

/** Who else is in this field. */
export function presentPeers(state: EditorState): readonly PresentPeer[] {
  return caretsOf(state).peers
}

/** A command that changes the name or colour that the others see. */
export function setPresenceUser(user: Partial<User>): Command {
  return (state, dispatch) => {
    const news: CaretNews = { user: userOrThrow({ ...caretsOf(state).user, ...user }) }
    dispatch?.(state.tr.setMeta(caretsKey, news))
    return true
  }
}
