import * as A from "@automerge/automerge/slim"
import { SpantreeError } from "../format/errors.js"
import { isTime } from "../format/time.js"
import { entriesOf, fromPlain, parseJson, textOf } from "../format/values.js"
import {
  checkedRangeAnchor,
  docOf,
  HiddenMaps,
  readOnlyError,
  type AnyHandle,
  type BoundField,
  type HiddenEntries,
  type Path,
} from "../sync/surface.js"
import { setBeacon } from "./beacon.js"
import { isContainer, isMap, mapsAt, putThread, threadsMapAt, type Fields } from "./drafts.js"
import type { Comment, StoredThread, Thread, ThreadEdit } from "./threads.js"

/** A thread holds a list, which holds comments. */
const THREAD_DEPTH = 3

/** The own keys of a stored map, and none for any other value. */
const fieldsOf = (stored: unknown): Fields => Object.fromEntries(entriesOf(stored))

function readComment(stored: unknown): Comment[] {
  const { createdAt, editedAt, ...fields } = fieldsOf(stored)
  const [id, text, author = ""] = [fields.id, fields.text, fields.author].map(textOf)
  if (id === undefined || text === undefined) return []
  const edited = isTime(editedAt) && { editedAt }
  return [{ id, text, author, createdAt: isTime(createdAt) ? createdAt : 0, ...edited }]
}

/** Any peer may have written a thread, so what is malformed is passed over, and not looked into. */
function readThread(id: string, stored: unknown): StoredThread | null {
  const { anchor, quote, resolved, comments, ...rest } = fieldsOf(stored)
  const suggestion = textOf(rest.suggestion)
  const range = checkedRangeAnchor(parseJson(textOf(anchor) ?? null))
  if (!range || !Array.isArray(comments)) return null
  return {
    id,
    anchor: range,
    quote: textOf(quote) ?? "",
    ...(suggestion && { suggestion }),
    resolved: resolved === true,
    comments: comments.flatMap(readComment),
  }
}

function childOf(parent: unknown, key: A.Prop): unknown {
  const isObject = typeof parent === "object" && parent !== null
  return isObject && Object.hasOwn(parent, key) ? (parent as Fields)[key] : undefined
}

interface Reading {
  readonly shown: unknown
  readonly hidden: HiddenEntries
  readonly threads: readonly StoredThread[]
  /** For each thread's id, the id of the map that it is in. */
  readonly homes: ReadonlyMap<string, string | null>
}

/**
 * The threads at a path of a document. Peers who each make the first comment each create the map
 * there, and Automerge shows only one of those maps. So all of them are read, and written to.
 * A write takes the path of the editor's `field`, which decides where its beacon goes.
 */
export class ThreadStore {
  private readonly hiddenMaps: HiddenMaps
  private last: Reading | undefined

  constructor(
    private readonly handle: AnyHandle,
    private readonly path: Path,
  ) {
    this.hiddenMaps = new HiddenMaps(path, THREAD_DEPTH)
  }

  /** The same array for as long as the threads are the same. */
  read(): readonly StoredThread[] {
    return this.reading().threads
  }

  /** The threads of one field, with their places. */
  locate(field: BoundField): Thread[] {
    return this.read()
      .filter(({ anchor }) => anchor.from.field === field.id)
      .map((thread) => ({ ...thread, range: field.rangeOf(thread.anchor) }))
  }

  /** Store an edit that was made in the editor of `field`. A comment is added once, however often. */
  apply(field: BoundField, edit: ThreadEdit): void {
    if (field.readOnly) throw field.readOnly
    const { id } = edit
    const path = field.path ?? []
    const stored = this.read().find((thread) => thread.id === id)
    if ("comment" in edit && stored?.comments.some(({ id }) => id === edit.comment.id)) return
    switch (edit.type) {
      case "add": {
        const { from, to, quote, suggestion, comment } = edit
        const anchor = { from: field.anchorAt(from, 1), to: field.anchorAt(to, -1) }
        return this.add(path, {
          id,
          anchor,
          quote,
          suggestion,
          resolved: false,
          comments: [comment],
        })
      }
      case "reply":
        return this.edit(path, id, ({ comments }) => comments.push(fromPlain(edit.comment)))
      case "reword":
        return this.edit(path, id, (thread) => {
          const comment = thread.comments[commentIndex(thread, edit.commentId)] as object
          Object.assign(comment, { text: fromPlain(edit.text), editedAt: Date.now() })
        })
      case "withdraw":
        return this.edit(path, id, (thread) =>
          thread.comments.splice(commentIndex(thread, edit.commentId), 1),
        )
      case "delete":
        return this.delete(path, id)
    }
    const resolved = edit.type === "resolve"
    if (stored?.resolved !== resolved) this.edit(path, id, (thread) => (thread.resolved = resolved))
  }

  private reading(): Reading {
    const doc = docOf(this.handle)
    const shown = this.path.reduce(childOf, doc)
    const hidden = this.hiddenMaps.read(doc)
    if (this.last?.hidden === hidden && Object.is(this.last.shown, shown)) return this.last
    const threads: StoredThread[] = []
    const homes = new Map<string, string | null>()
    const winner = [A.getObjectId(shown), entriesOf(shown)] as const
    for (const [map, entries] of [winner, ...hidden])
      for (const [id, stored] of entries) {
        const thread = !homes.has(id) && readThread(id, stored)
        if (!thread) continue
        threads.push(thread)
        homes.set(id, map)
      }
    return (this.last = { shown, hidden, threads, homes })
  }

  private change(field: Path, edit: (draft: Fields) => void): void {
    const refused = readOnlyError(this.handle)
    if (refused) throw refused
    const actor = A.getActorId(docOf(this.handle))
    this.handle.change((draft) => {
      edit(draft as Fields)
      setBeacon(draft as Fields, actor, this.path, field)
    })
  }

  private add(field: Path, thread: StoredThread): void {
    this.change(field, (draft) => putThread(threadsMapAt(draft, this.path), thread))
  }

  private homeOf(id: string): string | null {
    const home = this.reading().homes.get(id)
    if (home !== undefined) return home
    throw new SpantreeError(
      "unknown-thread",
      `There is no thread "${id}". A peer may have deleted it`,
    )
  }

  /** Edit a thread in the map where it is. */
  private edit(field: Path, id: string, edit: (thread: DraftThread) => void): void {
    const home = this.homeOf(id)
    this.change(field, (draft) => {
      const thread = mapsAt(draft, this.path).find((map) => A.getObjectId(map) === home)?.[id]
      // Inside a listener, a handle puts the change off, and the thread may be gone by then.
      if (isMap(thread) && Array.isArray(thread.comments)) edit(thread as unknown as DraftThread)
    })
  }

  private delete(field: Path, id: string): void {
    this.homeOf(id)
    this.change(field, (draft) => {
      for (const map of mapsAt(draft, this.path)) if (map[id] !== undefined) delete map[id]
    })
  }
}

/** A thread inside a change. Its comments are whatever is stored, the malformed too. */
interface DraftThread {
  resolved: boolean
  readonly comments: unknown[]
}

/** The index of the comment that reads as having an id. */
function commentIndex({ comments }: DraftThread, id: string): number {
  const stringOf = (value: unknown): string | undefined =>
    isContainer(value) ? undefined : textOf(value)
  for (let index = 0; index < comments.length; index++) {
    const comment = comments[index]
    if (isMap(comment) && stringOf(comment.id) === id && stringOf(comment.text) !== undefined)
      return index
  }
  throw new SpantreeError("unknown-thread", `The thread has no comment "${id}"`)
}
