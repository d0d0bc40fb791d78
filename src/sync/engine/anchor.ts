/** A place in a field that follows its text, on any peer. It is plain JSON. */
export interface Anchor {
  /** The Automerge id of the text. */
  readonly field: string
  /** The Automerge cursor of a character or marker, or null for the start of the text. */
  readonly cursor: string | null
  /** The place is after that unit, not before it. */
  readonly after: boolean
  /** How far it is from there, where nothing stored stands right beside it. */
  readonly skip: number
  /** If the unit is a copy, the first of its family. The copy may be withdrawn for a peer's. */
  readonly origin?: string
}

export interface RangeAnchor {
  readonly from: Anchor
  readonly to: Anchor
}

/** A cursor is an operation's counter, which has 32 bits, and its actor. Automerge panics on more. */
const isCursor = (value: unknown): value is string =>
  typeof value === "string" && /^\d+@[0-9a-f]+$/.test(value) && parseInt(value) < 2 ** 32

/** A copy of an anchor without any other keys, or null for any other value. */
export function checkedAnchor(value: unknown): Anchor | null {
  const { field, cursor, after, skip, origin } = Object(value) as Record<string, unknown>
  const isValid =
    typeof field === "string" &&
    (cursor === null || isCursor(cursor)) &&
    typeof after === "boolean" &&
    Number.isSafeInteger(skip)
  return isValid
    ? { field, cursor, after, skip: skip as number, ...(isCursor(origin) && { origin }) }
    : null
}

export function checkedRangeAnchor(value: unknown): RangeAnchor | null {
  const given = Object(value) as Record<string, unknown>
  const [from, to] = [checkedAnchor(given.from), checkedAnchor(given.to)]
  return from && to && { from, to }
}
