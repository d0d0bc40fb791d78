import type { Node } from "prosemirror-model"
import type { KeptChange } from "../sync/editor/journal-keys.js"
import type { LocalStep } from "../translate/diff/step-matching.js"
import type { Backlog, Checkpoint, PageEvent } from "../wire/messages.js"

/** Whether an event writes something, and so must not be lost. */
export const isWrite = (event: PageEvent): boolean =>
  event.kind === "edit" || (event.kind === "call" && event.call.name === "comment")

/** The page's recent events, with the documents between them, and its copies of unsaved changes. */
export class Log {
  changes: KeptChange[] = []
  /** The oldest version that is remembered. It is never later than the checkpoint. */
  first: { version: number; doc: Node }
  items: { event: PageEvent; steps: readonly LocalStep[]; doc: Node }[] = []

  constructor(
    public checkpoint: Checkpoint,
    doc: Node,
  ) {
    this.first = { version: checkpoint.version, doc }
  }

  get version(): number {
    return this.first.version + this.items.length
  }

  get doc(): Node {
    return this.docAt(this.version)
  }

  docAt(version: number): Node {
    return (this.items[version - this.first.version - 1] ?? this.first).doc
  }

  eventsSince(version: number): PageEvent[] {
    return this.items.slice(version - this.first.version).map(({ event }) => event)
  }

  stepsSince(version: number): LocalStep[] {
    return this.items.slice(version - this.first.version).flatMap(({ steps }) => steps)
  }

  /** Whether the steps since a version are still known. */
  reaches(version: number): boolean {
    return version >= this.first.version
  }

  add(event: PageEvent, steps: readonly LocalStep[], doc: Node): void {
    this.items.push({ event, steps, doc })
  }

  /** Forget what lies before the checkpoint, and before `needed`. */
  trim(needed: number): void {
    const version = Math.min(this.checkpoint.version, needed, this.version)
    const doc = this.docAt(version)
    this.items.splice(0, version - this.first.version)
    this.first = { version, doc }
  }

  backlog(page: string): Backlog {
    const { checkpoint, changes } = this
    return { page, checkpoint, events: this.eventsSince(checkpoint.version), changes }
  }
}
