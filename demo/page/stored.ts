import * as A from "@automerge/automerge/slim"

// What Automerge holds and writes, as lines of text.

const short = (name: unknown): string => String(name).replaceAll("__ext__spantree.", "~")

export function spanLines(spans: readonly A.Span[]): string[] {
  return spans.map((span) => {
    if (span.type === "text")
      return `    ${[JSON.stringify(span.value), ...Object.keys(span.marks ?? {}).map(short)].join(" ")}`
    const { type, parents, attrs } = span.value
    const shown = short(JSON.stringify(Object.fromEntries(Object.entries(attrs ?? {}).sort())))
    return `¶ ${[parents ?? [], type].flat().map(short).join(" › ")} ${shown === "{}" ? "" : shown}`
  })
}

export function operationLines(change: Uint8Array): string[] {
  return A.decodeChange(change).ops.map((op) => {
    const { action, insert, key, name, value } = op as typeof op & {
      insert?: boolean
      name?: string
    }
    const verb = action === "set" && insert ? "insert" : action === "del" ? "delete" : action
    return short([verb, name ?? key, JSON.stringify(value)].filter(Boolean).join(" "))
  })
}
