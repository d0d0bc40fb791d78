import { undo } from "prosemirror-history"
import { basicSchemaAdapter } from "spantree"
import { editingPlugins, linkAt, linkPlugins, openLink, setLink } from "spantree/editing"
import { afterEach, expect, it, vi } from "vitest"
import { input, paste, press } from "../support/keys.js"
import { settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"
import { adapters, basicBuilders } from "../support/schemas.js"

const { doc, p, pre, a, strong, code } = basicBuilders
const pairOn = (start, options) =>
  peersOn(start, { plugins: [...linkPlugins(options), ...editingPlugins(basicSchemaAdapter)] })

function links({ doc }) {
  const found = []
  doc.descendants(({ text, marks }) => {
    for (const { attrs } of marks) if (attrs.href) found.push(`${text} ${attrs.href}`)
  })
  return found
}

afterEach(() => vi.restoreAllMocks())

it.each([
  ["example.com", "https://example.com"],
  [" bücher.de/a?b#c ", "https://bücher.de/a?b#c"],
  ["example.com:8080/a", "https://example.com:8080/a"],
  ["localhost:3000", "http://localhost:3000"],
  ["me@example.com", "mailto:me@example.com"],
  ...["http://a.b", "tel:123", "/docs", "../up", "#top"].map((same) => [same, same]),
])("links %j to %s", (typed, href) => {
  const [me] = pairOn(doc(p("<a>word<b>")))
  expect(links(me.run(setLink(typed)))).toEqual([`word ${href}`])
})

it.each(["", "word", "two words", "https://", " Java\tScript:1", "data:text/html,a"])(
  "refuses to link to %j",
  (typed) => {
    const [me] = pairOn(doc(p("<a>word<b>")))
    expect(() => me.run(setLink(typed))).toThrow(
      expect.objectContaining({ code: "invalid-attribute" }),
    )
  },
)

it("changes and removes the whole of the link at the caret", () => {
  const [me] = pairOn(doc(p("x ", a("o<a>ne ", strong("two")), a({ href: "/b" }, "b"))))
  expect(linkAt(me.state)).toEqual({ from: 3, to: 10, href: "https://example.com/" })
  expect(links(me.run(setLink("/a")))).toEqual(["one  /a", "two /a", "b /b"])
  expect(links(me.run(setLink(null)))).toEqual(["b /b"])
  expect(linkAt(me.state)).toBeNull()
})

it("asks on Mod-k, only where a link can go", () => {
  const ask = vi.fn()
  const [me] = pairOn(doc(p("text"), pre("code")), { ask })
  for (const place of [() => me.over("code"), () => me.after("code")])
    expect(press(place(), "Mod-k")).toBe(false)
  for (const place of [() => me.over("text"), () => me.after("text")])
    expect(press(place(), "Mod-k")).toBe(true)
  expect(ask).toHaveBeenCalledTimes(2)
  expect(setLink("/a")(peersOn(["a"], { adapter: adapters.tiny })[0].state)).toBe(false)
})

it.each([
  ["see example.com. ", ["example.com https://example.com"]],
  ["(https://a.b/c_(d)), ", ["https://a.b/c_(d) https://a.b/c_(d)"]],
  ["me@example.de ", ["me@example.de mailto:me@example.de"]],
  ["[two words](example.com) after", ["two words https://example.com"]],
  ["notes.md e.g. 1.5 [a](javascript:1) example.com", []],
])("links as one types %j", (text, expected) => {
  const peers = pairOn(doc(p()))
  input(peers[0], text)
  settle(peers)
  expect(links(peers[1])).toEqual(expected)
})

it.each(["Enter", "Shift-Enter"])("links an address that %s ends", (key) => {
  const [me] = pairOn(doc(p(strong("www.example.de<a>"))))
  press(me, key)
  expect(links(me)).toEqual(["www.example.de https://www.example.de"])
})

it("links nothing in code, on moving the caret, on deleting, or for a peer", () => {
  const [me, peer] = pairOn(doc(p("a.com x"), p(code("b.com")), pre("c.com"), p("d.com")))
  input(me.after("b.com"), " ")
  input(me.after("c.com"), " ")
  me.after("a.com ").edit((tr) => tr.delete(7, 8))
  me.after("d.com").pull(peer.after("d.com").edit((tr) => tr.insertText(" x")))
  expect(links(me)).toEqual([])
})

it("links the selection to a pasted address, and undo takes that back", () => {
  const [me] = pairOn(doc(p("<a>word<b> "), pre("code")))
  paste(me, { "text/plain": "https://example.com/a\n" })
  expect(links(me)).toEqual(["word https://example.com/a"])
  expect(links(me.run(undo))).toEqual([])
  paste(me.after("word "), { "text/plain": "example.org" })
  paste(me.over("code"), { "text/plain": "example.net" })
  expect(String(me.doc)).toBe(
    'doc(paragraph("word ", link("example.org")), code_block("example.net"))',
  )
})

it("opens only addresses that run no code", () => {
  const open = vi.spyOn(window, "open").mockImplementation(() => null)
  const [me] = pairOn(doc(p(a("good"), " ", a({ href: "java\nscript:1" }, "bad"))))
  expect(openLink(me.before("ad").state, me.view.dispatch)).toBe(false)
  press(me.before("ood"), "Alt-Enter")
  expect(open.mock.calls).toEqual([["https://example.com/", "_blank", "noopener,noreferrer"]])
})
