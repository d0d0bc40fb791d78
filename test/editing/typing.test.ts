import { AllSelection } from "prosemirror-state"
import { editingPlugins, imagePlugin, schemaCommands } from "spantree/editing"
import { resolveSuggestions } from "spantree/suggestions"
import { describe, expect, it, vi } from "vitest"
import { suggesters } from "../suggestions/support.js"
import { input, paste, press } from "../support/keys.js"
import { peersOn } from "../support/peer.js"
import { adapters, richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { outline, resultOf } from "./support.js"

const { doc, p, h1, quote, pre, ul, ol, li, hr, table, row, td, th } = richBuilders
const { task_list: tasks, task_item: task } = richBuilders
const commands = schemaCommands(adapter)
const gives = async (start, act, expected, options) =>
  expect(await resultOf(adapter, start, act, options)).toBe(outline(expected))
const editorsOn = (start) => peersOn(start, { adapter, plugins: editingPlugins(adapter) })

describe("typing after a block that holds no text", () => {
  it.each([
    [doc(p("a"), p("<a>")), doc(p("a"), hr(), p("x"))],
    [doc(p("<a>"), hr()), doc(hr(), p("x"), hr())],
    [doc(p("<a>"), pre("c")), doc(hr(), p("x"), pre("c"))],
    [doc(quote(p("a"), p("<a>")), p("b")), doc(quote(p("a"), hr(), p("x")), p("b"))],
    [doc(table(row(td(p("<a>")), td(p("b"))))), doc(table(row(td(hr(), p("x")), td(p("b")))))],
    [doc(p("<a>"), p("b")), doc(hr(), p("xb"))],
  ])("follows a rule made in %s", async (start, expected) => {
    await gives(start, (me) => input(me, "---x"), expected)
    await gives(start, (me) => input(me.run(commands.horizontal_rule.run), "x"), expected)
  })

  it("follows any other such block", () =>
    gives(
      doc(p("a<a>")),
      (me) => input(me.run(commands.video.with({ src: "v" })), "x"),
      doc(p("a"), richBuilders.video({ src: "v" }), p("x")),
    ))

  it("follows a pasted one, which brings no line along", async () => {
    const pasting = (text) => (me) => [paste(me, { "text/html": "<hr>" }), input(me, text)]
    await gives(doc(p("a<a>")), pasting(""), doc(p("a"), hr()))
    await gives(doc(p("a<a>")), pasting("x"), doc(p("a"), hr(), p("x")))
  })
})

describe("leaving code", () => {
  const pressing = (keys) => (me) => {
    // Nothing is laid out here, and the code has one line.
    me.view.endOfTextblock = () => true
    for (const key of keys.split(" ")) press(me, key)
    input(me, "x")
  }

  it.each([
    [doc(pre("c<a>")), doc(pre("c"), p("x"))],
    [doc(quote(pre("c<a>"))), doc(quote(pre("c"), p("x")))],
    [doc(ul(li(p("a"), pre("c<a>")))), doc(ul(li(p("a"), pre("c"), p("x"))))],
    [doc(table(row(td(pre("c<a>"))))), doc(table(row(td(pre("c"), p("x")))))],
  ])("works by Enter and by the arrows in %s", async (start, expected) => {
    for (const keys of ["Enter Enter Enter", "ArrowDown", "ArrowRight"])
      await gives(start, pressing(keys), expected)
  })

  it.each([
    ["Enter Enter", doc(pre("c<a>")), doc(pre("c\n\nx"))],
    ["Enter Enter Enter", doc(pre("c<a>d")), doc(pre("c\n\n\nxd"))],
    ["ArrowDown Backspace", doc(pre("c<a>")), doc(pre("cx"))],
    ["ArrowUp", doc(pre("<a>c")), doc(p("x"), pre("c"))],
    ["ArrowDown ArrowDown ArrowDown", doc(quote(pre("c<a>"))), doc(quote(pre("c")), p("x"))],
  ])("takes %s in %s", (keys, start, expected) => gives(start, pressing(keys), expected))

  it.each([
    ["Enter", p("x")],
    ["Mod-Alt-1", h1("x")],
    ["Mod-Shift-8", ul(li(p("x")))],
  ])("takes %s below the code", (key, block) =>
    gives(doc(pre("c<a>")), pressing(`ArrowDown ${key}`), doc(pre("c"), block)),
  )

  it("writes nothing until a letter is typed, and stays out while a peer types", () => {
    const [me, peer] = editorsOn(doc(p("a"), pre("-<a>")))
    me.view.endOfTextblock = () => true
    expect(me.cost(() => press(me, "ArrowDown")).changes).toBe(0)
    me.pull(peer.after("-").type("-").after("a").type("b"))
    input(me, "-")
    expect(outline(me.doc)).toBe(outline(doc(p("ab"), pre("--"), p("-"))))
  })

  it("takes no Markdown shortcut from the code before the caret", () => {
    const [me] = editorsOn(doc(pre("--<a>")))
    me.view.endOfTextblock = () => true
    press(me, "ArrowDown")
    input(me, "-")
    expect(outline(me.doc)).toBe(outline(doc(pre("--"), p("-"))))
  })
})

describe("Tab", () => {
  const tab = (me) => [expect(press(me, "Tab")).toBe(true), input(me, "x")]
  const [a, last, fresh, empty] = [p("a"), p("b<a>"), p("x"), p()]

  it.each([
    [[row(td(a), td(last))], row(td(fresh), td(empty))],
    [[row(th(a), th(last))], row(td(fresh), td(empty))],
    [[row(th(a), td(last))], row(th(fresh), td(empty))],
    [[row(td(a), td(a)), row(td({ colspan: 2 }, last))], row(td(fresh), td(empty))],
    [[row(td(a), td({ rowspan: 2 }, a)), row(td(ul(li(last))))], row(td(fresh), td(empty))],
  ])("adds a row after %s", (rows, added) =>
    gives(doc(table(...rows), p("z")), tab, doc(table(...rows, added), p("z"))),
  )

  it("keeps the caret in an item that can go no deeper", () =>
    gives(doc(ul(li(last))), tab, doc(ul(li(p("bx"))))))
})

describe("after Select All", () => {
  const [a, b, c] = ["a", "b", "c"].map((text) => p(text))
  const selectAll = (me) => me.edit((tr) => tr.setSelection(new AllSelection(tr.doc)))

  it.each([
    ["bullet_list ordered_list", doc(a, b), doc(ol(li(a), li(b)))],
    ["bullet_list task_list", doc(a, b), doc(tasks(task(a), task(b)))],
    ["task_list task_list", doc(a, b), doc(a, b)],
    ["bullet_list", doc(a, ol(li(b)), c), doc(ul(li(a), li(b), li(c)))],
    ["ordered_list", doc(h1("T"), a, hr(), ul(li(b))), doc(h1("T"), ol(li(a)), hr(), ol(li(b)))],
    ["bullet_list bullet_list", doc(h1("T"), a, b, hr(), c), doc(h1("T"), a, b, hr(), c)],
    ["blockquote blockquote", doc(a, ul(li(b))), doc(a, ul(li(b)))],
    ["heading1 heading1", doc(a, b), doc(a, b)],
  ])("%s works on %s", (names, start, expected) =>
    gives(
      start,
      (me) => names.split(" ").reduce((me, name) => me.run(commands[name].run), selectAll(me)),
      expected,
    ),
  )

  it("shows the list's button as pressed, and the others as enabled", () => {
    const { state } = selectAll(editorsOn(doc(a, b))[0]).run(commands.bullet_list.run)
    const lists = [commands.bullet_list, commands.ordered_list, commands.task_list]
    expect(lists.map((list) => list.isActive(state))).toEqual([true, false, false])
    expect(lists.map((list) => list.isEnabled(state))).toEqual([true, true, true])
  })

  it("is the same for a selection from a list into a paragraph", () =>
    gives(
      doc(ul(li(p("<a>a"))), p("b<b>"), c),
      (me) => me.run(commands.ordered_list.run),
      doc(ol(li(a), li(b)), c),
    ))
})

it.each([
  ["a rule", doc(p("<a>"), p("old")), (me) => input(me, "---x"), doc(hr(), p("x"))],
  [
    "a list",
    doc(ul(li(p("<a>a"))), p("old"), p("b<b>")),
    (me) => me.run(commands.ordered_list.run),
    doc(ol(li(p("a")), li(p("b")))),
  ],
  [
    "a row",
    doc(table(row(td(p("<a>")))), p("old")),
    (me) => [press(me, "Tab"), input(me, "x")],
    doc(table(row(td(p())), row(td(p("x"))))),
  ],
])("suggests %s beside a paragraph that is suggested as deleted", (_, start, act, expected) => {
  const [me] = suggesters(start, { adapter, plugins: editingPlugins(adapter) }, 1)
  me.edit((tr) => tr.delete(me.find("old") - 1, me.find("old") + 4))
  act(me.select(start.tag.a, start.tag.b))
  expect(outline(resolveSuggestions(me.doc, "accepted"))).toBe(outline(expected))
})

describe("typing while a pasted image is stored", () => {
  const plugins = (adapter) => () => [
    imagePlugin(adapter, {
      store: ({ name }) => new Promise((done) => setTimeout(done, name === "slow" ? 20 : 0, name)),
    }),
  ]
  const pasting =
    (...names) =>
    async (me) => {
      for (const name of names) paste(me, {}, [new File([""], name)])
      input(me, "xy")
      await vi.waitFor(() => expect(String(me.doc).match(/image/g)).toHaveLength(names.length))
      input(me, "z")
    }
  const resultFor = (start, ...names) =>
    resultOf(adapter, start, pasting(...names), { plugins: plugins(adapter) })

  it("goes after the image", async () => {
    expect(await resultFor(doc(p("a<a>b")), "i")).toBe("p(a<imageii>xyzb)")
  })

  it("stays when it has replaced the selection", async () => {
    expect(await resultFor(doc(p("a<a>old<b>b")), "i")).toBe("p(a<imageii>xyzb)")
  })

  it.each([
    ["slow", "i"],
    ["i", "slow"],
  ])("goes after %s and %s, in the order of pasting", async (first, second) => {
    expect(await resultFor(doc(p("<a>")), first, second)).toBe(
      `p(<image${first}${first}><image${second}${second}>xyz)`,
    )
  })

  it("does not replace an image that is a block", async () => {
    const { titled } = adapters
    const [me] = peersOn(["a"], { adapter: titled, plugins: plugins(titled)() })
    paste(me.after("a"), {}, [new File([""], "i")])
    await vi.waitFor(() => expect(String(me.doc)).toContain("image"))
    expect(outline(me.type("x").doc)).toContain("<imagei> p(x)")
  })
})
