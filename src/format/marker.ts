import type { ImmutableString, MaterializeValue } from "@automerge/automerge/slim"
import { report } from "./errors.js"
import { interner } from "./intern.js"
import { tooDeep } from "./limits.js"
import { immutableString } from "./scalars.js"
import { entriesOf, isShallow, sameEntries, sameItems, textOf } from "./values.js"

/** A marker's attributes, as stored values. */
export type StoredAttrs = ReadonlyMap<string, unknown>

export const NO_ATTRS: StoredAttrs = new Map()

/** A block marker in strict form. */
export interface Marker {
  readonly type: string
  readonly parents: readonly string[]
  readonly attrs: StoredAttrs
  readonly isEmbed: boolean
}

/** A block marker as Automerge stores it. */
export type BlockMarker = {
  type: ImmutableString
  parents: ImmutableString[]
  attrs: { [key: string]: MaterializeValue }
  isEmbed?: boolean
}

const intern = /* @__PURE__ */ interner<Marker>()
const internString = /* @__PURE__ */ interner<unknown>()

export function createMarker(
  type: string,
  parents: readonly string[],
  attrs: StoredAttrs = NO_ATTRS,
  isEmbed = false,
): Marker {
  const bare = intern([type, isEmbed, ...parents], () => ({
    type,
    parents,
    attrs: NO_ATTRS,
    isEmbed,
  }))
  return attrs.size ? { type, parents: bare.parents, attrs, isEmbed } : bare
}

/** An attribute that nests too deep is left in the store unread. */
function readAttrs(stored: unknown): StoredAttrs {
  const entries = entriesOf(stored)
  if (!entries.length) return NO_ATTRS
  const attrs = new Map<string, unknown>()
  for (const [key, value] of entries) {
    const text = typeof value === "object" && textOf(value)
    // A table repeats each row's and column's key in all of their cells.
    if (text) attrs.set(key, text.length < 32 ? internString([text], () => value) : value)
    else if (isShallow(value)) attrs.set(key, value)
    else report(tooDeep("A stored attribute"))
  }
  return attrs
}

/** Read any stored value as a marker. What is missing or of the wrong type takes its default. */
export function readMarker(value: unknown): Marker {
  const { type, parents, attrs, isEmbed } = Object(value) as Record<string, unknown>
  const own = (key: string): boolean => Object.hasOwn(Object(value), key)
  const names = own("parents") && Array.isArray(parents) ? parents.map(textOf) : []
  return createMarker(
    (own("type") && textOf(type)) || "paragraph",
    names.filter((name): name is string => !!name),
    own("attrs") ? readAttrs(attrs) : NO_ATTRS,
    own("isEmbed") && isEmbed === true,
  )
}

export function writeMarker({ type, parents, attrs, isEmbed }: Marker): BlockMarker {
  return {
    type: immutableString(type),
    parents: parents.map((name) => immutableString(name)),
    attrs: Object.fromEntries(attrs) as BlockMarker["attrs"],
    isEmbed,
  }
}

export function sameMarker(a: Marker, b: Marker): boolean {
  return (
    a === b ||
    (a.type === b.type &&
      a.isEmbed === b.isEmbed &&
      sameItems(a.parents, b.parents) &&
      sameEntries(a.attrs, b.attrs))
  )
}

/** The entries whose keys start with `prefix`, without it. */
export function underPrefix(attrs: StoredAttrs, prefix: string): [string, unknown][] {
  const found: [string, unknown][] = []
  for (const [key, value] of attrs)
    if (key.startsWith(prefix)) found.push([key.slice(prefix.length), value])
  return found
}
