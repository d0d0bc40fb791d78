import { undo } from "prosemirror-history"
import { builders } from "prosemirror-test-builder"
import {
  editingPlugins,
  schemaCommands,
  setContent,
  slashMenuOf,
  slashMenuPlugin,
} from "spantree/editing"
import { describe, expect, it, vi } from "vitest"
import { adapter } from "../../demo/page/schema.js"
import { input, paste, press } from "../support/keys.js"
import { settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"

const {
  doc,
  paragraph: p,
  heading,
  code_block: pre,
  blockquote,
  ...rest
} = builders(adapter.schema)
const { bullet_list: ul, list_item: li, task_list: tasks, task_item: task } = rest
const commands = schemaCommands(adapter)
const pairOn = (start, options) =>
  peersOn(start, {
    adapter,
    plugins: [slashMenuPlugin(adapter, options), ...editingPlugins(adapter)],
  })

describe("the slash menu", () => {
  const offered = ({ state }) => slashMenuOf(state)?.items.map(({ label }) => label)

  it("narrows down, moves and chooses, while a peer types before it", () => {
    const [me, peer] = pairOn(doc(p("first"), p("<a>")))
    input(me, "/li")
    expect(offered(me)).toEqual(["Bulleted list", "Numbered list", "Task list", "Line break"])
    for (const key of ["ArrowUp", "ArrowUp"]) press(me, key)
    me.pull(peer.after("first").type("!"))
    press(me, "Enter")
    input(me, "a")
    settle([me, peer], doc(p("first!"), tasks(task(p("a")))))
  })

  it("leaves room to type after a rule", () => {
    const [me] = pairOn(doc(p("first"), p("<a>")))
    input(me, "/rule")
    press(me, "Enter")
    input(me, "a")
    expect(String(me.doc)).toBe('doc(paragraph("first"), horizontal_rule, paragraph("a"))')
  })

  it("stays shut in a word, in code, for a paste or a peer, and after Escape", () => {
    const [me, peer] = pairOn(doc(p("and<a>"), pre("c "), p("p ")))
    for (const act of [
      () => input(me, "/"),
      () => input(me.after("c "), "/"),
      () => paste(me.after("p "), { "text/plain": "/" }),
      () => me.before("and").pull(peer.before("and").type("/")).select(2),
      () => input(me.after("p /"), " / "),
      () => input(me, "/zz"),
      () => [input(me, " /"), press(me, "Escape"), input(me, "h")],
    ]) {
      act()
      expect(offered(me), String(act)).toBeUndefined()
    }
  })

  it("offers what needs attributes only to an app that asks for them", () => {
    const ask = vi.fn()
    const [[plain], [me]] = [{}, { ask }].map((options) => pairOn(doc(p()), options))
    for (const each of [plain, me]) input(each, "/image")
    expect(offered(plain)).toBeUndefined()
    press(me, "Tab")
    expect([ask.mock.calls[0][1].name, me.doc.textContent]).toEqual(["image", ""])
  })
})

describe("changing the kind of a list", () => {
  const nested = ul(li(p("inner")))
  const [bullets, boxes] = [
    [ul, li],
    [tasks, task],
  ].map(
    ([list, item]) =>
      (end) =>
        doc(list(item(p("o<a>ne"), nested), item(p(`two${end}`)))),
  )

  it.each([
    ["task_list", bullets, boxes],
    ["bullet_list", boxes, bullets],
  ])("to %s keeps the caret and a peer's typing, and can be undone", (name, from, to) => {
    const [me, peer] = pairOn(from(""))
    const caret = me.state.selection.from
    me.run(commands[name].run)
    expect([me.state.selection.from, commands[name].isActive(me.state)]).toEqual([caret, true])
    peer.after("two").type("!")
    settle([me, peer], to("!"))
    me.run(undo)
    settle([me, peer], from("!"))
  })

  it("goes by the innermost list, and follows a typed box", () => {
    const [me, peer] = pairOn(doc(tasks(task(p("a"), ul(li(p("<a>b")))))))
    expect(commands.task_list.isActive(me.state)).toBe(false)
    input(me, "[ ] ")
    settle([me, peer], doc(tasks(task(p("a"), tasks(task(p("b")))))))
  })
})

describe("setContent", () => {
  it("writes only what differs, as an edit of its own to undo", () => {
    const [me, peer] = pairOn(doc(p("one<a>"), p("two")))
    me.type("!")
    const same = setContent(adapter, doc(p("one!"), p("two")))
    expect(same(me.state)).toBe(false)
    expect(me.cost(() => me.run(setContent(adapter, doc(p("one!"), p("two ?"))))).ops).toBe(2)
    settle([me.run(undo), peer], doc(p("one!"), p("two")))
    me.run(setContent(adapter, doc(heading("Other"), blockquote(p("words")))))
    settle([me.run(undo), peer], doc(p("one!"), p("two")))
  })

  it("keeps what was edited since its base", () => {
    const [me, peer] = pairOn(doc(p("one"), p("two")))
    const base = me.doc
    me.pull(peer.before("one").type("zero "))
    me.run(setContent(adapter, doc(p("one"), heading("two")), base))
    settle([me, peer], doc(p("zero one"), heading("two")))
  })
})
