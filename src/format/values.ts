import type { Counter, ImmutableString } from "@automerge/automerge/slim"
import { MAX_DEPTH, tooDeep } from "./limits.js"
import { EXT } from "./names.js"
import { counter, immutableString, isCounter, isImmutableString } from "./scalars.js"

// A value has three forms. Stored: as Automerge hands it over, where a plain string is
// collaborative text. Plain: as a node attribute holds it. Portable: JSON that remembers the stored
// type, for unknown data that has to cross the clipboard.

type ValueKind = "scalar" | "string" | "counter" | "date" | "bytes" | "list" | "map"

// Automerge turns a key named `__proto__` into the prototype, so only own properties are trusted.
function kindOf(value: unknown): ValueKind {
  if (typeof value !== "object" || value === null) return "scalar"
  if (Array.isArray(value)) return "list"
  if (Object.hasOwn(value, "val") && isImmutableString(value)) return "string"
  if (ArrayBuffer.isView(value)) return "bytes"
  if (Object.prototype.toString.call(value) === "[object Date]") return "date"
  if (Object.hasOwn(value, "value") && isCounter(value)) return "counter"
  return "map"
}

/** Whether a value is neither a list nor a map. */
export function isScalar(value: unknown): boolean {
  const kind = kindOf(value)
  return kind !== "list" && kind !== "map"
}

/** The entries of a map, and none for any other value. */
export function entriesOf(value: unknown): [string, unknown][] {
  return kindOf(value) === "map" ? Object.entries(value as object) : []
}

/** The text of either kind of stored string. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === "string") return value
  return kindOf(value) === "string" ? (value as ImmutableString).val : undefined
}

/** Whether lists and maps nest within the limit. Only then is it safe to recurse into a value. */
export function isShallow(value: unknown, room = MAX_DEPTH): boolean {
  if (isScalar(value)) return true
  return room > 0 && Object.values(value as object).every((inner) => isShallow(inner, room - 1))
}

/** Whether a value is not cyclic, or nearly. The codecs hold what they write to the exact limit. */
export const isWalkable = (value: unknown): boolean => isShallow(value, 2 * MAX_DEPTH)

export function checkWalkable(value: unknown): void {
  if (!isWalkable(value)) throw tooDeep("An attribute")
}

const ESCAPE = `${EXT}key.`

/** Automerge cannot hand back a key named `__proto__`, so such keys are stored escaped. */
export function escapeKey(key: string): string {
  return key === "__proto__" || key === "" || key.startsWith(ESCAPE) ? ESCAPE + key : key
}

function unescapeKey(key: string): string {
  return key.startsWith(ESCAPE) ? key.slice(ESCAPE.length) : key
}

function mapInside(
  value: unknown,
  convert: (inner: unknown) => unknown,
  rename: (key: string) => string = (key) => key,
): unknown {
  if (Array.isArray(value)) return Array.from(value, (inner) => convert(inner ?? null))
  if (kindOf(value) !== "map") return value
  return Object.fromEntries(
    entriesOf(value)
      .filter(([, inner]) => inner !== undefined)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([key, inner]) => [rename(key), convert(inner)]),
  )
}

export function toPlain(stored: unknown): unknown {
  if (kindOf(stored) === "counter") return (stored as Counter).value
  return textOf(stored) ?? mapInside(stored, toPlain, unescapeKey)
}

export function fromPlain(plain: unknown): unknown {
  if (typeof plain === "string") return immutableString(plain)
  return typeof plain === "function" ? null : mapInside(plain, fromPlain, escapeKey)
}

/** A stored value without the `undefined`s that Automerge refuses. */
export function storable(value: unknown): unknown {
  return mapInside(value, storable)
}

