import { editingPlugins } from "spantree/editing"
import { resolveSuggestions } from "spantree/suggestions"
import { expect } from "vitest"
import { suggesters } from "../suggestions/support.js"
import { settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"

/** A document in few words, with the attributes that differ from their defaults: `ol3(li(p(a)))`. */
export function outline(node) {
  const short = { paragraph: "p", list_item: "li", bullet_list: "ul", ordered_list: "ol" }
  const own = Object.entries(node.attrs).filter(
    ([name, value]) => value !== node.type.spec.attrs[name].default,
  )
  const name = (short[node.type.name] ?? node.type.name) + own.map(([, value]) => value).join("")
  const inner = node.children.map(outline).join(node.inlineContent ? "" : " ")
  if (node.isText) return node.marks.reduce((text, { type }) => `${type.name}[${text}]`, node.text)
  return node.type.name === "doc" ? inner : node.isLeaf ? `<${name}>` : `${name}(${inner})`
}

/**
 * What `act` makes of a document, as an outline. It is done once directly and once as a suggestion,
 * and accepting that must give the same, and rejecting it the start.
 */
export async function resultOf(adapter, start, act, { plugins = () => [], onError } = {}) {
  const options = (onError = () => {}) => ({
    adapter,
    plugins: [...plugins(), ...editingPlugins(adapter, { onError })],
  })
  const [direct, suggested] = [peersOn(start, options(onError), 1), suggesters(start, options(), 1)]
  for (const peers of [direct, suggested]) {
    await act(...peers)
    settle(peers)
  }
  const result = outline(direct[0].doc)
  expect(outline(resolveSuggestions(suggested[0].doc, "accepted"))).toBe(result)
  expect(outline(resolveSuggestions(suggested[0].doc, "rejected"))).toBe(outline(start))
  return result
}
