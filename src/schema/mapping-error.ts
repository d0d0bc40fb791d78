import { SpantreeError } from "../format/errors.js"

export function mappingError(kind: "node" | "mark", name: string, problem: string): SpantreeError {
  return new SpantreeError("invalid-mapping", `The mapping of ${kind} "${name}" ${problem}`)
}

/** Check the parts that node and mark mappings share: their keys, and their pair of parsers. */
export function checkStorage(
  kind: "node" | "mark",
  name: string,
  storage: object,
  keys: readonly string[],
  parsers: { fromAutomerge: unknown; fromProsemirror: unknown } | undefined,
): void {
  const stray = Object.keys(storage).find((key) => !keys.includes(key))
  if (stray) throw mappingError(kind, name, `has "${stray}", but may have only ${keys.join(", ")}`)
  if (
    parsers &&
    (typeof parsers.fromAutomerge !== "function" || typeof parsers.fromProsemirror !== "function")
  )
    throw mappingError(kind, name, "needs both parsers, fromAutomerge and fromProsemirror")
}
