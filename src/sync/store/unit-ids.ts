import * as A from "@automerge/automerge/slim"
import { Field } from "./field.js"

// At past heads, `getCursor` walks the whole text, so asking it for each changed character takes
// quadratic time. The undocumented `keys` lists a text's ids in one walk: one for each code point or
// marker, and one for each edge of a mark. test/sync/store/history.test.ts fails if that changes.

/** Up to this many questions go to `getCursor`, since listing all ids costs about as much. */
const FEW_QUESTIONS = 8

interface Listing {
  /** By offset. Both halves of a surrogate pair have the same id. */
  readonly ids: readonly string[]
  /** The offset of each operation that begins or ends a mark. */
  readonly edges: ReadonlyMap<string, number>
}

/** The offset of each code point. */
function startsOf(text: string): number[] {
  const starts: number[] = []
  for (let at = 0; at < text.length; at += text.codePointAt(at)! > 0xffff ? 2 : 1) starts.push(at)
  return starts
}

/** The ids of the characters and markers of one text, as of some heads. */
export class UnitIds {
  private readonly field: Field
  private readonly heads: A.Heads | undefined
  private questions = 0
  /** Null where the text has elements of several code points, which only a backend can insert. */
  private listing: Listing | null | undefined

  constructor(
    private readonly doc: A.Doc<unknown>,
    private readonly id: string,
    heads: A.Heads,
  ) {
    this.heads = Field.headsToRead(doc, heads)
    this.field = new Field(doc, id, this.heads)
  }

  /** The id of the character or marker at an offset. */
  at(offset: number): string {
    const listing = ++this.questions > FEW_QUESTIONS ? this.listed() : null
    return listing?.ids[offset] ?? this.field.cursorAt(offset)
  }

  /** The offset at which an operation begins or ends a mark. Null if these heads are without it. */
  edgeOf(op: string): number | null {
    // `getCursorPosition` is only the fallback, since it fails on some edges.
    const listing = this.listed()
    return listing ? (listing.edges.get(op) ?? null) : this.field.offsetOf(op)
  }

  private listed(): Listing | null {
    if (this.listing === undefined) this.listing = this.list()
    return this.listing
  }

  private list(): Listing | null {
    const backend = A.getBackend(this.doc)
    const latest = { keys: backend.keys(this.id), text: backend.text(this.id) }
    const { keys, text } = this.heads
      ? { keys: backend.keys(this.id, this.heads), text: backend.text(this.id, this.heads) }
      : latest
    const isEdge = this.markEdges(latest.keys, latest.text)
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
  private markEdges(keys: readonly string[], text: string): Set<string> {
    const edges = new Set<string>()
    const starts = startsOf(text)
    if (starts.length === keys.length) return edges
    const latest = new Field(this.doc, this.id)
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
