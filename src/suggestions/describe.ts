import type { Schema } from "prosemirror-model"
import type { Listed, SuggestedChange, SuggestedContent } from "../translate/tracking/list.js"

// Puts a suggestion in English. An app in another language has the same facts to work from.

const QUOTE_LENGTH = 80

export const MARK_WORDS = new Map([
  ["strong", "bold"],
  ["em", "italic"],
])

/** `bullet_list` and `bulletList` both read "bullet list". */
export function words(name: unknown): string {
  if (typeof name !== "string") return "block"
  return name.replace(/_|(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase()
}

function shortened(text: string): string {
  const letters = [...text.slice(0, 2 * QUOTE_LENGTH + 2)]
  return letters.length > QUOTE_LENGTH ? `${letters.slice(0, QUOTE_LENGTH).join("")}…` : text
}

function describeContent({ text, nodes }: SuggestedContent, schema: Schema): string {
  const names = nodes.map((name) =>
    /cell/.test(schema.nodes[name].spec.tableRole) ? "table column" : words(name),
  )
  const said = text.replace(/^\n+|\n+$/g, "").replace(/\n+/g, " ¶ ")
  const quote = said.trim() ? `“${shortened(said)}”` : ""
  if (names.length) return `${[...new Set(names)].join(", ")} ${quote}`.trim()
  return quote || (said ? "space" : "paragraph break")
}

function describeParents(before: string[], after: string[]): string {
  const [fewer, more] = before.length < after.length ? [before, after] : [after, before]
  const name = more.find((each, depth) => each !== fewer[depth])
  if (fewer.includes(name!) && /list/i.test(name!)) return more === after ? "indent" : "outdent"
  return `${more === after ? "wrap in" : "lift out of"} ${words(name)}`
}

function describeChange({ kind, name, before, after }: SuggestedChange): string {
  if (kind === "parents") return describeParents(before as string[], after as string[])
  if (kind === "type") return `change ${words(before)} to ${words(after)}`
  if (kind === "attribute")
    return after === null
      ? `clear ${words(name)}`
      : `set ${words(name)} to ${shortened(JSON.stringify(after))}`
  const { href } = Object(after) as { href?: unknown }
  const mark = MARK_WORDS.get(name) ?? words(name)
  if (!after) return `remove ${mark}`
  return `${before ? "change" : "add"} ${mark}${typeof href === "string" ? ` to ${shortened(href)}` : ""}`
}

export function describe({ type, inserted, deleted, changes }: Listed, schema: Schema): string {
  const [added, removed] = [inserted, deleted].map((content) => describeContent(content, schema))
  const retypes = changes.some(({ kind }) => kind === "type")
  const main = {
    insertion: [`add ${added}`],
    deletion: [`delete ${removed}`],
    replacement: [`replace ${removed} with ${added}`],
    move: [`move ${added}`],
    formatting: [],
    block: changes.length ? [] : ["regroup blocks"],
  }[type]
  // A block that is retyped loses the attributes of its old type, which goes without saying.
  const said = changes.filter(
    ({ kind, after }) => !(retypes && kind === "attribute" && after === null),
  )
  const sentence = [...new Set([...main, ...said.map(describeChange)])].join(", ")
  return sentence[0].toUpperCase() + sentence.slice(1)
}
