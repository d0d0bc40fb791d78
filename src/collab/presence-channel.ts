import { Presence, type DocHandle } from "@automerge/automerge-repo/slim"
import { entriesOf } from "../format/values.js"
import { checkedAnchor, type Anchor, type BoundField } from "../sync/surface.js"
import { checkedUser, type PresentPeer, type User } from "./users.js"

/** What one editor tells the others. */
export interface Whereabouts {
  readonly user: User
  readonly anchor: Anchor
  readonly head: Anchor
}

const CHANNEL = "spantree:"
/** Asks the other peers to send their carets again. */
const HELLO = `${CHANNEL}hello`
/** The carets that are kept of one peer: in one field, and in the whole document. */
const MAX_CARETS = { inField: 10, inAll: 1000 }

function checked(value: unknown): Whereabouts | null {
  const given = Object(value) as Record<string, unknown>
  const user = checkedUser(given.user)
  const [anchor, head] = [checkedAnchor(given.anchor), checkedAnchor(given.head)]
  return user && anchor && head && { user, anchor, head }
}

/** The carets of one peer, by the channel of each of its editors. */
class Carets {
  readonly byChannel = new Map<string, Whereabouts>()
  private readonly countByField = new Map<string, number>()

  /** Move, add or remove a caret. One over the limits is left out. Tells whether anything changed. */
  set(channel: string, where: Whereabouts | null): boolean {
    const { byChannel } = this
    const old = byChannel.get(channel)
    if (old) this.count(old, -1)
    const fits =
      where &&
      (old || byChannel.size < MAX_CARETS.inAll) &&
      (this.countByField.get(where.head.field) ?? 0) < MAX_CARETS.inField
    if (!fits) return byChannel.delete(channel)
    byChannel.set(channel, where)
    this.count(where, 1)
    return true
  }

  private count({ head: { field } }: Whereabouts, step: number): void {
    const count = (this.countByField.get(field) ?? 0) + step
    if (count) this.countByField.set(field, count)
    else this.countByField.delete(field)
  }
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null

const MESSAGE_TYPES: readonly unknown[] = ["update", "snapshot", "heartbeat", "goodbye"]

/** One editor's part in a `PresenceChannel`. */
export interface Member {
  /** The other editors on its field. */
  others(field: BoundField): PresentPeer[]
  /** Tell them where it is, if that is news. */
  send(field: BoundField, user: User, selection: { anchor: number; head: number }): void
  leave(): void
}

const channels = new WeakMap<object, PresenceChannel>()

/**
 * The one `Presence` of a handle, shared by its editors, each on a channel of its own. With one
 * each, the first editor to close would say goodbye for them all.
 */
export class PresenceChannel {
  private readonly presence: Presence<Record<string, unknown>>
  private readonly listeners = new Set<() => void>()
  private readonly peers = new Map<string, Carets>()
  /** Where this handle's own editors are, by channel. */
  private readonly own = new Map<string, Whereabouts>()
  private editors = 0

  private constructor(readonly handle: DocHandle<unknown>) {
    // `Presence` throws on malformed messages, and keeps all that the others hold. It is needed only
    // to tell who is there, so it is shown each message's type and nothing of its content.
    let deliver: (event: { senderId: string; message: unknown }) => void
    const screen = ({ senderId, message }: { senderId: unknown; message: unknown }): void => {
      if (typeof senderId !== "string" || !isObject(message) || !isObject(message.__presence))
        return
      const { type, channel, value, state } = message.__presence
      if (!MESSAGE_TYPES.includes(type)) return
      deliver({ senderId, message: { __presence: { type, channel: "", state: {} } } })
      if (type === "snapshot") this.hear(senderId, entriesOf(state))
      if (type !== "update") return
      this.hear(senderId, typeof channel === "string" ? [[channel, value]] : [])
      if (channel === HELLO) this.repeat()
    }
    const screened = {
      broadcast: (message: unknown) => handle.broadcast(message),
      on(_: string, listener: typeof deliver) {
        deliver = listener
        handle.on("ephemeral-message", screen)
      },
      off: () => handle.off("ephemeral-message", screen),
    }
    const presence = (this.presence = new Presence({
      handle: screened as unknown as DocHandle<unknown>,
    }))
    presence.on("goodbye", ({ peerId }) => this.forget([peerId]))
    presence.on("pruning", ({ pruned }) => this.forget(pruned))
    // A peer that was given up on sends only heartbeats. Greeting it gets its state sent again.
    presence.on(
      "heartbeat",
      ({ peerId }) => this.peers.has(peerId) || presence.broadcast(HELLO, null),
    )
    this.return()
    globalThis.addEventListener?.("pagehide", this.leave)
    globalThis.addEventListener?.("pageshow", this.return)
  }

