import * as A from "@automerge/automerge"

export const PATH = ["text"]

export const ORIGIN = "__ext__spantree.origin:"

export const str = (value) => new A.ImmutableString(value)

const strict = (value) => {
  if (typeof value === "string") return str(value)
  if (Array.isArray(value)) return value.map(strict)
  if (value?.constructor !== Object) return value
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, strict(inner)]))
}

/** A marker written strictly. The last name is its type: `block("blockquote/paragraph")`. */
export function block(path, attrs = {}, isEmbed = false) {
  const names = path.split("/")
  return { raw: strict({ type: names.pop(), parents: names, attrs, isEmbed }) }
}

export const embed = (path, attrs = {}) => block(path, attrs, true)

/** Spans from strings, `{text, marks}` and `{raw}` markers. */
export function spansOf(parts) {
  return parts.map((part) =>
    part.raw
      ? { type: "block", value: part.raw }
      : { type: "text", value: part.text ?? part, marks: part.marks ?? {} },
  )
}

/** Store spans in an empty field, one operation at a time, so that they are exactly as given. */
export function writeSpans(
  draft,
  path,
  spans,
  expand = (name) => (name === "link" ? "none" : "after"),
) {
  const marks = []
  let at = 0
  for (const span of spans) {
    const start = at
    if (span.type === "block") A.splitBlock(draft, path, at++, span.value)
    else {
      A.splice(draft, path, at, 0, span.value)
      at += span.value.length
    }
    for (const [name, value] of Object.entries(span.marks ?? {}))
      if (at > start) marks.push([{ start, end: at, expand: expand(name) }, name, value])
  }
  for (const mark of marks) A.mark(draft, path, ...mark)
}

export function docWith(spans, options) {
  return A.change(A.from({ text: "" }, options), (draft) => writeSpans(draft, PATH, spans))
}

/** The stored characters, without markers. */
export const textOfSpans = (spans) =>
  spans.map((span) => (span.type === "text" ? span.value : "")).join("")

/** The characters that a document shows. */
export function textOfDoc(doc) {
  let text = ""
  doc.descendants((node) => void (text += node.text ?? ""))
  return text
}

const plain = (value) => JSON.parse(JSON.stringify(value))

/** Spans as one short string each: `"blockquote/heading {"level":2}"`, `"text" strong`. */
export function outline(spans) {
  return spans.map(({ type, value, marks }) => {
    if (type === "text")
      return [JSON.stringify(value), ...Object.keys(marks ?? {}).sort()].join(" ")
    const { type: name, parents = [], attrs = {} } = plain(value)
    const keys = Object.keys(attrs).sort()
    const shown = keys.length
      ? ` ${JSON.stringify(Object.fromEntries(keys.map((k) => [k, attrs[k]])))}`
      : ""
    return [...parents, name].join("/") + shown
  })
}

/** Mark a range with a value of any type. `A.mark` takes only some. */
export function markWith(draft, path, { start, end }, name, value) {
  const [raw, type] = A.isCounter(value)
    ? [value.value, "counter"]
    : [A.isImmutableString(value) ? value.val : value, isHuge(value) ? "f64" : undefined]
  A.getBackend(draft).mark(`/${path.join("/")}`, { start, end, expand: "none" }, name, raw, type)
}

const isHuge = (value) => Number.isInteger(value) && !Number.isSafeInteger(value)
