import { CHUNK_TYPE_AT, HASH_SIZE, hex, Reader, signed, unsigned } from "./change-ops.js"
import type { Field } from "./field.js"
import { isDraft } from "./internals.js"

// Reads the ids of a whole text from the columns of its saved document, as
// https://automerge.org/automerge-binary-format-spec lays them out. Automerge keeps its operations in
// those columns, so saving them is little more than a copy, where `keys` makes a string for each
// character. test/sync/store/history.test.ts fails if the two come to disagree.

/** Units that stand side by side, have one actor and rising counters, and each take `width` offsets. */
export interface IdRun {
  readonly offset: number
  readonly actor: string
  readonly counter: number
  readonly width: number
  count: number
}

const COLUMN = {
  ...{ objActor: 1, obj: 2, actor: 33, counter: 35, insert: 52 },
  ...{ action: 66, valueType: 86, value: 87, successors: 128 },
}
const DOCUMENT = 0
const MARK = 7
const STRING = 6

/** One call of `getCursor` takes about as long as reading this many operations here. */
const OPS_PER_CURSOR = 80

/** The actors of a field's document, and the bytes of each column of its operations. */
function savedColumns({ backend }: Field): { actors: string[]; columns: Map<number, Uint8Array> } {
  // Saving the document itself would move the point from which `saveIncremental` goes on.
  const copy = backend.clone()
  const bytes = copy.saveNoCompress()
  copy.free()
  if (bytes[CHUNK_TYPE_AT] !== DOCUMENT) return { actors: [], columns: new Map() }
  const reader = new Reader(new Reader(bytes.subarray(CHUNK_TYPE_AT + 1)).take())
  const actors = reader.list(() => hex(reader.take()))
  reader.take(reader.number() * HASH_SIZE)
  const [ofChanges, ofOps] = [0, 1].map(() => reader.list(() => [reader.number(), reader.number()]))
  for (const [, size] of ofChanges) reader.take(size)
  return { actors, columns: new Map(ofOps.map(([spec, size]) => [spec, reader.take(size)])) }
}

/** Gives the values of a column one by one, as `Reader.runs` does all at once. A null reads as 0. */
function valuesIn(bytes: Uint8Array | undefined, read: (reader: Reader) => number): () => number {
  const reader = new Reader(bytes ?? new Uint8Array())
  let [left, value, isLiteral] = [0, 0, false]
  return () => {
    if (!left) {
      const count = reader.number(true)
      isLiteral = count < 0
      value = count > 0 ? read(reader) : 0
      left = Math.abs(count) || reader.number()
    }
    left--
    return isLiteral ? read(reader) : value
  }
}

/** How many UTF-16 code units some UTF-8 bytes stand for. */
function widthOf(bytes: Uint8Array, from: number, to: number): number {
  let width = 0
  for (let at = from; at < to; at++) width += bytes[at] >= 0xf0 ? 2 : +(bytes[at] >> 6 !== 2)
  return width
}

/**
 * The ids of all of a field's units, in order. Null where asking for `wanted` of them one by one is
 * quicker, and where the columns do not tell: at past heads, in a change, or if a unit was overwritten.
 */
export function idRunsOf(field: Field, wanted: number): IdRun[] | null {
  const { backend, doc, heads } = field
  if (heads || isDraft(doc) || wanted * OPS_PER_CURSOR < backend.stats().numOps) return null
  const { actors, columns } = savedColumns(field)
  const inserts = new Reader(columns.get(COLUMN.insert) ?? new Uint8Array()).flags()
  const [objActor, obj, actor, action, valueType, successors] = (
    ["objActor", "obj", "actor", "action", "valueType", "successors"] as const
  ).map((name) => valuesIn(columns.get(COLUMN[name]), unsigned))
  const step = valuesIn(columns.get(COLUMN.counter), signed)
  const values = columns.get(COLUMN.value)!
  const [textCounter, textActor] = field.id.split("@")
  const [ownCounter, ownActor] = [Number(textCounter), actors.indexOf(textActor)]

  const runs: IdRun[] = []
  let [counter, offset, valueEnd] = [0, 0, 0]
  for (const isInsert of inserts) {
    const isOwn = +(objActor() === ownActor) & +(obj() === ownCounter)
    const by = actors[actor()]
    const tag = valueType()
    const isUnit = +(action() !== MARK) & +!successors()
    const valueStart = valueEnd
    valueEnd += Math.floor(tag / 16)
    counter += step()
    if (!isOwn || !isUnit) continue
    if (!isInsert) return null
    const width = tag % 16 === STRING ? widthOf(values, valueStart, valueEnd) : 1
    const last = runs[runs.length - 1]
    if (last?.actor === by && last.width === width && last.counter + last.count === counter)
      last.count++
    else runs.push({ offset, actor: by, counter, width, count: 1 })
    offset += width
  }
  return offset === field.length ? runs : null
}
