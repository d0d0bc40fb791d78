import fc from "fast-check"
import { undo } from "prosemirror-history"
import { builders } from "prosemirror-test-builder"
import { basicSchemaAdapter, SchemaRules } from "spantree"
import {
  editingPlugins,
  hasContent,
  insertContent,
  schemaCommands,
  setAttributes,
} from "spantree/editing"
import { describe, expect, it } from "vitest"
import { scenarios, simulate } from "../simulator/simulator.js"
import { input, press } from "../support/keys.js"
import { assertSameDoc, settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"
import { checkSlow, SHARE } from "../support/random.js"
import { features, noQuoteInQuote, orders, withFeatures } from "./features.js"

const rules = () =>
  withFeatures(SchemaRules.basic())
    .addChildCheck(noQuoteInQuote)
    .addAttributeCheck(
      (context) => (context.endsWith("caption $text") ? false : undefined),
      "strong",
    )
const adapter = rules().compile()
const {
  doc,
  paragraph: p,
  blockquote: quote,
  callout,
  figure,
  caption,
  mention,
  horizontal_rule: hr,
  hard_break: br,
  strong,
  em,
} = builders(adapter.schema)
const options = () => ({ adapter, plugins: editingPlugins(adapter) })
const editorOn = (start) => peersOn(start, [options()])[0]

it("composes four features in every order, and a peer on the default schema loses none of them", () => {
  const shapes = orders(Object.values(features)).map((order) => {
    const own = withFeatures(SchemaRules.basic(), order).compile()
    const { nodes } = own.schema
    const commands = schemaCommands(own)
    const peers = peersOn(
      ["one"],
      [
        { adapter: own, plugins: editingPlugins(own) },
        { adapter: own },
        { adapter: basicSchemaAdapter },
      ],
    )
    const [red, blue, plain] = peers
    press(red, "Mod-Alt-k")
    red.run(setAttributes({ tone: "warning" })).run(setAttributes({ align: "right" }))
    blue
      .pull(red)
      .after("one")
      .run(commands.mention.with({ id: "7" }))
      .run(commands.figure.with({ src: "a.png" }))
      .type("cap")
    plain.pull(blue).before("one").type("<").after("cap").type(">")
    const result = settle(peers)
    expect(result.toJSON()).toEqual(
      doc(
        callout(
          { tone: "warning" },
          p({ align: "right" }, "<one", mention({ id: "7" })),
          figure({ src: "a.png" }, caption("cap>")),
        ),
      ).toJSON(),
    )
    return JSON.stringify(
      Object.values(nodes).map(({ name, spec }) => [
        name,
        spec.content,
        Object.keys(spec.attrs ?? {}),
      ]),
    )
  })
  expect(new Set(shapes).size).toBe(1)
})

describe("no quote inside a quote", () => {
  it("disables the command", () => {
    const { blockquote } = schemaCommands(adapter)
    const me = editorOn(doc(p("a"), quote(p("b"))))
    expect(blockquote.isEnabled(me.before("a").state)).toBe(true)
    expect(blockquote.isEnabled(me.select(1, 6).state)).toBe(false)
    // Inside a quote it is enabled only to take the quote off.
    expect(blockquote.with({})(me.before("b").state)).toBe(false)
    settle([me.run(blockquote.run)], doc(p("a"), p("b")))
  })

  it("unwraps a paste", () => {
    const me = editorOn(doc(quote(p("a<a>"))))
    me.view.pasteHTML("<p>b</p><blockquote><p>c</p><blockquote><p>d</p></blockquote></blockquote>")
    settle([me], doc(quote(p("ab"), p("c"), p("d"))))
  })

  it("still shows one that a merge brings", () => {
    const peers = peersOn(doc(quote(quote(p("a")))), { adapter })
    peers[0].type("x")
    settle(peers, doc(quote(quote(p("xa")))))
  })
})

describe("fitting", () => {
  it.each([
    ["splits a paragraph for a block", doc(p("a<a>b")), hr(), doc(p("a"), hr(), p("b"))],
    [
      "turns blocks into text in a caption, and strips a mark",
      doc(figure(caption("<a>"))),
      [quote(p(strong("a"))), p(em("b"))],
      doc(figure(caption("a", br(), em("b")))),
    ],
    [
      "unwraps a quote in a quote",
      doc(quote(p("a<a>"))),
      quote(p("b"), p("c")),
      doc(quote(p("a"), p("b"), p("c"))),
    ],
    [
      "turns a stray caption into a paragraph",
      doc(callout(p("a<a>"))),
      callout(caption("b")),
      doc(callout(p("a"), callout(p("b")))),
    ],
  ])(
    "%s",
    (_, start, content, expected) =>
      void settle([editorOn(start).run(insertContent(content))], expected),
  )

  it("reads features from pasted HTML, and drops a value that is not allowed", () => {
    const me = editorOn(doc(p("<a>")))
    me.view.pasteHTML(
      '<aside class="callout" data-tone="loud"><p style="text-align: center">a</p></aside><p>b</p>',
    )
    settle([me], doc(callout(p({ align: "center" }, "a")), p("b")))
  })

  it("gets a feature with no DOM form of its own back from the page", () => {
    const start = doc(
      p("a", mention({ id: "7" })),
      figure({ src: "s" }, caption("c")),
      p({ align: "right" }, "z"),
    )
    const me = editorOn(doc(p("<a>")))
    me.view.pasteHTML(editorOn(start).view.serializeForClipboard(start.slice(0)).dom.innerHTML)
    settle([me], start)
  })
})

describe("limits and objects", () => {
  const start = doc(p("a"), figure(caption("cap")), p("z"))
  const selected = ({ state: { selection } }) =>
    selection.node?.type.name ?? [selection.anchor, selection.head]

  it("keeps a selection from crossing a limit's edge", () => {
    const me = editorOn(start)
    expect(
      [
        [6, 11],
        [6, 1],
        [1, 6],
        [12, 6],
      ].map((range) => selected(me.select(...range))),
    ).toEqual([
      [6, 8],
      [6, 5],
      [1, 11],
      [12, 2],
    ])
  })

  it("neither splits nor removes a limit", () => {
    const me = editorOn(doc(p("a"), figure(caption("<a>")), p("z")))
    for (const key of ["Backspace", "Delete", "Enter"]) expect(press(me, key)).toBe(true)
    settle([me], doc(p("a"), figure(caption(br())), p("z")))
  })

  it("selects and deletes an object whole by keyboard", () => {
    const me = editorOn(start)
    press(me.after("a"), "ArrowRight")
    expect([selected(me), me.state.selection.node.type.spec.draggable]).toEqual(["figure", true])
    press(me.before("z"), "Backspace")
    expect(selected(me)).toBe("figure")
    press(me, "Backspace")
    settle([me], doc(p("a"), p("z")))
  })

  it("lets the caret past a final object", () => {
    const me = editorOn(doc(figure(caption("c<a>"))))
    press(me, "ArrowRight")
    press(me, "ArrowRight")
    input(me, "x")
    settle([me], doc(figure(caption("c")), p("x")))
  })

  it("tells content from empty structure", () => {
    expect(
      [doc(callout(p(br()))), doc(figure(caption())), doc(p(mention({ id: "" }))), doc(p("a"))].map(
        hasContent,
      ),
    ).toEqual([false, true, true, true])
  })
})

describe("post-fixers", () => {
  const replacing = (from, to) => (tr) => {
    const at = tr.doc.textContent.indexOf(from)
    if (at >= 0) tr.insertText(to, at + 1, at + 2)
  }
  const fixing = (fixers) => ({
    adapter: Object.entries(fixers)
      .reduce((all, entry) => all.addPostFixer(...entry), SchemaRules.basic())
      .compile(),
  })

  it("run until none changes anything, in the edit's change and undo step, and never on receipt", () => {
    const [me, peer] = peersOn(
      ["-"],
      [fixing({ second: replacing("b", "c"), first: replacing("a", "b") }), {}],
    )
    expect(me.cost(() => me.type("aa"))).toEqual({ ops: 2, changes: 2 })
    expect(me.doc.textContent).toBe("cc-")
    expect(me.run(undo).doc.textContent).toBe("-")
    expect(settle([me, peer.type("a")]).textContent).toBe("a-")
  })

  it("are stopped, and named, if they never finish", () => {
    const [me] = peersOn(
      ["-"],
      [fixing({ calm: () => {}, there: replacing("a", "b"), back: replacing("b", "a") })],
    )
    expect(me.type("a").errors.splice(0)).toMatchObject([
      { code: "post-fixer-failed", message: expect.stringMatching(/: "there", "back"$/) },
    ])
    assertSameDoc(me.reloaded(), me.doc)
    expect(me.doc.textContent).toBe("a-")
  })
})

it("keeps the laws in the simulator", async () => {
  let edits = 0
  await checkSlow(
    fc.asyncProperty(
      scenarios(),
      async (scenario) =>
        void (edits += await simulate(scenario, {
          adapters: [adapter, adapter, basicSchemaAdapter],
        })),
    ),
    25,
  )
  expect(edits).toBeGreaterThan(100 * SHARE)
})