  static of(handle: DocHandle<unknown>): PresenceChannel {
    let channel = channels.get(handle)
    if (!channel) channels.set(handle, (channel = new PresenceChannel(handle)))
    return channel
  }

  /** A hidden page hears no goodbyes. Those who are still there answer when it returns. */
  private readonly leave = (): void => {
    this.presence.stop()
    this.forget([...this.peers.keys()])
  }
  private readonly return = (): void =>
    this.presence.start({
      initialState: this.presence.getLocalState(),
      heartbeatMs: 5000,
      peerTtlMs: 15_000,
    })

  private hear(peerId: string, entries: [string, unknown][]): void {
    const carets = this.peers.get(peerId) ?? new Carets()
    this.peers.set(peerId, carets)
    let hasChanged = false
    for (const [name, value] of entries) {
      const whereabouts = name.startsWith(CHANNEL) ? checked(value) : null
      if ((whereabouts || value === null) && carets.set(name, whereabouts)) hasChanged = true
    }
    if (hasChanged) for (const listener of this.listeners) listener()
  }

  private repeat(): void {
    for (const [name, value] of Object.entries(this.presence.getLocalState()))
      if (name !== HELLO) this.presence.broadcast(name, value)
  }

  private forget(peerIds: readonly string[]): void {
    for (const peerId of peerIds) this.peers.delete(peerId)
    for (const listener of this.listeners) listener()
  }

  private othersIn(field: BoundField, but: string | null): PresentPeer[] {
    const own = but === null ? [] : [...this.own].filter(([name]) => name !== but)
    const everyone = [...this.peers].map(([id, { byChannel }]) => [id, [...byChannel]] as const)
    return [...everyone, ["", own] as const].flatMap(([peerId, carets]) =>
      carets
        .filter(([, { head }]) => head.field === field.id)
        .map(([name, where]) => {
          const [anchor, head] = [field.positionOf(where.anchor), field.positionOf(where.head)]
          const selection = anchor === null || head === null ? null : { anchor, head }
          return { id: `${peerId}/${name.slice(CHANNEL.length)}`, user: where.user, selection }
        }),
    )
  }

  /** Add an editor. With `seesOwn`, it is shown the handle's other editors, as tabs of one worker are. */
  join(onChange: () => void, seesOwn = false): Member {
    const name = CHANNEL + this.editors++
    const setOwn = (whereabouts: Whereabouts | null): void => {
      if (whereabouts) this.own.set(name, whereabouts)
      else this.own.delete(name)
      this.presence.broadcast(name, whereabouts)
      if (seesOwn) for (const listener of this.listeners) if (listener !== onChange) listener()
    }
    this.listeners.add(onChange)
    return {
      others: (field) => this.othersIn(field, seesOwn ? name : null),
      send: (field, user, selection) => {
        const [anchor, head] = [selection.anchor, selection.head].map((pos) =>
          field.anchorAt(pos, -1),
        )
        const whereabouts = { user, anchor, head }
        if (JSON.stringify(whereabouts) !== JSON.stringify(this.own.get(name))) setOwn(whereabouts)
      },
      leave: () => {
        this.listeners.delete(onChange)
        if (this.listeners.size) return setOwn(null)
        this.leave()
        globalThis.removeEventListener?.("pagehide", this.leave)
        globalThis.removeEventListener?.("pageshow", this.return)
        channels.delete(this.handle)
      },
    }
  }
}
