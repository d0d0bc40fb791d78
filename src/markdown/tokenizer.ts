import MarkdownIt from "markdown-it"
import { MAX_DEPTH, tooDeep } from "../format/limits.js"
import { unreadable } from "./decode.js"
import type { Dialect } from "./schema.js"
import { verbatimSyntax } from "./syntax.js"

export type State = Parameters<Parameters<MarkdownIt["core"]["ruler"]["push"]>[1]>[0]
export type MarkdownToken = State["tokens"][number]

/** A list and its item are two levels to markdown-it, which silently drops what is past its limit. */
export const MAX_NESTING = 2 * MAX_DEPTH + 10

function checkNesting({ tokens }: State): void {
  const deep = tokens.find(({ level }) => level >= MAX_NESTING - 1)
  if (deep) throw tooDeep(`Line ${deep.map![0] + 1} of the Markdown`)
}

/** The language of a code block may have escapes and entities, which markdown-it leaves in. */
function readLanguages({ tokens, md }: State): void {
  for (const token of tokens)
    if (token.type === "fence") token.info = md.utils.unescapeAll(token.info).trim()
}

export const inParagraph = ({ Token }: State, token: MarkdownToken): MarkdownToken[] => [
  new Token("paragraph_open", "p", 1),
  token,
  new Token("paragraph_close", "p", -1),
]

/** Cells get a paragraph. GFM drops the cells that a row has beyond its header's, so that is refused. */
function fillCells(state: State): void {
  const lines = state.src.split("\n")
  let width = 0
  state.tokens = state.tokens.flatMap((token, index, all) => {
    if (token.type === "table_open") width = 0
    else if (token.type === "th_open") width++
    else if (token.type === "tr_open" && width) {
      const row = lines[token.map![0]].replace(/^[\s>]*\|?/, "").split(/(?<!\\)\|/)
      if (row.slice(width).some((text) => text.trim()))
        throw unreadable(
          `the table row on line ${token.map![0] + 1} has more cells than the header's ${width}. Add a column, or write a bar in a cell as \\|`,
        )
    } else if (/^t[hd]_open$/.test(all[index - 1]?.type)) return inParagraph(state, token)
    return token
  })
}

/** Items that start with a box become tasks. A list of both kinds is split where the kind changes. */
function findTasks(state: State): void {
  const lists: { open: MarkdownToken; kind: string | null }[] = []
  const items: string[] = []
  const edge = (type: string, nesting: -1 | 1): MarkdownToken => new state.Token(type, "", nesting)
  state.tokens = state.tokens.flatMap((token, index, all) => {
    if (/_list_open$/.test(token.type)) lists.push({ open: token, kind: null })
    else if (/_list_close$/.test(token.type)) token.type = `${lists.pop()!.kind}_close`
    else if (token.type === "list_item_close") token.type = `${items.pop()}_close`
    else if (token.type === "list_item_open") {
      const list = lists.at(-1)!
      const [was, text] = [list.kind, all[index + 2]]
      const isBullet = list.open.tag === "ul"
      const box =
        isBullet &&
        all[index + 1].type === "paragraph_open" &&
        /^\[([ xX])\](\s+|$)/.exec(text.content)
      list.kind = box ? "task_list" : isBullet ? "bullet_list" : "ordered_list"
      items.push(box ? "task_item" : "list_item")
      token.type = `${items.at(-1)}_open`
      if (box) [token.info, text.content] = [box[1].trim(), text.content.slice(box[0].length)]
      if (!was) list.open.type = `${list.kind}_open`
      else if (was !== list.kind)
        return [edge(`${was}_close`, -1), edge(`${list.kind}_open`, 1), token]
    }
    return token
  })
}

/** A paragraph that is only a break would be a block of HTML. */
function findLoneBreaks(state: State): void {
  state.tokens = state.tokens.flatMap((token) =>
    token.type === "html_block" && token.content.trim() === "<br>"
      ? inParagraph(state, Object.assign(token, { type: "inline", content: "<br>", children: [] }))
      : token,
  )
}

/** CommonMark and a dialect's extensions. `<br>` is always a break, since it is the only one a cell can have. */
export function tokenizerFor({ tables, tasks, strike, html }: Dialect): MarkdownIt {
  const md = new MarkdownIt("commonmark", { html, ...{ maxNesting: MAX_NESTING } })
  md.use(verbatimSyntax)
  // Addresses are stored as they are written. An unsafe one is made inert where it is shown.
  md.validateLink = () => true
  md.normalizeLink = md.normalizeLinkText = (url) => url
  md.core.ruler.before("inline", "nesting", checkNesting)
  md.core.ruler.before("inline", "languages", readLanguages)
  if (html) md.core.ruler.before("inline", "breaks", findLoneBreaks)
  if (strike) md.enable("strikethrough")
  if (tables) md.enable("table").core.ruler.before("inline", "cells", fillCells)
  if (tasks) md.core.ruler.before("inline", "tasks", findTasks)
  md.inline.ruler.before("autolink", "br", (state, silent) => {
    const [tag] =
      (html ? /^<br>/ : /^<br ?\/?>/i).exec(state.src.slice(state.pos, state.pos + 6)) ?? []
    if (tag && !silent) state.push("hardbreak", "br", 0).markup = tag
    state.pos += tag?.length ?? 0
    return !!tag
  })
  return md
}
