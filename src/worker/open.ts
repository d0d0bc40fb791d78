import type { DocHandle } from "@automerge/automerge-repo/slim"
import { reporting, SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { attempt } from "../sync/editor/journal-keys.js"
import { Faults } from "../sync/engine/faults.js"
import { takeSnapshot } from "../sync/engine/snapshot.js"
import { Field } from "../sync/store/field.js"
import { docOf, readOnlyError, type AnyHandle } from "../sync/store/handle.js"
import { hasVersion } from "../sync/store/internals.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import {
  faultOf,
  type Backlog,
  type Left,
  type OpenedSession,
  type Opening,
} from "../wire/messages.js"
import { applyChanges, packerFor, startOf } from "./backlog.js"
import { claim } from "./claim.js"
import { Recovery } from "./recovery.js"
import { authorOf, Session, type SessionOptions } from "./session.js"

/** How long a page that resumes waits for peers to bring changes that it rests on. */
const CATCH_UP_MS = 10_000

function nextChange(handle: DocHandle<unknown>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      handle.off("heads-changed", end)
      signal.removeEventListener("abort", end)
      resolve()
    }
    handle.on("heads-changed", end)
    signal.addEventListener("abort", end)
  })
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

/**
 * Wait until a document has the version of a page's preview, or until `signal` aborts. That version may have changes
 * that only the entries in `left` have kept. `onLate` is called if it takes long.
 */
export async function reachPreview(
  handle: DocHandle<unknown>,
  { path, resume, previewed, terms }: Opening,
  left: readonly (Left | null)[],
  signal: AbortSignal,
  onLate: (error: SpantreeError) => void,
): Promise<void> {
  const what = "The worker lacks the version of the preview. Edits wait until peers have brought it"
  const timer = setTimeout(
    () => onLate(new SpantreeError("document-unavailable", what)),
    CATCH_UP_MS,
  )
  try {
    while (!signal.aborted) {
      for (const entry of terms?.role === "viewer" ? [] : left)
        if (entry) attempt(() => applyChanges(handle, entry, terms))
      const doc = docOf(handle as AnyHandle)
      if (hasVersion(doc, resume!.backlog.checkpoint.heads)) return
      const id = attempt(() => Field.at(doc, path).id)
      if (id && id !== previewed)
        throw new SpantreeError("invalid-preview", "The preview is of another document")
      await nextChange(handle, signal)
    }
  } finally {
    clearTimeout(timer)
  }
}

/** The entries that a page has found in its journal, with null for those not to be written here. */
export function claimEntries(
  locks: LockManager | undefined,
  handle: DocHandle<unknown>,
  { left }: Opening,
): Promise<(Left | null)[]> {
  const own = authorOf(handle)
  const mayWrite = ({ author = own }: Left): boolean => author === own && !handle.isReadOnly()
  return Promise.all(
    left.map(async (entry) => (mayWrite(entry) && (await claim(locks, entry)) ? entry : null)),
  )
}

/** Start a session, and give what the page is to be told of it. */
export function openSession(
  given: Pick<SessionOptions, "repo" | "handle" | "since"> & { adapter: SchemaAdapter },
  { page, path, resume, terms }: Opening,
  left: readonly (Left | null)[],
): { session: Session; recovery: Recovery; opened: Omit<OpenedSession, "type" | "server"> } {
  const handle = given.handle as AnyHandle
  const packer = packerFor(given.adapter)
  const receipt = (): Promise<void> => session.askReceipt()
  const options = {
    ...given,
    packer,
    page,
    faults: new Faults(),
    terms: { role: "editor" as const, ...terms },
    receipt,
  }
  const readOnly = readOnlyError(handle)
  const recovery = new Recovery(options, left)
  recovery.proceed()
  const { start, events } = reporting(options.faults.note, () => {
    if (resume) return startOf(options, resume.backlog, packer.unpackNode(JSON.parse(resume.doc)))
    const snapshot = takeSnapshot(given.adapter.codec, docOf(handle), path)
    return { start: { version: 0, doc: snapshot.doc, snapshot }, events: [] }
  })
  const session: Session = new Session(options, start)
  try {
    for (const event of events) session.take(event)
  } catch (error) {
    session.close()
    throw error
  }
  const opened = {
    field: start.snapshot.id,
    readOnly: readOnly && faultOf(readOnly),
    author: authorOf(given.handle),
    recovered: recovery.done,
    changes: session.moreCopies(),
    start: resume
      ? undefined
      : {
          checkpoint: session.replica.checkpoint(),
          doc: packer.packNode(start.doc),
          frontMatter: frontMatterOf(start.doc)?.text,
        },
  }
  return { session, recovery, opened }
}
