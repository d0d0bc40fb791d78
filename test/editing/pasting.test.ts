import { basicSchemaAdapter as adapter } from "spantree"
import { imagePlugin, markdownPastePlugin } from "spantree/editing"
import { parseMarkdown } from "spantree/markdown"
import { describe, expect, it, vi } from "vitest"
import { paste } from "../support/keys.js"
import { settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"
import { adapters, basicBuilders } from "../support/schemas.js"
import { resultOf } from "./support.js"

const { doc, p, h1, ul, li, pre, strong, img } = basicBuilders
const markdown = () => markdownPastePlugin((text) => parseMarkdown(adapter, text))

it.each([
  ["Dear Sam,\n\nSee you,\nAnn", "p(<Dear Sam,) p() p(See you,) p(Ann>)"],
  ["a\r\n  b\r\n\r\n\r\nc\r\n", "p(<a) p(  b) p() p() p(c) p(>)"],
  ["a\n\nb\n\n\nc\n", "p(<a) p(b) p() p(c) p(>)"],
  ["<b>&amp;", "p(<<b>&amp;>)"],
])("keeps the blank lines of %j that do more than end a paragraph", async (text, expected) => {
  const act = (me) => paste(me.after("<"), { "text/plain": text })
  expect(await resultOf(adapter, doc(p("<", ">")), act)).toBe(expected)
})

it("gives plain text the marks at the caret", async () => {
  const act = (me) => paste(me.after("a"), { "text/plain": "1\n2" })
  expect(await resultOf(adapter, doc(p(strong("ab"))), act)).toBe("p(strong[a1]) p(strong[2b])")
})

describe("Markdown", () => {
  it.each([
    ["x **y** z", doc(p("ax ", strong("y"), " zb"))],
    ["# T\n\n- i", doc(p("a"), h1("T"), ul(li(p("i"))), p("b"))],
    ["---\nk: v\n---\n# T", doc(p("a"), pre("---\nk: v\n---"), h1("T"), p("b"))],
    ["2 * 3 * 4\nf[i](x) a_b_c", doc(p("a2 * 3 * 4"), p("f[i](x) a_b_cb"))],
    ["2024. A year", doc(p("a2024. A yearb"))],
  ])("pastes %j", (text, expected) => {
    const peers = peersOn(doc(p("a<a>b")), { plugins: [markdown()] })
    paste(peers[0], { "text/plain": text })
    settle(peers, expected)
  })

  const pastedLines = (text) => {
    const [me] = peersOn(doc(p("<a>")), { plugins: [markdown()] }, 1)
    paste(me, { "text/plain": text })
    return me.doc.children.map(({ textContent }) => textContent)
  }
  const linesOf = (text) => text.split(/[\r\n]+/)
  const long = "This line is long enough to have been wrapped by the editor of its writer,"

  it.each([
    "Dear Sam,\nPlease bring:\n- eggs\n- milk\nIt is in my\\_notes.\nSee you,\nAnn\n12 High Street",
    "Dear Sam,\r\n\r\nPlease bring:\r\n\r\n- eggs\r\n- milk\r\n\r\nAnn",
    "It is **urgent**:\n- eggs\n\nYours,\nAnn",
    "Yes.\n\n> Are you\n> coming?",
    "- see C:\\_old\n- or &lt;here&gt;",
    "# install\nnpm ci",
    "# Copyright Ann\n# All rights reserved",
    "#!/bin/sh\n\n# Build\n\necho `pwd`",
    "# Set up\n\nimport os\nimport sys",
    "Title\n~~~~~\nText",
  ])("keeps the lines and characters of %j", (text) => {
    expect(pastedLines(text)).toEqual(linesOf(text))
  })

  it.each([
    ["- a\n- b", ["ab"]],
    ["Bring:\n1. a\n2. b\n   c", ["Bring:", "ab c"]],
    ["Run `a\\_b` *now*", ["Run a\\_b now"]],
    ["> a", ["a"]],
    ["# T\nText", ["T", "Text"]],
    [`# T\n\n${long}\nmy\\_notes`, ["T", `${long} my_notes`]],
    ["## T\n\n- a\n\nb\nc", ["T", "a", "b c"]],
    ["a\nb\n\n```\nc\n```", ["a b", "c"]],
  ])("reads %j as Markdown", (text, expected) => {
    expect(pastedLines(text)).toEqual(expected)
  })

  it("leaves code and HTML alone, unless that is a Markdown editor's", () => {
    const [me] = peersOn(doc(pre("c<a>"), p("p")), { plugins: [markdown()] })
    const data = { "text/plain": "**x**", "text/html": "<span>**x**</span>" }
    paste(me, data)
    paste(me.after("p"), data)
    paste(me, { ...data, "vscode-editor-data": '{"mode":"markdown"}' })
    expect(String(me.doc)).toBe(String(doc(pre("c**x**"), p("p**x**", strong("x")))))
  })

  it("pastes as text what the parser refuses", () => {
    const [me] = peersOn(doc(p()), { plugins: [markdownPastePlugin(JSON.parse)] })
    paste(me, { "text/plain": "# T" })
    expect(String(me.doc)).toBe('doc(paragraph("# T"))')
  })
})

describe("images", () => {
  const file = (name) => new File(["bytes"], name, { type: "image/png" })
  const stored = (name) => img({ src: `kept:${name}.png`, alt: name })
  function pairOn(start) {
    const onError = vi.fn()
    const store = async ({ name = "data" }) => {
      if (name === "big.png") throw new Error("Too large")
      return `kept:${name}`
    }
    const plugins = [markdown(), imagePlugin(adapter, { store, onError })]
    return [...peersOn(start, { plugins }), onError]
  }
  const arrival = (me) => vi.waitFor(() => expect(String(me.doc)).toContain("image"))

  it("puts them where they were pasted, whatever is typed while they are stored", async () => {
    const [me, peer, onError] = pairOn(doc(p("one<a> two")))
    paste(me, {}, ["a.png", "big.png", "b.png"].map(file))
    me.pull(peer.before("one").type("zero ")).after("two").type("!")
    await arrival(me)
    me.type("?")
    settle([me, peer], doc(p("zero one", stored("a"), stored("b"), " two!?")))
    expect(onError.mock.calls).toEqual([[new Error("Too large")]])
  })

  it("keeps the selected text if the image is refused", async () => {
    const [me, , onError] = pairOn(doc(p("<a>one<b>")))
    paste(me, {}, [file("big.png")])
    await vi.waitFor(() => expect(onError).toHaveBeenCalled())
    expect(String(me.doc)).toBe('doc(paragraph("one"))')
  })

  it("puts one that is pasted in code after the code", async () => {
    const [me, peer] = pairOn(doc(pre("co<a>de")))
    paste(me, {}, [file("a.png")])
    await arrival(me)
    settle([me, peer], doc(pre("code"), p(stored("a"))))
  })

  it("takes the bytes out of pasted Markdown", async () => {
    const [me, peer] = pairOn(doc(p()))
    paste(me, { "text/plain": "a ![dot](data:image/gif;base64,AAAA)" })
    await arrival(me)
    settle([me, peer], doc(p("a ", img({ src: "kept:data", alt: "dot" }))))
  })

  it("prefers copied text to the picture of it that a word processor adds", () => {
    const [me] = pairOn(doc(p()))
    paste(me, { "text/html": "<b>text</b>" }, [file("a.png")])
    expect(String(me.doc)).toBe('doc(paragraph(strong("text")))')
  })

  it("needs a schema with images", () => {
    expect(() => imagePlugin(adapters.tiny, {})).toThrow(
      expect.objectContaining({ code: "invalid-option" }),
    )
  })
})
