import type { Delivery } from "./delivery.js"
import type { Opening } from "./open-store.js"
import type { Store } from "./store.js"

export interface Request {
  readonly id: number
  readonly name: keyof Store | "open"
  readonly args: unknown[]
}

export interface Reply {
  readonly id?: number
  readonly value?: unknown
  readonly error?: string
  readonly delivery?: Delivery
}

/** A store that lives in a worker, which can be replaced if it ends. */
export class RemoteStore {
  worker!: Worker
  /** The worker's last word on its changes. Undefined until it has the document and has tried the server. */
  delivery: Delivery | undefined
  readonly store = new Proxy({} as Store, {
    get:
      (_, name: keyof Store) =>
      (...args: unknown[]) =>
        this.call(name, args),
  })
  private readonly waiting = new Map<number | undefined, (reply: Reply) => void>()
  private calls = 0

  /** Start a worker on a document. Gives its link. */
  start(opening: Opening): Promise<string> {
    this.worker?.terminate()
    this.delivery = undefined
    this.fail("The page's worker has ended. Try again.")
    this.worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" })
    this.worker.onerror = () => this.fail("The page's worker has failed. Reload to try again.")
    this.worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      this.delivery = data.delivery ?? this.delivery
      this.waiting.get(data.id)?.(data)
    }
    return this.call("open", [opening]) as Promise<string>
  }

  private fail(error: string): void {
    for (const answer of this.waiting.values()) answer({ error })
  }

  private call(name: Request["name"], args: unknown[]): Promise<unknown> {
    const id = this.calls++
    this.worker.postMessage({ id, name, args } satisfies Request)
    return new Promise((resolve, reject) =>
      this.waiting.set(id, ({ value, error }) => {
        this.waiting.delete(id)
        if (error === undefined) resolve(value)
        else reject(new Error(error))
      }),
    )
  }
}
