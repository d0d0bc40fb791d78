// Reads the operations of a change from its bytes, as https://automerge.org/automerge-binary-format-spec
// lays them out. Automerge's `decodeChange` throws on a change that holds an integer above 2^53, such
// as a time in nanoseconds. This passes over such values, so it reads every change.
// test/sync/store/history.test.ts fails if the two come to disagree.

/** An operation. Ids are a counter and an actor, such as `7@a1b2`. */
export interface ChangeOp {
  readonly id: string
  /** As `decodeChange` names it: `set`, `del`, `makeMap`, `markBegin` and so on. */
  readonly action: string
  /** The id of the map, list or text that it changes. */
  readonly obj: string
  /** In a map, the key. */
  readonly key?: string
  /** In a list or text, the element that it changes or is inserted after, or `_head`. */
  readonly elemId?: string
  /** The name of the mark that it begins. */
  readonly name?: string
  /** It puts a new element into a list or text. */
  readonly insert?: boolean
  /** What it sets, if that is null, a boolean, a string or a number that JavaScript can hold. */
  readonly value?: unknown
}

const ACTIONS = ["makeMap", "set", "makeList", "del", "makeText", "inc", "makeTable", "markEnd"]
const COLUMN = {
  ...{ objActor: 1, obj: 2, elemActor: 17, elem: 19, key: 21 },
  ...{ insert: 52, action: 66, valueType: 86, value: 87, name: 165 },
}
export const CHUNK_TYPE_AT = 8
const PLAIN_CHANGE = 1
export const HASH_SIZE = 32

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true })

export class Reader {
  private at = 0

  constructor(private readonly bytes: Uint8Array) {}

  /** A LEB128 number: seven bits to a byte, the lowest first. */
  number(isSigned = false): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++]
      if (byte >= 128) value += (byte - 128) * scale
      else return value + (isSigned && byte >= 64 ? byte - 128 : byte) * scale
    }
  }

  /** Some bytes. Without a `size`, they start with their own. */
  take(size = this.number()): Uint8Array {
    return this.bytes.subarray(this.at, (this.at += size))
  }

  /** A count, and then that many items. */
  list<T>(read: () => T): T[] {
    return Array.from({ length: this.number() }, read)
  }

  /** A column. Each run starts with n for a value n times, -n for n values, or 0 for some nulls. */
  runs<T>(read: (reader: Reader) => T): (T | undefined)[] {
    const values: (T | undefined)[] = []
    while (this.at < this.bytes.length) {
      const count = this.number(true)
      const repeated = count > 0 ? read(this) : undefined
      for (let left = Math.abs(count) || this.number(); left > 0; left--)
        values.push(count < 0 ? read(this) : repeated)
    }
    return values
  }

  /** A column of booleans: how many are false, how many are true then, and so on. */
  flags(): boolean[] {
    const values: boolean[] = []
    for (let flag = false; this.at < this.bytes.length; flag = !flag)
      for (let left = this.number(); left > 0; left--) values.push(flag)
    return values
  }

  /** The next value. The lowest four bits of `tag` are its type, and the rest its size. */
  value(tag: number): unknown {
    const [type, bytes] = [tag % 16, this.take(Math.floor(tag / 16))]
    if (type <= 2) return [null, false, true][type]
    if (type <= 4) return bytes.length < 8 ? new Reader(bytes).number(type === 4) : undefined
    if (type === 5) return new DataView(bytes.buffer, bytes.byteOffset).getFloat64(0, true)
    return type === 6 ? utf8.decode(bytes) : undefined
  }
}

export const hex = (bytes: Uint8Array): string =>
  bytes.reduce((text, byte) => text + byte.toString(16).padStart(2, "0"), "")

export const unsigned = (reader: Reader): number => reader.number()
export const signed = (reader: Reader): number => reader.number(true)
const string = (reader: Reader): string => utf8.decode(reader.take())

/** The operations of a change, as `getChangesSince` gives it. */
export function opsOfChange(change: Uint8Array): ChangeOp[] {
  if (change[CHUNK_TYPE_AT] !== PLAIN_CHANGE)
    throw new RangeError("Automerge gave a change in a format that spantree does not know")
  const reader = new Reader(new Reader(change.subarray(CHUNK_TYPE_AT + 1)).take())
  reader.take(reader.number() * HASH_SIZE) // its dependencies
  const actor = hex(reader.take())
  reader.number() // its sequence number
  const startOp = reader.number()
  reader.number() // its time
  reader.take() // its message
  const actors = [actor, ...reader.list(() => hex(reader.take()))]
  const sizes = reader.list(() => [reader.number(), reader.number()])
  const columns = new Map(sizes.map(([spec, size]) => [spec, new Reader(reader.take(size))]))
  const column = <T>(spec: number, read: (reader: Reader) => T): (T | undefined)[] =>
    columns.get(spec)?.runs(read) ?? []

  const [objActors, objs] = [column(COLUMN.objActor, unsigned), column(COLUMN.obj, unsigned)]
  const [elemActors, elemSteps] = [column(COLUMN.elemActor, unsigned), column(COLUMN.elem, signed)]
  const [keys, names] = [column(COLUMN.key, string), column(COLUMN.name, string)]
  const [inserts, tags] = [columns.get(COLUMN.insert)?.flags(), column(COLUMN.valueType, unsigned)]
  const values = columns.get(COLUMN.value) ?? new Reader(new Uint8Array())
  let elem = 0
  return column(COLUMN.action, unsigned).map((action, i) => {
    elem += elemSteps[i] ?? 0
    return {
      id: `${startOp + i}@${actor}`,
      action: names[i] === undefined ? (ACTIONS[action!] ?? "unknown") : "markBegin",
      obj: objs[i] ? `${objs[i]}@${actors[objActors[i]!]}` : "_root",
      key: keys[i],
      elemId:
        keys[i] !== undefined ? undefined : elem ? `${elem}@${actors[elemActors[i]!]}` : "_head",
      name: names[i],
      insert: inserts?.[i],
      value: values.value(tags[i] ?? 0),
    }
  })
}
