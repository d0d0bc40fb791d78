import * as A from "@automerge/automerge/slim"
import { addTo } from "../../format/grouping.js"
import { SpantreeError } from "../../format/errors.js"
import { checkLength } from "../../format/limits.js"
import { readMarker, writeMarker, type Marker } from "../../format/marker.js"
import { markSet, NO_MARKS, type MarkSet } from "../../format/marks.js"
import { isOriginName } from "../../format/names.js"
import { isNoteOf } from "../../format/notes.js"
import { runLength, runsFromSpans, type Run } from "../../format/runs.js"
import { adoptScalars } from "../../format/scalars.js"
import { sameItems, sameValue } from "../../format/values.js"
import type { MarkCodec } from "../../schema/mark-codec.js"
import type { InsertOp, MarkOp, Op } from "../../translate/base/op.js"
import { checkRoot } from "./handle.js"
import { isDraft, type Backend } from "./internals.js"
import { plainOps } from "./patch-log.js"
import { holdsHuge, putValue } from "./put-value.js"

// A field is reached through `getBackend`, which Automerge exports but does not document. It is needed
// to edit a marker in place, which merges where `updateBlock` does not, and to address a field by its
// identity, which holds when the field moves or has a `/` in its path.
// test/sync/store/internals.test.ts fails if what is used here changes.

adoptScalars({ Counter: A.Counter, ImmutableString: A.ImmutableString })

export type Path = readonly A.Prop[]

/** Gives the marks at each of a rising series of offsets, and how far they stay the same. */
export type MarkReader = (offset: number) => { marks: MarkSet; end: number }

const FEW_MARKERS = 4

/** The operations that note something as a suggested insertion, by where they start. Null if none do. */
function insertionNotes(ops: readonly Op[]): Map<number, MarkOp[]> | null {
  const notes = new Map<number, MarkOp[]>()
  for (const op of ops)
    if (op.kind === "mark" && isNoteOf("ins", op.name, op.value)) addTo(notes, op.at, op)
  return notes.size ? notes : null
}

/** One text field of a document, as of some heads. */
export class Field {
  readonly backend: Backend

  /** `heads` is left out for the latest state, which is much quicker to read. */
  constructor(
    readonly doc: A.Doc<unknown>,
    readonly id: string,
    readonly heads?: A.Heads,
  ) {
    this.backend = A.getBackend(doc)
  }

  /** A document's text as of some heads, which may be the latest. */
  static asOf(doc: A.Doc<unknown>, id: string, heads: A.Heads): Field {
    return new Field(doc, id, Field.headsToRead(doc, heads))
  }

  /** The same text at other heads. */
  at(heads: A.Heads | undefined): Field {
    return new Field(this.doc, this.id, heads)
  }

  /** The heads to read a document at: none, unless it is a view of the past. */
  static headsToRead(doc: A.Doc<unknown>, heads?: A.Heads): A.Heads | undefined {
    if (isDraft(doc)) return undefined
    heads ??= A.getHeads(doc)
    return sameItems(heads, A.getBackend(doc).getHeads()) ? undefined : heads
  }

  /** The field at `path`. Throws if it is missing, is not text, or is too long. */
  static at(doc: A.Doc<unknown>, path: Path): Field {
    if (!Array.isArray(path))
      throw new SpantreeError(
        "invalid-option",
        'A path must be an array of keys and indexes, such as ["text"]',
      )
    const backend = A.getBackend(checkRoot(doc))
    const heads = Field.headsToRead(doc)
    const name = JSON.stringify(path)
    let [type, id]: [string, unknown] = ["map", "_root"]
    for (const step of path) {
      const key = type === "list" ? Number(step) : String(step)
      const canHold =
        type === "map" || (type === "list" && Number.isInteger(key) && (key as number) >= 0)
      const found = canHold && backend.getWithType(id as string, key, heads)
      if (!found)
        throw new SpantreeError(
          "field-missing",
          `The document has nothing at ${name}. Create the field first, as an empty string`,
        )
      ;[type, id] = found
    }
    if (type !== "text")
      throw new SpantreeError(
        "field-not-text",
        `The value at ${name} is of type ${type === "str" ? "ImmutableString" : type}, not text. Assign a plain string there`,
      )
    const field = new Field(doc, id as string, heads)
    checkLength(field.length)
    return field
  }

  get length(): number {
    return this.backend.length(this.id, this.heads)
  }

  /** The marker at an offset, or null if that is a character. Not inside a change. */
  markerAt(offset: number): Marker | null {
    const { backend, heads } = this
    // `getBlock` ignores its heads.
    const found = backend.getWithType(this.id, offset, heads)
    return found?.[0] === "map" ? readMarker(backend.materialize(found[1], heads)) : null
  }

