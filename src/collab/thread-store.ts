import * as A from "@automerge/automerge/slim"
import { SpantreeError } from "../format/errors.js"
import { EDITS } from "../format/names.js"
import { entriesOf, fromPlain, parseJson, textOf, toPlain } from "../format/values.js"
import { hiddenMaps, type Path } from "../sync/backend.js"
import { docOf, readOnlyError, type AnyHandle } from "../sync/handle.js"
import { isRangeAnchor, type RangeAnchor } from "./anchors.js"

export interface Comment {
  readonly id: string
  readonly author: string
  readonly text: string
  /** Milliseconds since 1970. */
  readonly createdAt: number
  readonly editedAt?: number
}

export interface StoredThread {
  readonly id: string
  readonly anchor: RangeAnchor
  /** The text that it was made on. */
  readonly quote: string
  readonly resolved: boolean
  readonly comments: readonly Comment[]
}

type Fields = Record<string, unknown>

const isContainer = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && textOf(value) === undefined

/** Any peer may have written a thread, so what is malformed is passed over. */
function readThread(id: string, stored: unknown): StoredThread[] {
  const { anchor, quote, resolved, comments } = Object(toPlain(stored)) as Fields
  const range = typeof anchor === "string" && parseJson(anchor)
  if (!isRangeAnchor(range) || !Array.isArray(comments)) return []
  const valid = comments.flatMap((comment): Comment[] => {
    const { id, author, text, createdAt, editedAt } = Object(comment) as Fields
    if (typeof id !== "string" || typeof text !== "string") return []
    const edited = typeof editedAt === "number" && { editedAt }
    return [
      {
        id,
        text,
        author: textOf(author) ?? "",
        createdAt: typeof createdAt === "number" ? createdAt : 0,
        ...edited,
      },
    ]
  })
  return [
    { id, anchor: range, quote: textOf(quote) ?? "", resolved: resolved === true, comments: valid },
  ]
}

/**
 * The threads at a path of a document. Peers who each make the first comment each create the map
 * there, and Automerge shows only one of those maps. So all of them are read, and written to.
 */
export class ThreadStore {
  private seen: { shown: unknown; hidden: string; threads: readonly StoredThread[] } | undefined

  constructor(
    private readonly handle: AnyHandle,
    private readonly path: Path,
  ) {}

  /** The same array for as long as the threads are the same. */
  read(): readonly StoredThread[] {
    const doc = docOf(this.handle)
    const shown = this.path.reduce<unknown>(
      (value, key) => (isContainer(value) && Object.hasOwn(value, key) ? value[key] : undefined),
      doc,
    )
    const others = isContainer(shown) ? hiddenMaps(doc, this.path) : []
    const hidden = JSON.stringify(others)
    if (!this.seen || this.seen.shown !== shown || this.seen.hidden !== hidden) {
      const threads = [shown, ...others]
        .flatMap(entriesOf)
        .flatMap(([id, thread]) => readThread(id, thread))
      this.seen = { shown, hidden, threads }
    }
    return this.seen.threads
  }

  private change(edit: (draft: Fields) => void): void {
    const refused = readOnlyError(this.handle)
    if (refused) throw refused
    this.handle.change((draft) => edit(draft as Fields))
  }

  add({ id, anchor, ...thread }: StoredThread): void {
    this.change((draft) => {
      let map = draft
      for (const key of this.path) {
        if (!Reflect.ownKeys(map).includes(String(key)) && typeof key === "string") map[key] = {}
        const inner = map[key]
        if (!isContainer(inner) || (Array.isArray(inner) && key === this.path.at(-1)))
          throw new SpantreeError(
            "invalid-comments",
            `${JSON.stringify(this.path)} holds something else. Give comments a path of their own`,
          )
        map = inner
      }
      map[id] = fromPlain({ ...thread, anchor: JSON.stringify(anchor) })
    })
  }

  /** Edit a thread, or the map that holds it. */
  edit(
    id: string,
    edit: (thread: { resolved: boolean; comments: Fields[] }, map: Fields) => void,
  ): void {
    if (!this.read().some((thread) => thread.id === id))
      throw new SpantreeError(
        "unknown-thread",
        `There is no thread "${id}". A peer may have deleted it`,
      )
    this.change((draft) => {
      let maps = [draft]
      for (const key of this.path)
        maps = maps.flatMap(
          (map) =>
            Object.values(A.getConflicts(map, key) ?? { only: map[key] }).filter(
              isContainer,
            ) as Fields[],
        )
      const map = maps.find((candidate) => Object.keys(candidate).includes(id))
      if (map) edit(map[id] as Parameters<typeof edit>[0], map)
      // A repo passes a change on only if it makes a patch, which one to a hidden map does not.
      if (maps.length > 1) for (const each of maps) each[EDITS] = (Number(each[EDITS]) || 0) + 1
    })
  }
}