export function toPortable(stored: unknown): unknown {
  if (typeof stored === "string") return { $: "text", value: stored }
  if (typeof stored === "bigint") return { $: "bigint", value: String(stored) }
  if (typeof stored === "number" && !isFinite(stored)) return { $: "number", value: String(stored) }
  const kind = kindOf(stored)
  if (kind === "string") return textOf(stored)
  if (kind === "counter") return { $: kind, value: Number((stored as Counter).value) }
  if (kind === "date") return { $: kind, value: (stored as Date).getTime() }
  if (kind === "bytes") return { $: kind, value: Array.from(stored as Uint8Array) }
  return mapInside(stored, toPortable, (key) => (key.startsWith("$") ? `$${key}` : key))
}

/** Whether a whole number fits in Automerge's signed or unsigned 64 bits. */
const fits64Bits = (value: bigint): boolean => -(2n ** 63n) <= value && value < 2n ** 64n

/** The stored value that `{"$": type, "value": value}` stands for. Undefined for an unknown type. */
function fromTagged(type: unknown, value: unknown): unknown {
  const text = typeof value === "object" ? "" : String(value)
  if (type === "text") return text
  if (type === "number") return Number(text)
  if (type === "bigint")
    return /^-?\d{1,20}$/.test(text) && fits64Bits(BigInt(text)) ? BigInt(text) : null
  if (type === "counter") return counter(Math.trunc(Number(text)) || 0)
  if (type === "date") return new Date(new Date(Number(text)).getTime() || 0)
  if (type === "bytes")
    return Uint8Array.from(Array.isArray(value) ? value : [], (n) =>
      typeof n === "number" ? n : 0,
    )
}

/** The reverse of `toPortable`. Any JSON gives a value that Automerge can store. */
export function fromPortable(portable: unknown): unknown {
  if (typeof portable === "string") return immutableString(portable)
  const { $, value } = Object(portable) as { $?: unknown; value?: unknown }
  const tagged = $ === undefined ? $ : fromTagged($, value)
  if (tagged !== undefined) return tagged
  return mapInside(portable, fromPortable, (key) => key.replace(/^\$\$/, "$"))
}

/**
 * A plain value, made fit to be an attribute. NaN becomes null, because ProseMirror would find a
 * node that holds it unequal to itself. A map such as `{ toString: 0 }`, on which `String` throws,
 * gets a hidden way to print itself, because a `toDOM` turns attributes into strings.
 */
export function usable(plain: unknown): unknown {
  if (isScalar(plain)) return Number.isNaN(plain) ? null : plain
  const old = Object.entries(plain as object)
  const entries = old.map(([key, inner]) => [key, usable(inner)] as const)
  const canPrint = typeof (plain as object).toString === "function"
  if (canPrint && entries.every(([, inner], i) => inner === old[i][1])) return plain
  if (Array.isArray(plain)) return entries.map(([, inner]) => inner)
  return Object.defineProperty(Object.fromEntries(entries), Symbol.toPrimitive, {
    value: () => "[object Object]",
  })
}

/** Whether two values are equal, in type as well. */
export function sameValue(a: unknown, b: unknown): boolean {
  if (a === b) return true
  if (typeof a !== "object" || typeof b !== "object") return Object.is(a, b)
  return JSON.stringify(toPortable(a)) === JSON.stringify(toPortable(b))
}

export function sameEntries(
  a: ReadonlyMap<string, unknown>,
  b: ReadonlyMap<string, unknown>,
): boolean {
  if (a === b) return true
  if (a.size !== b.size) return false
  for (const [key, value] of a) if (!b.has(key) || !sameValue(value, b.get(key))) return false
  return true
}

export function sameItems<T>(a: readonly T[], b: readonly T[]): boolean {
  return a === b || (a.length === b.length && a.every((item, i) => item === b[i]))
}

/** The levels that JSON puts around and inside a portable value. */
const ENVELOPE = 3

/** JSON text as a value, or undefined if it is not JSON or nests too deep. */
export function parseJson(text: string | null): unknown {
  try {
    const value: unknown = JSON.parse(text ?? "")
    return isShallow(value, MAX_DEPTH + ENVELOPE) ? value : undefined
  } catch {
    return undefined
  }
}