  /** The patches to this text between two heads, with paths that start at it. */
  diff(before: A.Heads, after: A.Heads): A.Patch[] {
    const { length } = this.backend.objInfo(this.id).path ?? []
    const patches = this.backend.diffPath(this.id, before, after, { recursive: false })
    return patches.map((patch) => ({ ...patch, path: patch.path.slice(length) }))
  }

  /** The identity of the unit at an offset. */
  cursorAt(offset: number): string {
    return this.backend.getCursor(this.id, offset, this.heads)
  }

  /** Whether the unit at an offset has several code points, as other Automerge libraries store an emoji. */
  isWideAt(offset: number): boolean {
    const [type, value] = this.backend.getWithType(this.id, offset, this.heads) ?? []
    return type === "str" && !/^.?$/su.test(value)
  }

  /** The offset of a unit, or of the next one if it is deleted. Null if it has not arrived. */
  offsetOf(cursor: string): number | null {
    try {
      return this.backend.getCursorPosition(this.id, cursor, this.heads)
    } catch {
      return null
    }
  }

  /**
   * Whether the unit at an offset is sure to have the marks of the one before it: a short change, the
   * only one since `before`, made no mark and put it straight after that one. False where in doubt.
   */
  continuesMarks(offset: number, before: A.Heads): boolean {
    const { backend } = this
    const [head, second] = this.heads ?? backend.getHeads()
    const change = backend.getChangeMetaByHash(head)!
    const ops = second || !sameItems(change.deps, before) ? null : plainOps(backend, change)
    const own = this.cursorAt(offset)
    return ops?.find(({ id }) => id === own)?.elemId === this.cursorAt(offset - 1)
  }

  /** Spans leave out the marks on markers. This has them all, and takes time for each. */
  markReader(all = this.backend.marks(this.id, this.heads)): MarkReader {
    const waiting = all.filter(({ name }) => !isOriginName(name)).sort((a, b) => b.start - a.start)
    let open: A.Mark[] = []
    let found = { marks: NO_MARKS, end: 0 }
    return (offset) => {
      if (offset < found.end) return found
      while (waiting.length && waiting.at(-1)!.start <= offset) open.push(waiting.pop()!)
      open = open.filter(({ end }) => end > offset)
      return (found = {
        marks: markSet(open.map(({ name, value }) => [name, value])),
        end: Math.min(waiting.at(-1)?.start ?? Infinity, ...open.map(({ end }) => end)),
      })
    }
  }

  /** `runs` and `origins`, for one reading of the marks. */
  contents(): { runs: Run[]; origins: unknown[] } {
    const marks = this.backend.marks(this.id, this.heads)
    return { runs: this.runs(this.markReader(marks)), origins: this.origins(marks) }
  }

  runs(marksAt = this.markReader()): Run[] {
    let offset = 0
    return runsFromSpans(this.backend.spans(this.id, this.heads)).map((run) => {
      offset += runLength(run)
      const { marks } = typeof run.value === "string" ? run : marksAt(offset - 1)
      return marks === run.marks ? run : { value: run.value, marks }
    })
  }

  /** The values of the marks that tell where text came from. */
  origins(marks = this.backend.marks(this.id, this.heads)): unknown[] {
    return marks.flatMap(({ name, value }) => (isOriginName(name) ? [value] : []))
  }

  /**
   * The marker with an id, deleted or not, without its attributes. This may be asked inside a change,
   * where `materialize` would close that change and lose its patches.
   */
  bareMarkerWithId(id: string): Marker {
    const { backend, heads } = this
    const read = (object: string, key: A.Prop): unknown => {
      const [type, value] = backend.getWithType(object, key, heads) ?? []
      if (type === "text") return backend.text(value as string, heads)
      if (type !== "list" || key !== "parents") return type === "str" ? value : null
      const length = backend.length(value as string, heads)
      return Array.from({ length }, (_, index) => read(value as string, index))
    }
    return readMarker({ type: read(id, "type"), parents: read(id, "parents") })
  }

  /** The id of the map of attributes of the marker with an id, deleted or not. */
  attrsOf(id: string): unknown {
    try {
      return this.backend.getWithType(id, "attrs", this.heads)?.[1]
    } catch {
      // The id is that of a U+FFFC that is only a character.
      return undefined
    }
  }

