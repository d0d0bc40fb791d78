import type * as A from "@automerge/automerge/slim"
import { Transform } from "prosemirror-transform"
import { SpantreeError, strictly } from "../../format/errors.js"
import { hash } from "../../format/hash.js"
import { REQUEST } from "../../format/names.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { frontMatterOf, frontMatterOps } from "../../translate/mirror/front-matter.js"
import { checkLimits } from "../../translate/plan/check-limits.js"
import { signatureOf, type Signature, type Suggester } from "../../translate/tracking/notes.js"
import { untrackable } from "../../translate/tracking/track.js"
import { lastWithMessage } from "../store/changes.js"
import { Field, type Path } from "../store/field.js"
import { HandleStore } from "../store/handle-store.js"
import { docOf, headsOf, readOnlyError, type AnyHandle, type DocHandle } from "../store/handle.js"
import { hexHeads } from "../store/heads.js"
import { Engine, type Memory } from "./engine.js"
import { Entry } from "./entry.js"
import { keep, recentOf, snapshotAt } from "./recent-snapshots.js"
import { tracked } from "./script-tracking.js"
import type { Snapshot } from "./snapshot.js"
import { Stream } from "./stream.js"
import { isLatest } from "./write.js"

// The engine's host for servers and scripts: it stores one transform, as an editor would have that
// was opened at some heads.

export interface EditOptions {
  /** The version that the edit is made on, as Automerge or a handle gives it. The latest by default. */
  heads?: readonly string[]
}

export interface SuggestOptions extends EditOptions {
  user: Suggester
}

/**
 * Adds its steps to a transform. It may give the front matter that the field is to have, and an edit
 * to make in the place of that transform, which has seen to the notes of open suggestions itself.
 */
export type FieldEdit = (tr: Transform) => { frontMatter: string | null; made?: Transform } | void

/**
 * Finish the merge of the edit that led to `written` with what the store had `before`. An editor would do
 * that in time, but there may be none.
 */
function finishMerge(store: HandleStore, engine: Engine, before: A.Heads, written: Snapshot): void {
  if (isLatest(store, written)) return
  const finisher = engine.finisherFor(written)
  finisher.startAt(before)
  finisher.look(store, () => engine.latest(written).snapshot, false)
}

function unwritable(): never {
  throw new SpantreeError(
    "write-failed",
    "A handle cannot be edited from inside its own change event",
  )
}

function rethrow(error: unknown): never {
  throw error
}

function writable<T>(given: DocHandle<T>): AnyHandle {
  const handle = given as unknown as AnyHandle
  docOf(handle)
  const refusal = readOnlyError(handle)
  if (refusal) throw refusal
  return handle
}

/** Store a transform of a snapshot's document, and give the snapshot after it. */
function writeTransform(
  handle: AnyHandle,
  engine: Engine,
  memory: Memory,
  base: Snapshot,
  transform: Transform,
  message: string | undefined,
): Snapshot {
  const stream = Stream.of(handle)
  const fork = stream.forkAt(base.heads)
  const store = fork && new HandleStore(fork, () => {})
  if (store) store.message = message
  const entry = Entry.based(base.doc, handle, { snapshot: base, fix: [] }).after(transform)
  try {
    const writer = store ? new Engine(store, rethrow, memory) : engine
    if (!strictly(() => writer.settle(entry)) || fork?.deliver(handle, base.heads) === false)
      unwritable()
  } finally {
    store?.close()
  }
  const { snapshot } = entry.base!
  stream.wrote(snapshot.heads, fork)
  return snapshot
}

/**
 * Store an edit that was made at `heads`. Gives the heads of those and the edit alone. An edit with a
 * `request`, which is any text that tells it from others, is stored only once for those heads.
 */
export function changeField<T>(
  adapter: SchemaAdapter,
  given: DocHandle<T>,
  path: Path,
  edit: FieldEdit,
  heads: EditOptions["heads"],
  signature: Signature | null,
  request?: string,
): A.Heads {
  const handle = writable(given)
  const store = new HandleStore(handle, () => {})
  const memory: Memory = {}
  const engine = new Engine(store, rethrow, memory)
  try {
    if (request !== undefined) {
      const at = heads ? hexHeads(store.doc, heads) : headsOf(store.doc)
      store.message = `${REQUEST} ${hash(`${Field.at(store.doc, path).id} ${at} ${request}`)}`
      const done = heads && lastWithMessage(store.doc, at, store.message)
      if (done) return [done]
    }
    const base = keep(handle, snapshotAt(adapter, handle, engine, path, heads))
    const tr = new Transform(base.doc)
    const stored = frontMatterOf(base.doc)?.text ?? null
    const { frontMatter, made = tr } = edit(tr) ?? { frontMatter: stored }
    if (signature && frontMatter !== stored) throw untrackable("it changes the front matter")
    checkLimits(adapter.codec, made)
    const transform =
      made !== tr && !signature
        ? made
        : tracked(made, signature, () => Stream.of(handle).closedSince(engine, base))
    let snapshot = base
    if (transform.docChanged) {
      const before = headsOf(store.doc)
      snapshot = keep(
        handle,
        writeTransform(handle, engine, memory, base, transform, store.message),
      )
      finishMerge(store, engine, before, snapshot)
    }
    if (frontMatter === stored) return [...snapshot.heads]
    const field = Field.asOf(store.doc, base.id, snapshot.heads)
    const result = store.write(
      snapshot,
      frontMatterOps(field.runs(), frontMatter),
      adapter.codec.marks,
    )
    // A snapshot's document is tied to the front matter that it was rendered with.
    recentOf(handle, base.id).length = 0
    return [...(result ?? unwritable()).heads]
  } finally {
    store.close()
  }
}

function synchronous(edit: (tr: Transform) => unknown): FieldEdit {
  return (tr) => {
    if (typeof edit !== "function" || edit(tr) instanceof Promise)
      throw new SpantreeError(
        "invalid-option",
        "An edit is a function that adds its steps at once. Await anything before it, and pass heads",
      )
  }
}

/**
 * Edit the text at `path` as it was at `heads`, and merge that into the present. Gives the heads
 * after the edit, without what peers wrote since, so that a next edit can go on from there.
 */
export function editField<T>(
  adapter: SchemaAdapter,
  handle: DocHandle<T>,
  path: readonly A.Prop[],
  edit: (tr: Transform) => unknown,
  options: EditOptions = {},
): A.Heads {
  return changeField(adapter, handle, path, synchronous(edit), options.heads, null)
}

/** `editField`, as suggestions by `user`: one for each place that the edit changes. */
export function suggestEdit<T>(
  adapter: SchemaAdapter,
  handle: DocHandle<T>,
  path: readonly A.Prop[],
  edit: (tr: Transform) => unknown,
  options: SuggestOptions,
): A.Heads {
  const signature = signatureOf(options?.user)
  return changeField(adapter, handle, path, synchronous(edit), options.heads, signature)
}

/**
 * Finish the merges in the text at `path`, as an editor does on opening. Gives whether that took a change.
 * Call it after merging changes where no editor may be open.
 */
export function settleField<T>(
  adapter: SchemaAdapter,
  given: DocHandle<T>,
  path: readonly A.Prop[],
): boolean {
  const handle = writable(given)
  const store = new HandleStore(handle, () => {})
  try {
    const engine = new Engine(store, rethrow)
    const snapshot = keep(handle, snapshotAt(adapter, handle, engine, path, undefined))
    return engine.finish(snapshot)
  } finally {
    store.close()
  }
}
