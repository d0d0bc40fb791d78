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
  readonly isConnected?: boolean
}

/** A store that lives in a worker, which can be replaced if it ends. */
export class RemoteStore {
  worker!: Worker
  readonly store = new Proxy({} as Store, {
    get:
      (_, name: keyof Store) =>
      (...args: unknown[]) =>
        this.call(name, args),
  })
  private readonly waiting = new Map<number | undefined, (reply: Reply) => void>()
  private calls = 0

  /** `onConnection` hears whether the server can be reached. */
  constructor(private readonly onConnection: (isConnected: boolean) => void) {}

  /** Start a worker on the document of a link, or without one on a new sample. Gives its link. */
  start(link: string, author: string): Promise<string> {
    this.worker?.terminate()
    this.fail("The page's worker has ended. Try again.")
    this.worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" })
    this.worker.onerror = () => this.fail("The page's worker has failed. Reload to try again.")
    this.worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (data.isConnected !== undefined) this.onConnection(data.isConnected)
      this.waiting.get(data.id)?.(data)
    }
    return this.call("open", [link, author]) as Promise<string>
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