  /**
   * Make the operations. Only inside a change. Gives, for each, how many of Automerge's operations
   * the change had before it: added to the change's first counter, that is the id of what it inserts.
   */
  write(ops: readonly Op[], marks: MarkCodec): number[] {
    const { backend, id } = this
    // For each `splitBlock`, Automerge copies the field's whole string once more. Markers inserted
    // as plain objects are stored alike, but join the text around them in one patch.
    const markers = ops.filter((op) => op.kind === "insert" && typeof op.value !== "string")
    const isMany = markers.length > FEW_MARKERS
    const notes = ops.length > 1 ? insertionNotes(ops) : null
    /** How many units of a note's range have been marked along with their insertion. */
    const marked = notes && new Map<Op, number>()
    return ops.map((op) => {
      const { at } = op
      const index = backend.pendingOps()
      if (op.kind === "delete") backend.splice(id, at, op.size, "")
      else if (op.kind === "marker") this.reviseMarker(at, op.was!, op.value)
      else if (op.kind === "mark") {
        const done = marked?.get(op) ?? 0
        if (done < op.size) this.mark(op, at + done, at + op.size, marks)
      } else if (notes?.has(at)) {
        this.insertNoted(op, notes.get(at)!, marked!, marks, isMany)
        return index + 1
      } else this.insert(op, isMany)
      return index
    })
  }

  private insert(
    { at, value, isOneUnit }: Omit<InsertOp, "kind" | "marks">,
    isOneOfMany: boolean,
  ): void {
    const { backend, id } = this
    if (isOneUnit) return backend.insert(id, at, value as string, "str")
    if (typeof value === "string") return backend.splice(id, at, 0, value)
    const insertMarker = (isOneOfMany && backend.insertObjectFromHydrate) || backend.splitBlock
    const attrs = new Map([...value.attrs].filter(([, inner]) => !holdsHuge(inner)))
    insertMarker.call(backend, id, at, writeMarker({ ...value, attrs }))
    if (attrs.size < value.attrs.size) this.reviseMarker(at, { ...value, attrs }, value)
  }

  private mark({ name, value }: MarkOp, start: number, end: number, marks: MarkCodec): void {
    const range = { start, end, expand: marks.expand(name) }
    if (value === null) this.backend.unmark(this.id, range, name)
    else this.backend.mark(this.id, range, name, value, holdsHuge(value) ? "f64" : undefined)
  }

  /**
   * Insert something with the notes that make it a suggestion, and put in `marked` how far each reaches.
   * What a peer types at the same place can come between the start of a mark and its text, and would go
   * when the suggestion is rejected. Nothing can come in behind a character that no peer has seen, so
   * one stands before both while they are made.
   */
  private insertNoted(
    op: InsertOp,
    notes: readonly MarkOp[],
    marked: Map<Op, number>,
    marks: MarkCodec,
    isOneOfMany: boolean,
  ): void {
    const { at, value } = op
    const isPlain = typeof value === "string" && !op.isOneUnit
    this.insert({ at, value: isPlain ? ` ${value}` : " " }, isOneOfMany)
    if (!isPlain) this.insert({ ...op, at: at + 1 }, isOneOfMany)
    for (const note of notes) {
      marked.set(note, Math.min(note.size, runLength(op as Run)))
      this.mark(note, at + 1, at + 1 + marked.get(note)!, marks)
    }
    this.backend.splice(this.id, at, 1, "")
  }

  /** Put the keys that differ. `parents` is replaced whole, so that two like edits merge as one. */
  private reviseMarker(at: number, was: Marker, marker: Marker): void {
    const { backend } = this
    const value = writeMarker(marker)
    const mapIn = (parent: string, key: A.Prop): string | undefined => {
      const found = backend.getWithType(parent, key)
      return found?.[0] === "map" ? found[1] : undefined
    }
    const canEdit = [backend.put, backend.putObject, backend.insert].every(
      (method) => typeof method === "function",
    )
    const id = canEdit && mapIn(this.id, at)
    if (!id) return backend.updateBlock(this.id, at, value)
    if (was.type !== marker.type) putValue(backend, id, "type", value.type)
    if (was.isEmbed !== marker.isEmbed) putValue(backend, id, "isEmbed", value.isEmbed)
    if (!sameItems(was.parents, marker.parents)) putValue(backend, id, "parents", value.parents)
    let attrs = mapIn(id, "attrs")
    for (const key of was.attrs.keys()) if (!marker.attrs.has(key)) backend.delete(attrs!, key)
    for (const [key, inner] of marker.attrs)
      if (!was.attrs.has(key) || !sameValue(was.attrs.get(key), inner))
        putValue(backend, (attrs ??= backend.putObject(id, "attrs", {})), key, inner)
  }
}
