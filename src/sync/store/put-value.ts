import * as A from "@automerge/automerge/slim"
import { entriesOf, textOf } from "../../format/values.js"
import type { Backend } from "./internals.js"

/** Left to itself, Automerge stores a whole number as an integer even if it does not fit in one. */
const isHuge = (value: unknown): boolean => Number.isInteger(value) && !Number.isSafeInteger(value)

export const holdsHuge = (value: unknown): boolean =>
  isHuge(value) ||
  (Array.isArray(value) ? value : entriesOf(value).map(([, inner]) => inner)).some(holdsHuge)

/** Put a stored value into a map, or insert it into a list, keeping its type. */
export function putValue(backend: Backend, parent: string, key: A.Prop, value: unknown): void {
  const inList = typeof key === "number"
  const scalar = (raw: unknown, type?: "str" | "counter" | "f64"): void =>
    inList
      ? backend.insert(parent, key, raw as A.ScalarValue, type)
      : backend.put(parent, key, raw as A.ScalarValue, type)
  const object = (empty: string | [] | Record<string, never>): string =>
    inList ? backend.insertObject(parent, key, empty) : backend.putObject(parent, key, empty)
  if (typeof value === "string") object(value)
  else if (textOf(value) !== undefined) scalar(textOf(value), "str")
  else if (isHuge(value)) scalar(value, "f64")
  else if (A.isCounter(value)) scalar(value.value, "counter")
  else if (
    !value ||
    typeof value !== "object" ||
    value instanceof Date ||
    ArrayBuffer.isView(value)
  )
    scalar(value)
  else {
    const id = object(Array.isArray(value) ? [] : {})
    for (const [inner, item] of Array.isArray(value) ? value.entries() : entriesOf(value))
      putValue(backend, id, inner, item)
  }
}
