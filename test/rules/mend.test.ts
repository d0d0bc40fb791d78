import fc from "fast-check"
import { wrapIn } from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { builders } from "prosemirror-test-builder"
import { SchemaRules } from "spantree"
import { editingPlugins, moveBlock, schemaCommands, schemaKeymap } from "spantree/editing"
import { acceptAllSuggestions, rejectAllSuggestions, suggestionsPlugin } from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { EDITS, randomSelection } from "../simulator/actions.js"
import { input, press } from "../support/keys.js"
import { settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { withFeatures } from "./features.js"

const notInQuotes = (context) => (context.includes("blockquote") ? false : undefined)
function strictRules() {
  const rules = withFeatures(SchemaRules.basic())
  for (const name of ["em", "align"]) rules.addAttributeCheck(notInQuotes, name)
  for (const name of ["mention", "blockquote", "heading", "horizontal_rule", "ordered_list"])
    rules.addChildCheck(notInQuotes, name)
  return rules
}
const rules = strictRules()
const adapter = rules.compile()
const {
  doc,
  paragraph: p,
  blockquote: quote,
  ordered_list: ol,
  bullet_list: ul,
  list_item: li,
  horizontal_rule: hr,
  heading,
  callout,
  image,
  em,
  strong,
  ...more
} = builders(adapter.schema)
const mention = () => more.mention({ id: "7" })
const editorOn = (start, ...plugins) =>
  peersOn(start, [{ adapter, plugins: [...editingPlugins(adapter), ...plugins] }])[0]

describe("an edit that brings content to a place that refuses it", () => {
  it.each([
    ["typing", (me) => input(me, "x"), "axd"],
    ["a cut", (me) => me.edit((tr) => tr.deleteSelection().setMeta("uiEvent", "cut")), "ad"],
    ["a paste", (me) => me.view.pasteText("x"), "axd"],
    ["Backspace", (me) => press(me, "Backspace"), "ad"],
    ["Delete", (me) => press(me, "Delete"), "ad"],
  ])("drops the mark and the object after %s, in one change and one undo", (_, edit, text) => {
    const start = doc(quote(p("a<a>b")), p("c<b>", em("d"), mention(), em(strong("e"))))
    const me = editorOn(start)
    expect(me.cost(edit).changes).toBe(1)
    settle([me], doc(quote(p(text, strong("e")))))
    expect(me.state.selection.head).toBe(me.find("d"))
    settle([me.run(undo)], start)
  })

  it.each([
    ["Backspace", doc(quote(p("a")), p({ align: "right" }, "<a>", em("b", image({ src: "s" }))))],
    ["Delete", doc(quote(p("a<a>")), p(em("b"), mention(), image({ src: "s" })))],
  ])("joins on %s", (key, start) => {
    const me = editorOn(start)
    press(me, key)
    settle([me], doc(quote(p("a"), p("b", image({ src: "s" })))))
  })

  it("does not join a block that has no place", () => {
    const start = doc(quote(p("a")), heading("<a>b"))
    const me = editorOn(start)
    press(me, "Backspace")
    settle([me], start)
  })

  it("fits blocks that an app's own command wraps, and keeps the caret and a peer's typing", () => {
    const start = doc(callout(heading("a"), hr(), ol(li(p("b")), li(p("cd"))), quote(p("e"))))
    const peers = peersOn(start, { adapter })
    const [me, other] = peers
    me.after("c").edit((tr) =>
      tr.wrap(tr.doc.resolve(0).blockRange(tr.doc.resolve(tr.doc.content.size)), [
        { type: adapter.schema.nodes.blockquote },
      ]),
    )
    other.after("d").type("!")
    me.type("x")
    settle(peers, doc(quote(callout(p("a"), p("b"), p("cxd!"), p("e")))))
  })

  it("is mended after a post-fixer too, and after one that fails", () => {
    const quoting = (tr) => {
      if (tr.doc.firstChild.isTextblock)
        tr.replaceWith(
          0,
          tr.doc.content.size,
          tr.doc.type.schema.node("blockquote", null, tr.doc.content),
        )
    }
    const failing = () => JSON.parse("")
    const [me] = peersOn(doc(p(em("a"))), [
      { adapter: strictRules().addPostFixer("quoting", quoting).compile() },
    ])
    expect(String(settle([me.type("x")]))).toBe('doc(blockquote(paragraph("xa")))')
    const [other] = peersOn(doc(p(em("a"))), [
      { adapter: strictRules().addPostFixer("failing", failing).compile() },
    ])
    other.run(wrapIn(other.state.schema.nodes.blockquote))
    expect(other.errors).toMatchObject([{ code: "post-fixer-failed" }])
    expect(String(other.doc)).toBe('doc(blockquote(paragraph("a")))')
  })

  it.each([
    ["accepted", acceptAllSuggestions, doc(quote(p("ad")))],
    ["rejected", rejectAllSuggestions, doc(quote(p("ab")), p("c", em("d"), mention()))],
  ])("keeps the rules when it is suggested and %s", (_, verdict, expected) => {
    const me = editorOn(
      doc(quote(p("a<a>b")), p("c<b>", em("d"), mention())),
      suggestionsPlugin({ user: { name: "Ann" }, suggesting: true }),
    )
    press(me, "Backspace")
    settle([me.run(verdict)], expected)
  })
})

describe("a breach that a merge has left", () => {
  const start = doc(quote(p("a", em("bc"), mention(), "d"), heading("e")))

  it("stays when the user types around it, but takes no new text", () => {
    const me = editorOn(start)
    me.edit((tr) => tr.insertText("2", me.find("e") + 1).insertText("1", 2))
    me.after("b").type("x")
    settle([me], doc(quote(p("1a", em("b"), "x", em("c"), mention(), "d"), heading("e2"))))
  })

  it("stays when it is moved, or deleted and put back", () => {
    const me = editorOn(start)
    me.after("a").run(moveBlock(1))
    settle([me], doc(quote(heading("e"), start.firstChild.firstChild)))
    me.run(undo)
    settle([me.edit((tr) => tr.delete(3, 6)).run(undo)], start)
  })
})

/** What a document has that the rules refuse, by their public answers. */
function refusedIn(node, names = ["$root"]) {
  return node.content.content.flatMap((child) => {
    const name = child.isText ? "$text" : child.type.name
    if (!rules.isRegistered(name)) return []
    const inner = [...names, name]
    const attributes = child.marks.map(({ type }) => type.name)
    if (child.attrs.align) attributes.push("align")
    return [
      ...(rules.checkChild(names, name) ? [] : [inner.join(" ")]),
      ...attributes.filter((own) => own !== "unknownMark" && !rules.checkAttribute(inner, own)),
      ...refusedIn(child, inner),
    ]
  })
}

it("leaves a document that passes its rules after any command, with all the command's text", () => {
  const keys = schemaKeymap(adapter)
  const blocks = [
    () => quote(p("ab"), ul(li(p(strong("cd"))))),
    () => quote(p("ef")),
    () => p({ align: "right" }, "g", em("hi"), mention(), "j"),
    () => heading(em("kl")),
    () => callout(p(em("mn")), quote(p("op")), hr(), ol(li(p("q")), li(p(em("r"))))),
    () => ul(li(p(em("st")), heading("u"))),
  ]
  const plain =
    "type enter backspace join lift retype wrap indent toggleMark addMark setAttrs insertNode paste drag"
  const textOf = (node) => node.textBetween(0, node.content.size, "", () => "").replace(/\s/g, "")
  let mended = 0
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const me = editorOn(doc(...Array.from({ length: 5 }, () => random.pick(blocks)())))
    for (let left = 8; left; left--) {
      const { state } = me.edit((tr) => tr.setSelection(randomSelection(random, tr.doc)))
      const edit = () =>
        EDITS[random.pick(plain.split(" "))].make({ state, random, tag: () => "§" })
      const command = random.pick([
        edit,
        edit,
        () => keys[random.pick(["Backspace", "Delete", "Enter"])],
        () =>
          random.pick([
            ...Object.values(keys),
            ...Object.values(schemaCommands(adapter)).map(({ run }) => run),
          ]),
      ])
      let made
      try {
        command()?.(state, (tr) => (made = tr))
        made?.doc.check()
      } catch {
        // ProseMirror's own commands throw, or make invalid documents, in some corners.
        continue
      }
      if (!made) continue
      if (refusedIn(made.doc).length) mended++
      me.edit(() => made).doc.check()
      expect(refusedIn(me.doc)).toEqual([])
      expect(textOf(me.doc)).toBe(textOf(made.doc))
    }
    settle([me])
  })
  check(property, 60)
  expect(mended).toBeGreaterThan(15)
})
