import {
  isValidAutomergeUrl,
  isValidDocumentId,
  parseAutomergeUrl,
  type DocHandle,
  type Repo,
} from "@automerge/automerge-repo/slim"
import { reporting, SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { attempt } from "../sync/editor/journal-keys.js"
import { Faults } from "../sync/engine/faults.js"
import { takeSnapshot } from "../sync/engine/snapshot.js"
import { docOf, readOnlyError, type AnyHandle } from "../sync/store/handle.js"
import { transformBetween } from "../translate/diff/transforms.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { faultOf, type Backlog, type Opened, type Opening } from "../wire/messages.js"
import { Packer } from "../wire/packer.js"
import { applyChanges, startOf } from "./backlog.js"
import { Session, type SessionOptions } from "./session.js"

/** How long a page that resumes waits for peers to bring changes that it rests on. */
const CATCH_UP_MS = 10_000

/** For each handle, the sessions by their page's id, through whichever port they came. */
const sessions = new WeakMap<object, Map<string, Session>>()

export function sessionsOf(handle: DocHandle<unknown>): Map<string, Session> {
  if (!sessions.has(handle)) sessions.set(handle, new Map())
  return sessions.get(handle)!
}

const packerFor = ({ schema, codec }: SchemaAdapter): Packer =>
  new Packer(schema, (from, to) => transformBetween(codec, from, to))

function nextChange(handle: DocHandle<unknown>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    handle.once("heads-changed", () => resolve())
    signal.addEventListener("abort", () => resolve())
  })
}

/** The handle of the document that a page asks for. */
export async function findHandle(
  repo: Repo,
  { url, resume }: Opening,
): Promise<DocHandle<unknown>> {
  if (!isValidAutomergeUrl(url) && !isValidDocumentId(url))
    throw new SpantreeError("invalid-option", `${JSON.stringify(url)} is not an Automerge URL`)
  try {
    // A Repo heeds the heads in a URL only if it has the document open already.
    const { documentId, heads } = isValidAutomergeUrl(url)
      ? parseAutomergeUrl(url)
      : { documentId: url }
    const handle = await repo.find(documentId)
    return heads ? handle.view(heads) : handle
  } catch (cause) {
    const what = `The worker cannot find the document${resume ? ", so the page keeps its edits" : ""}`
    throw new SpantreeError("document-unavailable", what, cause)
  }
}

/** Apply the changes that a page has kept, waiting for any that they depend on. */
export async function catchUp(handle: DocHandle<unknown>, backlog: Backlog): Promise<void> {
  if (applyChanges(handle, backlog)) return
  const signal = AbortSignal.timeout(CATCH_UP_MS)
  while (!signal.aborted) {
    await nextChange(handle, signal)
    if (applyChanges(handle, backlog)) return
  }
  throw new SpantreeError(
    "document-unavailable",
    "The worker lacks changes that the page shows. Reconnect when its peers can be reached",
  )
}

/** Write what a page that is gone has left. False if that has to wait for another time. */
function recover(options: SessionOptions, backlog: Backlog): boolean {
  const { handle, adapter, faults } = options
  let session: Session | undefined
  try {
    // A page that is only hidden has an entry too.
    if (sessionsOf(handle).has(backlog.page) || !applyChanges(handle, backlog)) return false
    if (!backlog.events.length) return true
    const packer = packerFor(adapter)
    const { start, events } = startOf({ ...options, packer }, backlog)
    session = new Session({ ...options, packer, page: backlog.page }, start)
    for (const event of events) session.take(event)
  } catch (cause) {
    const what = "Edits from before the page was reloaded could not be stored"
    faults.note(new SpantreeError("write-failed", what, cause), true)
  } finally {
    session?.close()
  }
  return true
}

/** Start a session, and give what the page is to be told of it. */
export function openSession(
  given: Pick<SessionOptions, "repo" | "handle" | "since"> & { adapter: SchemaAdapter },
  { page, path, left, resume }: Opening,
): { session: Session; opened: Omit<Opened, "type" | "server"> } {
  const handle = given.handle as AnyHandle
  const packer = packerFor(given.adapter)
  const options = { ...given, packer, page, faults: new Faults() }
  const readOnly = readOnlyError(handle)
  // One page may have kept the change of an edit that another has left as unconfirmed.
  if (!readOnly && left.length > 1)
    for (const backlog of left) attempt(() => applyChanges(given.handle, backlog))
  const recovered = left.map((backlog) => !readOnly && recover(options, backlog))
  const { start, events } = reporting(options.faults.note, () => {
    if (resume) return startOf(options, resume.backlog, packer.unpackNode(resume.doc))
    const snapshot = takeSnapshot(given.adapter.codec, docOf(handle), path)
    return { start: { version: 0, doc: snapshot.doc, snapshot }, events: [] }
  })
  const session = new Session(options, start)
  try {
    for (const event of events) session.take(event)
  } catch (error) {
    session.close()
    throw error
  }
  const opened = {
    field: start.snapshot.id,
    readOnly: readOnly && faultOf(readOnly),
    recovered,
    changes: session.moreCopies(),
    start: resume
      ? undefined
      : {
          checkpoint: session.replica.checkpoint(),
          doc: packer.packNode(start.doc),
          frontMatter: frontMatterOf(start.doc)?.text,
        },
  }
  return { session, opened }
}
