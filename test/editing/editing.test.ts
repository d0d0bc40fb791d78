import { basicSchemaAdapter, SchemaRules } from "spantree"
import {
  editingPlugins,
  insertableAt,
  schemaCommands,
  schemaMenu,
  selectedNodes,
  setAttributes,
} from "spantree/editing"
import { expect, it } from "vitest"
import { withFeatures } from "../rules/features.js"
import { input, press } from "../support/keys.js"
import { settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"
import { adapters, basicBuilders, richAdapter, richBuilders } from "../support/schemas.js"

const { doc, p, h2, quote, ul, ol, li, pre, br, strong, em, code, a } = basicBuilders
const editorOn = (start, adapter = basicSchemaAdapter) =>
  peersOn(start, [{ adapter, plugins: editingPlugins(adapter) }])[0]
const names = (items) => items.map(({ name }) => name).join(" ")
const commands = schemaCommands(basicSchemaAdapter)

it("has a menu of what the schema supports, and no more", () => {
  const menuOf = (adapter) =>
    Object.fromEntries(schemaMenu(adapter).map(({ name, items }) => [name, names(items)]))
  expect(menuOf(adapters.tiny)).toEqual({ block: "paragraph" })
  expect(menuOf(adapters.titled)).toMatchObject({
    mark: "bold italic code",
    wrap: "bulletList orderedList",
    insert: "image hardBreak",
  })
  expect(schemaCommands(adapters.titled).bold).toMatchObject({ label: "Bold", key: "Mod-b" })
  expect(menuOf(richAdapter).insert).toBe(
    "horizontal_rule image hard_break table video figure mention math",
  )
})

it("tells whether commands are enabled and active", () => {
  const me = editorOn(doc(quote(h2(strong("b"))), ol(li(p("i"))), pre("c")))
  const active = (text) =>
    names(Object.values(commands).filter((command) => command.isActive(me.after(text).state)))
  expect(["b", "i", "c"].map(active)).toEqual([
    "strong blockquote heading2",
    "paragraph ordered_list",
    "code_block",
  ])
  expect(
    [commands.strong, commands.heading1].map((command) => command.isEnabled(me.state)),
  ).toEqual([false, true])
  expect(
    ["i", "c"].map((text) => names(insertableAt(basicSchemaAdapter, me.after(text).state))),
  ).toEqual(["horizontal_rule image hard_break", "horizontal_rule"])
})

it.each([
  ["heading2", doc(p("<a>a")), doc(h2("a"))],
  ["heading2", doc(h2("<a>a")), doc(p("a"))],
  ["blockquote", doc(quote(p("<a>a"))), doc(p("a"))],
  ["bullet_list", doc(ol(li(p("<a>a")))), doc(ul(li(p("a"))))],
  ["bullet_list", doc(ul(li(p("<a>a")))), doc(p("a"))],
  ["link", doc(p("<a>", a("a"), "<b>")), doc(p("a"))],
])(
  "toggles %s in %s",
  (name, start, expected) => void settle([editorOn(start).run(commands[name].run)], expected),
)

it("needs a command's required attributes", () => {
  const me = editorOn(doc(p("<a>a<b>")))
  expect([
    commands.link.requires,
    commands.link.isEnabled(me.state),
    commands.link.run(me.state),
  ]).toEqual([["href"], true, false])
  settle([me.run(commands.link.with({ href: "https://example.com/" }))], doc(p(a("a"))))
})

it.each([
  ["Enter", doc(ul(li(p("a<a>")))), doc(ul(li(p("a")), li(p())))],
  ["Enter", doc(ul(li(p("a")), li(p("<a>")))), doc(ul(li(p("a"))), p())],
  ["Enter", doc(ul(li(p("a"), pre("b<a>")))), doc(ul(li(p("a"), pre("b\n"))))],
  ["Shift-Enter", doc(p("a<a>")), doc(p("a", br()))],
  ["Shift-Enter", doc(pre("a<a>")), doc(pre("a"), p())],
  ["Backspace", doc(ul(li(p("a")), li(p("<a>b")))), doc(ul(li(p("a"))), p("b"))],
  ["Backspace", doc(p("a"), p("<a>b")), doc(p("ab"))],
  ["Tab", doc(ul(li(p("a")), li(p("<a>b")))), doc(ul(li(p("a"), ul(li(p("b"))))))],
  ["Shift-Tab", doc(ul(li(p("a"), ul(li(p("<a>b")))))), doc(ul(li(p("a")), li(p("b"))))],
  ["Tab", doc(pre("a<a>\nb<b>")), doc(pre("\ta\n\tb"))],
  ["Shift-Tab", doc(pre("\ta<a>")), doc(pre("a"))],
  ["Mod-b", doc(p("<a>a<b>")), doc(p(strong("a")))],
])("handles %s in %s", (key, start, expected) => {
  const me = editorOn(start)
  expect(press(me, key)).toBe(true)
  settle([me], expected)
})

it("leaves Tab to the browser in plain text, and moves through a new table with it", () => {
  const me = editorOn(richBuilders.doc(richBuilders.p("<a>")), richAdapter)
  expect(press(me, "Tab")).toBe(false)
  me.run(schemaCommands(richAdapter).table.run).type("a")
  for (let i = 0; i < 4; i++) press(me, "Tab")
  expect(
    me
      .type("b")
      .doc.firstChild.content.content.map(({ textContent, childCount }) => [
        textContent,
        childCount,
      ]),
  ).toEqual([
    ["a", 3],
    ["b", 3],
    ["", 3],
  ])
})

it.each([
  ["## a", h2("a")],
  ["> a", quote(p("a"))],
  ["- a", ul(li(p("a")))],
  ["7. a", ol({ order: 7 }, li(p("a")))],
  ["```js *a*", pre({ language: "js" }, "*a*")],
  ["**a** *b* `c` 2*3*", p(strong("a"), " ", em("b"), " ", code("c"), " 2*3*")],
])("turns %j into its Markdown meaning", (text, expected) => {
  const me = editorOn(doc(p("<a>")))
  input(me, text)
  settle([me], doc(expected))
})

it("describes the selected nodes' attributes, and sets them", () => {
  const me = editorOn(["a"], withFeatures(SchemaRules.basic()).compile())
  input(me, "!! ")
  expect(selectedNodes(me.state)).toMatchObject([
    {
      label: "Paragraph",
      pos: 1,
      attributes: [
        { name: "align", type: "string", value: null, values: ["left", "center", "right"] },
      ],
    },
    {
      label: "Callout",
      pos: 0,
      attributes: [{ name: "tone", type: "string", value: "info", default: "info" }],
    },
  ])
  expect(me.run(setAttributes({ tone: "warning" })).reloaded().firstChild.attrs.tone).toBe(
    "warning",
  )
  expect(setAttributes({ nope: 1 })(me.state)).toBe(false)
  expect(() => setAttributes({ tone: "loud" })(me.state)).toThrow(
    expect.objectContaining({ code: "invalid-attribute" }),
  )
})
