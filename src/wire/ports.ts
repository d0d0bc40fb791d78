import { SpantreeError } from "../format/errors.js"

/** A `Worker`, a worker's scope or a `MessagePort`, of a browser or of Node. */
export interface Port {
  postMessage(message: unknown): void
}

type PortEventListener = (event: never) => void
type Emitter = Partial<Record<"on" | "off", (type: string, listener: PortEventListener) => void>>

/** An app may use the port too, so each of our messages is JSON text under a key of our own. */
const KEY = "spantree"

export function post(port: Port, message: object): void {
  port.postMessage({ [KEY]: JSON.stringify(message) })
}

export interface PortListener<Message> {
  message(message: Message): void
  /** The other side has ended. Browsers do not always tell. */
  end(cause?: unknown): void
  /** A browser's worker threw, or its script did not load. It may well go on. */
  error?(cause: unknown): void
}

function attach<Message>(port: Port, listener: PortListener<Message>): () => void {
  const target = port as Port & Emitter & Partial<MessagePort>
  if (typeof port?.postMessage !== "function" || !(target.on ?? target.addEventListener))
    throw new SpantreeError(
      "invalid-option",
      "A port must be a Worker, a worker's scope or a MessagePort. Of a SharedWorker, pass its port",
    )
  const hear = (data: unknown): void => {
    const text = (data as Record<string, unknown> | null)?.[KEY]
    if (typeof text === "string") listener.message(JSON.parse(text))
  }
  const end = (): void => listener.end()
  const [add, remove, events] = target.on
    ? [target.on, target.off!, { message: hear, close: end, exit: end, error: listener.end }]
    : [
        target.addEventListener as NonNullable<Emitter["on"]>,
        target.removeEventListener as NonNullable<Emitter["off"]>,
        {
          message: ({ data }: MessageEvent) => hear(data),
          close: end,
          error: ({ message }: ErrorEvent) => listener.error?.(new Error(message ?? "No script")),
        },
      ]
  for (const [type, handler] of Object.entries(events)) add.call(port, type, handler)
  target.start?.()
  // A Node worker that has ended already will not say so again.
  if ((port as { threadId?: number }).threadId === -1) queueMicrotask(end)
  return () => Object.entries(events).forEach(([type, handler]) => remove.call(port, type, handler))
}

const hubs = new WeakMap<Port, { listeners: Set<PortListener<never>>; detach(): void }>()

/** Listen to a port, until the result is called. A message is parsed once for all who listen. */
export function listen<Message>(port: Port, listener: PortListener<Message>): () => void {
  const listeners = hubs.get(port)?.listeners ?? new Set()
  if (!listeners.size) {
    const detach = attach<never>(port, {
      message: (message) => [...listeners].forEach((each) => each.message(message)),
      end: (cause) => [...listeners].forEach((each) => each.end(cause)),
      error: (cause) => [...listeners].forEach((each) => each.error?.(cause)),
    })
    hubs.set(port, { listeners, detach })
  }
  listeners.add(listener)
  return () => void (listeners.delete(listener) && !listeners.size && hubs.get(port)!.detach())
}

/** The browser's Web Locks, where there are any. A lock is let go when its holder dies. */
export const locksFor = (port: Port): LockManager | undefined =>
  "on" in port ? undefined : globalThis.navigator?.locks
