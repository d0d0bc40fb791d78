import type { Mark, Node } from "prosemirror-model"
import type { Verbatim } from "./verbatim.js"

// A document lists the marks of each piece of text, and they may overlap in any way. Markdown opens
// and closes them, and they must nest. This file turns the first form into the second.

/** Inline content. `value` is the text, the code or the source, and `node` the image. */
export interface Content {
  readonly kind: "text" | "code" | "verbatim" | "image" | "break"
  readonly value: string
  readonly node: Node
}

/** Where a mark opens or closes. */
export interface Edge {
  readonly kind: "open" | "close"
  readonly mark: Mark
}

export type InlinePiece = Content | Edge

export const isEmphasis = ({ type }: Mark): boolean =>
  ["em", "strong", "strike"].includes(type.name)

/** Emphasis cannot start or end at a space or a break: `* a*` is no emphasis. */
const isBlank = ({ kind, value }: Content): boolean =>
  kind === "break" || (kind === "text" && !value.trim())

/** A node's content, cut where a mark may have to start or end. */
function contentOf(node: Node, notCode: RegExp): Content[] {
  const { marks, type } = node
  // A NUL reads as U+FFFD, which unlike it can be written as an entity.
  const text = node.text?.replaceAll("\0", "\ufffd")
  if (!text) return [{ kind: type.name === "image" ? "image" : "break", value: "", node }]
  if (marks.some((mark) => mark.type.name === "code"))
    return text.split(notCode).map((value, i) => ({ kind: i % 2 ? "text" : "code", value, node }))
  const start = marks.length && text.length - text.trimStart().length
  const end = marks.length ? Math.max(text.trimEnd().length, start) : text.length
  const parts = [text.slice(0, start), text.slice(start, end), text.slice(end)]
  return parts.map((value) => ({ kind: "text", value, node }))
}

/** The content of a textblock, in which each of `sources` is one piece. */
function contentWith(block: Node, sources: readonly Verbatim[], notCode: RegExp): Content[] {
  const content: Content[] = []
  let [done, next] = [0, 0]
  block.forEach((node, start) => {
    for (const end = start + node.nodeSize; done < end;)
      if (sources[next]?.from === done) {
        const { size, source, marks } = sources[next++]
        content.push({
          kind: "verbatim",
          value: source,
          node: node.type.schema.text(source, marks),
        })
        done += size
      } else {
        const to = Math.min(sources[next]?.from ?? end, end)
        const part = node.isText ? node.cut(done - start, to - start) : node
        for (const each of contentOf(part, notCode))
          if (each.value || !node.isText) content.push(each)
        done = to
      }
  })
  return content
}

export interface Limits {
  /** What has to be written outside code, such as a line end. It is the pattern's one group. */
  readonly notCode: RegExp
  readonly hasEmphasis: boolean
  readonly sources: readonly Verbatim[]
}

/** The content of a textblock, with nested marks. Of two that start together, the longer is outside. */
export function inlinePieces(block: Node, limits: Limits): InlinePiece[] {
  const { notCode, hasEmphasis, sources } = limits
  const content = contentWith(block, sources, notCode)
  const pieces: InlinePiece[] = []

  const add = (next: Content): void => {
    const last = pieces.at(-1)
    if (last?.kind === next.kind && next.value)
      pieces[pieces.length - 1] = { ...next, value: last.value + next.value }
    else pieces.push(next)
  }
  /** Where `mark` closes if it opens at `from`. That is `from` itself if it cannot open there. */
  const reach = (mark: Mark, from: number, to: number): number => {
    const isEmphasised = isEmphasis(mark)
    if (isEmphasised ? !hasEmphasis || isBlank(content[from]) : mark.type.name !== "link")
      return from
    let end = from
    while (end < to && mark.isInSet(content[end].node.marks)) end++
    while (isEmphasised && isBlank(content[end - 1])) end--
    return end
  }
  const nest = (from: number, to: number, open: readonly Mark[]): void => {
    while (from < to) {
      let [outer, end]: [Mark | null, number] = [null, from]
      for (const mark of content[from].node.marks) {
        const own = mark.type.isInSet(open) ? from : reach(mark, from, to)
        if (own > end) [outer, end] = [mark, own]
      }
      if (!outer) add(content[from++])
      else {
        pieces.push({ kind: "open", mark: outer })
        nest(from, end, [...open, outer])
        pieces.push({ kind: "close", mark: outer })
        from = end
      }
    }
  }
  nest(0, content.length, [])
  return pieces
}
