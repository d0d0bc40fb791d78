import { Repo } from "@automerge/automerge-repo"
import { history } from "prosemirror-history"
import { EditorState } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import { connect } from "spantree/client"
import { serve } from "spantree/worker"
import { promisesSettled } from "./clock.js"
import { Peer } from "./peer.js"

/** One end of a `SlowChannel`. What is posted to it waits in `inbox`, as a copy, until it is passed. */
class SlowPort extends EventTarget {
  inbox = []

  postMessage(message) {
    this.other.inbox.push(structuredClone(message))
  }

  /** Hand over up to `count` messages, each in a task of its own. Gives how many there were. */
  async pass(count = this.inbox.length) {
    const messages = this.inbox.splice(0, count)
    for (const data of messages) {
      this.dispatchEvent(Object.assign(new Event("message"), { data }))
      await promisesSettled()
    }
    return messages.length
  }
}

/** A message channel whose messages travel only when a test says so. */
export class SlowChannel {
  page = new SlowPort()
  worker = new SlowPort()

  /** `wait` lets the worker's timers run. */
  constructor(wait = () => new Promise((resolve) => setTimeout(resolve, 2))) {
    this.wait = wait
    this.page.other = this.worker
    this.worker.other = this.page
  }

  /** Pass messages both ways until there are no more. */
  async drain() {
    for (let round = 0; round < 50; round++) {
      const passed = (await this.worker.pass()) + (await this.page.pass())
      await this.wait()
      if (!passed && !this.worker.inbox.length && !this.page.inbox.length) return
    }
    throw new Error("The page and the worker do not come to rest")
  }

  /** Pass messages until a promise settles, and give its result. */
  async until(promise) {
    let isSettled = false
    const end = () => (isSettled = true)
    promise.then(end, end)
    do await this.drain()
    while (!isSettled)
    return promise
  }
}

/** A repo that has this very handle, for tests that move changes between handles themselves. */
export function repoWith(handle, options) {
  const repo = new Repo(options)
  const { documentId } = handle
  // It gets the synchronizer of another document, to which no message ever comes.
  const { docSynchronizers } = repo.synchronizer
  docSynchronizers[documentId] = docSynchronizers[repo.create().documentId]
  repo.find = async () => handle
  repo.flush = async () => repo.storageSubsystem?.saveDoc(documentId, handle.doc())
  return Object.defineProperty(repo, "handles", { value: { [documentId]: handle } })
}

/** A peer whose editor is connected to a `serve` that has its handle. Make one with `create`. */
export class WorkerPeer extends Peer {
  static async create(handle, { repo = repoWith(handle), wait, ...options } = {}) {
    const peer = Object.assign(new this(handle, options), { repo, wait })
    await peer.connect()
    return peer
  }

  open() {}

  /** Start a worker on a new channel. What was on its way to or from the last one is lost. */
  startWorker() {
    this.stopWorker?.()
    this.channel = new SlowChannel(this.wait)
    this.stopWorker = serve(this.channel.worker, { repo: this.repo, schemaAdapter: this.adapter })
    return this.channel.page
  }

  /** With a `preview` that fits, no message has been passed when this resolves. */
  async connect(preview = this.options.preview) {
    const options = {
      schemaAdapter: this.adapter,
      onError: (error) => this.errors.push(error),
      timeoutMs: 0,
      ...this.options,
      preview,
    }
    const opening = connect(this.startWorker(), this.handle.url, this.path, options)
    const atOnce = preview && (await Promise.race([opening, promisesSettled()]))
    this.connection = atOnce || (await this.until(opening))
    this.mount()
  }

  mount() {
    const { pmDoc, plugin } = this.connection
    const state = EditorState.create({ doc: pmDoc, plugins: [plugin, history(), ...this.plugins] })
    const props = { state, handleScrollToSelection: () => true, ...this.props }
    this.view = new EditorView(document.createElement("div"), props)
  }

  restart() {
    return this.until(this.connection.reconnect(this.startWorker()))
  }

  until(promise) {
    return this.channel.until(promise)
  }

  drain() {
    return this.channel.drain()
  }

  close() {
    if (!this.view.isDestroyed) this.view.destroy()
    this.connection.close()
    this.stopWorker()
  }
}

/**
 * Storage that outlives a Repo. While it is `frozen`, saves never end, as in a worker that has, and
 * while it `isFull` they fail.
 */
export class MemoryStorage {
  constructor(chunks = new Map()) {
    this.chunks = chunks
  }
  load = async (key) => this.chunks.get(key.join("/"))
  remove = async (key) => void this.chunks.delete(key.join("/"))
  async save(key, data) {
    await this.frozen
    if (this.isFull) throw new Error("The disk is full")
    this.chunks.set(key.join("/"), data)
  }
  async loadRange(prefix) {
    const found = [...this.chunks].filter(([key]) => key.startsWith(prefix.join("/")))
    return found.map(([key, data]) => ({ key: key.split("/"), data }))
  }
  async removeRange(prefix) {
    for (const { key } of await this.loadRange(prefix)) this.remove(key)
  }
  freeze() {
    this.frozen = new Promise((resolve) => (this.thaw = resolve))
  }
}
