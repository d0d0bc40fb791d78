import type { Field } from "./field.js"

// At past heads, `getCursor` walks the whole text, so asking it for each changed character takes
// quadratic time. The undocumented `keys` lists a text's ids in one walk: one for each code point or
// marker, and one for each edge of a mark. test/sync/store/history.test.ts fails if that changes.

/** Listing all ids costs about as much as this many calls of `getCursor` at past heads. */
const FEW_QUESTIONS = 3
/** At the latest heads, one such call costs about as much as listing this many ids. */
const IDS_PER_QUESTION = 50
/** There, this many calls are made before even asking how long the text is. */
const CHEAP_QUESTIONS = 20

interface Listing {
  /** By offset. Both halves of a surrogate pair have the same id. */
  readonly ids: readonly string[]
  /** The offset of each operation that begins or ends a mark. */
  readonly edges: ReadonlyMap<string, number>
}

/** A unit, or the edge of a mark. */
export interface Element {
  readonly id: string
  /** Its character, which is U+FFFC for a marker. Empty for an edge. */
  readonly text: string
}

/** The offset of each code point. */
function startsOf(text: string): number[] {
  const starts: number[] = []
  for (let at = 0; at < text.length; at += text.codePointAt(at)! > 0xffff ? 2 : 1) starts.push(at)
  return starts
}

/** The ids of the characters and markers of one text, as of some heads. */
export class UnitIds {
  private questions = 0
  private knownLength: number | undefined
  /** The unit that was found last. Ids are mostly asked for in order, so the next is tried first. */
  private last: { cursor: string; offset: number } | undefined
  /** Null where the text has elements of several code points, which only a backend can insert. */
  private listing: Listing | null | undefined
  private offsets: Map<string, number> | undefined

  /** The field must not change while this is in use. */
  constructor(private readonly field: Field) {}

  private get length(): number {
    return (this.knownLength ??= this.field.length)
  }

  /** The listing, once there have been enough questions to pay for it. */
  private worthListing(): Listing | null {
    const { field } = this
    if (field.heads) return ++this.questions > FEW_QUESTIONS ? this.listed() : null
    if (++this.questions <= CHEAP_QUESTIONS) return null
    return this.questions > this.length / IDS_PER_QUESTION ? this.listed() : null
  }

  /** The id of the character or marker at an offset. */
  at(offset: number): string {
    return this.worthListing()?.ids[offset] ?? this.field.cursorAt(offset)
  }

  /** The offset of the character or marker with an id. Null if it is deleted, or has not arrived. */
  offsetOf(id: string): number | null {
    const ids = this.worthListing()?.ids
    if (ids) {
      this.offsets ??= new Map(ids.map((each, at) => [each, ids[at - 1] === each ? at - 1 : at]))
      return this.offsets.get(id) ?? null
    }
    const { field, last } = this
    const next = last && !field.heads && last.cursor !== id ? last.offset + 1 : Infinity
    const isNext = next < this.length && field.cursorAt(next) === id
    const offset = isNext ? next : field.offsetOf(id)
    if (offset === null || offset >= this.length) return null
    const cursor = isNext ? id : field.cursorAt(offset)
    this.last = { cursor, offset }
    return cursor === id ? offset : null
  }

  /** The offset at which an operation begins or ends a mark. Null if these heads are without it. */
  edgeOf(op: string): number | null {
    // `getCursorPosition` is only the fallback, since it fails on some edges.
    const listing = this.listed()
    return listing ? (listing.edges.get(op) ?? null) : this.field.offsetOf(op)
  }

  /** Whether any unit has several code points. This takes a walk over the text. */
  hasWideUnits(): boolean {
    return !this.listed()
  }

  /** All units and the edges of marks between them, in order. */
  elements(): Element[] {
    const { backend, id, heads } = this.field
    const [keys, text] = [backend.keys(id, heads), backend.text(id, heads)]
    const letters = [...text]
    const isEdge = keys.length === letters.length ? null : this.markEdges()
    let count = 0
    const found = keys.map((id) => ({ id, text: isEdge?.has(id) ? "" : letters[count++] }))
    if (count === letters.length) return found
    // Some element has several code points, so each has to be asked where it is.
    const units = new Map<string, string>()
    for (let at = 0; at < text.length; at++) {
      const cursor = this.field.cursorAt(at)
      units.set(cursor, (units.get(cursor) ?? "") + text[at])
    }
    return keys.map((id) => ({ id, text: units.get(id) ?? "" }))
  }

  private listed(): Listing | null {
    if (this.listing === undefined) this.listing = this.list()
    return this.listing
  }

  private list(): Listing | null {
    const { backend, id, heads } = this.field
    const [keys, text] = [backend.keys(id, heads), backend.text(id, heads)]
    const isEdge = heads ? this.markEdges() : this.markEdges(keys, text)
    const ids: string[] = []
    const edges = new Map<string, number>()
    for (const key of keys)
      if (isEdge.has(key)) edges.set(key, ids.length)
      else if (text.codePointAt(ids.length)! > 0xffff) ids.push(key, key)
      else ids.push(key)
    return ids.length === text.length ? { ids, edges } : null
  }

  /**
   * Which keys are edges of marks. Edges are never deleted, so the latest text has them all, and
   * there cursors are cheap: halve each stretch of it that has more keys than code points.
   */
  private markEdges(
    keys = this.field.backend.keys(this.field.id),
    text = this.field.backend.text(this.field.id),
  ): Set<string> {
    const edges = new Set<string>()
    const starts = startsOf(text)
    if (starts.length === keys.length) return edges
    const latest = this.field.at(undefined)
    const indexes = new Map(keys.map((key, index) => [key, index]))
    const search = (from: number, fromKey: number, to: number, toKey: number): void => {
      if (toKey - fromKey === to - from) return
      if (to - from === 1) return keys.slice(fromKey + 1, toKey).forEach((key) => edges.add(key))
      const middle = (from + to) >> 1
      const middleKey = indexes.get(latest.cursorAt(starts[middle])) ?? fromKey
      search(from, fromKey, middle, middleKey)
      search(middle, middleKey, to, toKey)
    }
    search(-1, -1, starts.length, keys.length)
    return edges
  }
}
