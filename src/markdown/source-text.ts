import { target } from "./escape.js"
import type { Dialect } from "./schema.js"
import { sourceOf } from "./syntax.js"
import { inParagraph, type MarkdownToken, type State } from "./tokenizer.js"

// Turns the tokens of syntax that has no node into the text that stores it. See verbatim.ts.

/** A span of code, or else `[text][label]` or `[label]`. */
const REFERENCE = /`[^`]*`|\[([^[\]]+)\](?:\[([^[\]]*)\])?(?![(:])/g

/** The definitions of links are not kept, so a footnote that uses one gets the address itself. */
function withAddresses({ env, md }: State, source: string): string {
  if (!env.references || !/^\[[!^]/.test(source)) return source
  return source.replace(REFERENCE, (all, text?: string, label?: string) => {
    const found = text && env.references[md.utils.normalizeReference(label || text)]
    return found ? `[${text}]${target(found.href, found.title)}` : all
  })
}

/** A line end becomes a break, where the schema has those. */
export function sourcesAsText(state: State, { breaks, html }: Dialect): void {
  const create = (type: string, content = ""): MarkdownToken =>
    Object.assign(new state.Token(type, "", 0), { content })
  const marked = (token: MarkdownToken): MarkdownToken[] => [
    create("opener_open"),
    token,
    create("opener_close"),
  ]
  const expand = (token: MarkdownToken): MarkdownToken[] => {
    const source = withAddresses(state, sourceOf(token))
    if (!source) return html && token.markup === "<br>" ? marked(token) : [token]
    const lines = breaks ? source.slice(1).split("\n") : [source.slice(1)]
    const rest = lines.flatMap((line) => [create("hardbreak"), create("text", line)]).slice(1)
    return [...marked(create("text", source[0])), ...rest]
  }
  state.tokens = state.tokens.flatMap((token) => {
    if (sourceOf(token))
      return inParagraph(state, Object.assign(create("inline"), { children: expand(token) }))
    token.children &&= token.children.flatMap(expand)
    return token
  })
}
