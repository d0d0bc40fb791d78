import { Presence, type DocHandle } from "@automerge/automerge-repo/slim"
import { entriesOf } from "../format/values.js"
import { isAnchor, type Anchor } from "./anchors.js"

export interface User {
  readonly name: string
  /** A CSS colour. */
  readonly color: string
}

/** What one editor tells the others. */
export interface Whereabouts {
  readonly user: User
  readonly anchor: Anchor
  readonly head: Anchor
}

const CHANNEL = "spantree:"
const MAX_NAME = 100
const FALLBACK_COLOR = "#666666"
const COLOR =
  /^(#([\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})|[a-z]{3,20}|(rgba?|hsla?|oklch|oklab|hwb)\([\d\s.,%/deg-]{1,60}\))$/i

export function checkedUser(value: unknown): User | null {
  const { name, color } = Object(value) as Record<string, unknown>
  if (typeof name !== "string") return null
  return {
    name: name.slice(0, MAX_NAME),
    color: typeof color === "string" && COLOR.test(color) ? color : FALLBACK_COLOR,
  }
}

function checked(value: unknown): Whereabouts | null {
  const { user, anchor, head } = Object(value) as Record<string, unknown>
  const known = checkedUser(user)
  return known && isAnchor(anchor) && isAnchor(head) ? { user: known, anchor, head } : null
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null

const channels = new WeakMap<object, PresenceChannel>()

/**
 * The one `Presence` of a handle, shared by its editors, each on a channel of its own. With one
 * each, the first editor to close would say goodbye for them all.
 */
export class PresenceChannel {
  private readonly presence: Presence<Record<string, unknown>>
  private readonly listeners = new Set<() => void>()
  private readonly peers = new Map<string, Map<string, Whereabouts>>()
  private editors = 0

  private constructor(private readonly handle: DocHandle<unknown>) {
    // `Presence` throws on a message that is not an object, so it is shown only those that are.
    let deliver: (event: { message: unknown }) => void
    const screen = (event: { message: unknown }): void => {
      if (isObject(event.message) && isObject(event.message.__presence)) deliver(event)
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
    presence.on("update", ({ peerId, channel, value }) =>
      this.hear(peerId, [[String(channel), value]]),
    )
    presence.on("snapshot", ({ peerId, state }) => this.hear(peerId, entriesOf(state)))
    presence.on("goodbye", ({ peerId }) => this.forget([peerId]))
    presence.on("pruning", ({ pruned }) => this.forget(pruned))
    // A peer that was given up on sends only heartbeats. Greeting it gets its state sent again.
    presence.on(
      "heartbeat",
      ({ peerId }) => this.peers.has(peerId) || presence.broadcast(`${CHANNEL}hello`, null),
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

  private readonly leave = (): void => this.presence.stop()
  private readonly return = (): void =>
    this.presence.start({
      initialState: this.presence.getLocalState(),
      heartbeatMs: 5000,
      peerTtlMs: 15_000,
    })

  private hear(peerId: string, entries: [string, unknown][]): void {
    const editors = this.peers.get(peerId) ?? new Map<string, Whereabouts>()
    this.peers.set(peerId, editors)
    for (const [name, value] of entries) {
      if (name === `${CHANNEL}hello` && entries.length === 1)
        for (const entry of Object.entries(this.presence.getLocalState()))
          if (entry[0] !== name) this.presence.broadcast(...entry)
      const whereabouts = name.startsWith(CHANNEL) && checked(value)
      if (whereabouts) editors.set(name, whereabouts)
      else if (value === null) editors.delete(name)
    }
    for (const listener of this.listeners) listener()
  }

  private forget(peerIds: readonly string[]): void {
    for (const peerId of peerIds) this.peers.delete(peerId)
    for (const listener of this.listeners) listener()
  }

  /** The other peers' editors, by an id of their own. */
  others(): [id: string, whereabouts: Whereabouts][] {
    return [...this.peers].flatMap(([peerId, editors]) =>
      [...editors].map(([name, where]): [string, Whereabouts] => [
        `${peerId}/${name.slice(CHANNEL.length)}`,
        where,
      ]),
    )
  }

  /** Add an editor. It gets the means to tell where it is, and to leave. */
  join(onChange: () => void): { send(whereabouts: Whereabouts): void; leave(): void } {
    const name = CHANNEL + this.editors++
    this.listeners.add(onChange)
    return {
      send: (whereabouts) => this.presence.broadcast(name, whereabouts),
      leave: () => {
        this.listeners.delete(onChange)
        if (this.listeners.size) return this.presence.broadcast(name, null)
        this.leave()
        globalThis.removeEventListener?.("pagehide", this.leave)
        globalThis.removeEventListener?.("pageshow", this.return)
        channels.delete(this.handle)
      },
    }
  }
}
