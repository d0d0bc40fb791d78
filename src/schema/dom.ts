import type { DOMOutputSpec } from "prosemirror-model"

type DomAttrs = Record<string, unknown>

/** Change the attributes of the outer element of a `toDOM` result. */
export function withDomAttrs(
  output: DOMOutputSpec,
  change: (attrs: DomAttrs) => DomAttrs,
): DOMOutputSpec {
  if (Array.isArray(output)) {
    const [tag, first, ...rest] = output
    const hasAttrs = first && typeof first === "object" && !Array.isArray(first) && !first.nodeType
    return hasAttrs ? [tag, change(first), ...rest] : [tag, change({}), ...output.slice(1)]
  }
  const element = ((output as { dom?: unknown }).dom ?? output) as Element
  if (element.nodeType !== 1) return output
  const attrs = Object.fromEntries(Array.from(element.attributes, (a) => [a.name, a.value]))
  for (const [name, value] of Object.entries(change(attrs)))
    if (value == null) element.removeAttribute(name)
    else element.setAttribute(name, String(value))
  return output
}

/** Whether following this address could run code. Browsers ignore spacing inside a scheme. */
export function isUnsafeUrl(url: unknown): boolean {
  return /^(javascript|vbscript|data):/i.test(String(url).replace(/[\s\p{Cc}\p{Cf}]/gu, ""))
}
