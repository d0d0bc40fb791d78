import * as A from "@automerge/automerge"
import fc from "fast-check"
import { EditorState, Plugin } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import {
  basicSchemaAdapter,
  flush,
  init,
  isRemote,
  pmDocFromSpans,
  pmNodeToSpans,
  syncPlugin,
} from "spantree"
import { afterEach, describe, expect, it, vi } from "vitest"
import { randomNode } from "../../support/generate.js"
import { dispatching, HOSTS, withFourMethods } from "../../support/hosts.js"
import { assertQuiet, assertSameDoc, assertTrue, settle } from "../../support/laws.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import { check, Random, seeds } from "../../support/random.js"
import { adapters, basicBuilders, richAdapter } from "../../support/schemas.js"
import { docWith, PATH } from "../../support/stored.js"

const { doc, p, h1, quote, schema } = basicBuilders
const mount = (state, props) => new EditorView(document.createElement("div"), { state, ...props })
const insert = (handle, at, text) => handle.change((draft) => A.splice(draft, PATH, at, 0, text))
const handleWith = (text) => handleOn(A.from({ text }))

afterEach(() => vi.useRealTimers())

describe("a host that applies transactions late", () => {
  /** Each way to be late gives a `dispatchTransaction`, which leaves its work in `waiting`. */
  const hosts = {
    "applies them later": (waiting) =>
      function (tr) {
        waiting.push(() => tr.before.eq(this.state.doc) && this.updateState(this.state.apply(tr)))
      },
    "shows states later": (waiting) =>
      function (tr) {
        const next = this.state.apply(tr)
        waiting.push(() => this.updateState(next))
      },
    "keeps a state of its own": (waiting, own) =>
      function (tr) {
        own = (own ?? this.state).apply(tr)
        waiting.push(() => this.updateState(own))
      },
  }

  it("keeps a batched deletion that has left the document as a late transaction expects it", async () => {
    const late = []
    const dispatchTransaction = dispatching(() => !late.length && ((tr) => late.push(tr)))
    const handle = handleWith("")
    const peer = new Peer(handle, { batchMs: 1e6, props: { dispatchTransaction } })
    await Promise.resolve()
    insert(handle, 0, "gone")
    peer.type("x")
    flush(peer.view)
    expect(peer.doc.textContent).toMatch(/gone/)
    peer.edit((tr) => tr.delete(1, 6))
    peer.view.updateState(peer.state.apply(late[0]))
    flush(peer.view)
    expect([handle.doc().text, peer.doc.textContent]).toEqual(["", ""])
  })

  it.each(Object.entries(hosts))("catches up and loses nothing when it %s", async (_, host) => {
    const waiting = []
    const [me, peer] = peersOn(doc(p("a<a>b")), [
      { props: { dispatchTransaction: host(waiting) } },
      {},
    ])
    const drain = () => {
      while (waiting.length) waiting.shift()()
    }
    await Promise.resolve()
    drain()
    me.type("x").pull(peer.before("a").type("1")).pull(peer.type("2"))
    drain()
    settle([me, peer], doc(p("12axb")))
    me.pull(peer.type("3")).pull(peer.type("4"))
    drain()
    settle([me, peer], doc(p("1234axb")))
  })

  it("sends a remote change again if the host drops it", async () => {
    vi.useFakeTimers()
    let drops = 1
    function dispatchTransaction(tr) {
      if (drops-- <= 0) this.updateState(this.state.apply(tr))
    }
    const [me, peer] = peersOn(doc(p("a")), [{ props: { dispatchTransaction } }, {}])
    await vi.advanceTimersByTimeAsync(0)
    me.pull(peer.type("x"))
    await vi.advanceTimersByTimeAsync(1000)
    settle([me, peer], doc(p("xa")))
  })
})

describe("another plugin", () => {
  it("cannot filter a remote change out, and keeps its state and its view", () => {
    const view = vi.fn(() => ({}))
    const lock = new Plugin({
      filterTransaction: (tr) => !tr.docChanged,
      view,
      state: { init: () => 0, apply: (_, n) => n + 1 },
    })
    const [me, peer] = peersOn(doc(p("a")), [{ plugins: [lock] }, {}])
    settle([me, peer.type("x")], doc(p("xa")))
    expect([lock.getState(me.state), view.mock.calls.length]).toEqual([1, 1])
    assertQuiet(me, () => me.type("y"))
  })

  const stamp = () =>
    new Plugin({
      appendTransaction: (trs, _, state) =>
        trs.some((tr) => tr.docChanged)
          ? state.tr.insertText("!", state.doc.content.size - 1)
          : null,
    })

  it("may append to my edits, in the same change, but not to a peer's", () => {
    const peers = peersOn(doc(p("a")), [{ plugins: [stamp()] }, { plugins: [stamp()] }])
    expect(peers[0].cost((me) => me.type("x"))).toEqual({ ops: 2, changes: 1 })
    settle(peers, doc(p("xa!")))
  })

  it("may not append to a peer's edits under a late host either", async () => {
    const waiting = []
    const [me, peer] = peersOn(doc(p("a")), [
      { plugins: [stamp()], props: { dispatchTransaction: (tr) => waiting.push(tr) } },
      {},
    ])
    await Promise.resolve()
    me.pull(peer.type("x"))
    assertQuiet(me, () => me.view.updateState(me.state.apply(waiting.pop())))
    expect(waiting).toEqual([])
    settle([me, peer], doc(p("xa")))
  })

  it("may edit in answer to a remote change once that is shown", async () => {
    function dispatchTransaction(tr) {
      this.updateState(this.state.apply(tr))
      if (isRemote(tr)) this.dispatch(this.state.tr.insertText("seen ", 1))
    }
    const [me, peer] = peersOn(doc(p("a")))
    me.view.setProps({ dispatchTransaction })
    me.pull(peer.type("x"))
    await Promise.resolve()
    settle([me, peer], doc(p("seen xa")))
  })
})

describe("mounting", () => {
  it("catches up on what changed since init", async () => {
    const handle = handleWith("a")
    const [first, second] = [init(handle, PATH), init(handle, PATH)]
    insert(handle, 1, "b")
    assertSameDoc(
      mount(EditorState.create({ doc: first.pmDoc, plugins: [first.plugin] })).state.doc,
      doc(p("ab")),
    )

    let state = EditorState.create({ doc: second.pmDoc, plugins: [second.plugin] })
    const view = mount(state, {
      dispatchTransaction: (tr) => view.updateState((state = state.apply(tr))),
    })
    await Promise.resolve()
    assertSameDoc(state.doc, doc(p("ab")))
  })

  it("stores what was typed before the plugin was added, along with what changed meanwhile", () => {
    const handle = handleWith("a")
    const { pmDoc, plugin } = init(handle, PATH)
    const view = mount(EditorState.create({ doc: pmDoc }))
    view.dispatch(view.state.tr.insertText("x", 1))
    insert(handle, 1, "b")
    view.updateState(view.state.reconfigure({ plugins: [plugin] }))
    expect([view.state.doc.textContent, handle.doc().text]).toEqual(["xab", "xab"])
  })

  it("writes nothing twice when the state is reconfigured, made anew, or shown again", () => {
    const [me, peer] = peersOn(doc(p("a")))
    const { plugins } = me.type("1").state
    const old = me.state
    me.view.updateState(me.state.reconfigure({ plugins: [...plugins, new Plugin({})] }))
    me.type("2").view.updateState(EditorState.create({ doc: me.doc, plugins }))
    me.after("2")
      .type("3")
      .view.updateState(me.state.reconfigure({ plugins: [] }))
    me.type("4").pull(peer.after("a").type("z"))
    me.view.updateState(me.state.reconfigure({ plugins }))
    me.view.updateState(old)
    settle([me, peer], doc(p("1234az")))
  })

  it.each([
    [
      "the same document",
      (handle) => pmDocFromSpans(basicSchemaAdapter, A.spans(handle.doc(), PATH)),
    ],
    ["an empty document", () => undefined],
    ["another document", () => doc(p("placeholder"), p())],
  ])("shows what is stored, and writes nothing, when syncPlugin is given %s", (_, start) => {
    const handle = handleWith("stored")
    const heads = handle.heads()
    const plugin = syncPlugin({ adapter: basicSchemaAdapter, handle, path: PATH })
    const view = mount(EditorState.create({ schema, doc: start(handle), plugins: [plugin] }))
    assertSameDoc(view.state.doc, doc(p("stored")))
    expect(handle.heads()).toEqual(heads)
  })

  it("keeps what is typed into another document before the stored one is shown", async () => {
    const handle = handleWith("stored")
    const plugin = syncPlugin({ adapter: basicSchemaAdapter, handle, path: PATH })
    const view = mount(EditorState.create({ schema, plugins: [plugin] }), {
      dispatchTransaction: (tr) => view.updateState(view.state.apply(tr)),
    })
    view.dispatch(view.state.tr.insertText("!"))
    await Promise.resolve()
    expect([view.state.doc.textContent, handle.doc().text]).toEqual(["stored!", "stored!"])
  })

  it("refuses a state with another schema", () => {
    const { plugin } = init(handleWith(""), PATH)
    expect(() => EditorState.create({ schema: richAdapter.schema, plugins: [plugin] })).toThrow(
      expect.objectContaining({ code: "invalid-document" }),
    )
  })

  it("leaves no listener or timer once the view is destroyed", () => {
    const handle = handleWith("a")
    const listeners = () => handle.eventNames().map((name) => [name, handle.listenerCount(name)])
    const before = listeners()
    vi.useFakeTimers()
    const me = new Peer(handle, { batchMs: 1e6 }).type("x")
    me.view.destroy()
    new Peer(handle).view.destroy()
    // One stays for the handle, so that the journal's entries go when the document is deleted.
    expect(listeners().sort()).toEqual([...before, ["delete", 1]].sort())
    // The repo has timers of its own, which are shorter.
    vi.advanceTimersByTime(500_000)
    expect(vi.getTimerCount()).toBe(0)
    expect(handle.doc().text).toBe("xa")
  })
})

describe("the app's own listeners", () => {
  it("may edit the text", () => {
    const [me, peer] = peersOn(doc(p("a")))
    me.handle.once("change", () => insert(me.handle, 0, ">"))
    settle([me.after("a").type("xy"), peer], doc(p(">axy")))
  })

  it("may dispatch an edit", async () => {
    const [me, peer] = peersOn(doc(p("a")))
    me.handle.once("change", () => me.after("a").type("!"))
    me.pull(peer.type("x"))
    await Promise.resolve()
    settle([me, peer], doc(p("xa!")))
  })

  it("may throw", () => {
    vi.useFakeTimers()
    const handle = handleWith("a")
    let throws = 2
    handle.on("change", () => {
      if (throws-- > 0) throw new Error("listener")
    })
    const me = new Peer(handle).type("x")
    insert(handle, 2, "b")
    insert(handle, 3, "c")
    me.type("y")
    // The handle throws what it caught from a timer.
    vi.clearAllTimers()
    assertTrue(me)
    expect(handle.doc().text).toBe("xyabc")
  })
})

it("moves to another document when the state is reconfigured with another sync plugin", () => {
  const [first, second] = [handleWith("one"), handleWith("two")]
  const { pmDoc, plugin } = init(first, PATH)
  const view = mount(EditorState.create({ doc: pmDoc, plugins: [plugin] }))
  view.updateState(view.state.reconfigure({ plugins: [init(second, PATH).plugin] }))
  view.dispatch(view.state.tr.insertText("!", 4))
  insert(first, 0, "?")
  expect([view.state.doc.textContent, first.doc().text, second.doc().text]).toEqual([
    "two!",
    "?one",
    "two!",
  ])
})

it("shows a stored heading and quote in place of the default empty document", () => {
  const stored = doc(h1("Title"), quote(p("said")))
  const handle = handleOn(docWith(pmNodeToSpans(basicSchemaAdapter, stored)))
  const plugins = [syncPlugin({ adapter: basicSchemaAdapter, handle, path: PATH })]
  assertSameDoc(mount(EditorState.create({ schema, plugins })).state.doc, stored)
})

it.each(Object.entries(adapters))(
  "gives way from any starting document to any stored one, on the %s schema",
  (_, adapter) => {
    const { topNodeType } = adapter.schema
    const property = fc.property(seeds, (seed) => {
      const random = new Random(seed)
      const [other, stored] = [0, 0].map(() => randomNode(random, topNodeType, 1 + random.int(3)))
      const handle = handleOn(docWith(pmNodeToSpans(adapter, stored)))
      const heads = handle.heads()
      const plugins = [syncPlugin({ adapter, handle, path: PATH })]
      const start = random.oneIn(3) ? topNodeType.createAndFill() : other
      const view = mount(EditorState.create({ doc: start, plugins }))
      assertSameDoc(view.state.doc, stored)
      view.destroy()
      expect(handle.heads()).toEqual(heads)
    })
    check(property, 25)
  },
)

it("spares stored text that is not shown yet when the user deletes around it", async () => {
  const handle = handleWith("a new z")
  const plugins = [syncPlugin({ adapter: basicSchemaAdapter, handle, path: PATH })]
  const view = mount(EditorState.create({ doc: doc(p("a z")), plugins }), {
    dispatchTransaction: (tr) => view.updateState(view.state.apply(tr)),
  })
  view.dispatch(view.state.tr.insertText("X", 1, 4))
  await Promise.resolve()
  expect([view.state.doc.textContent, handle.doc().text]).toEqual(["Xnew ", "Xnew "])
})

describe.each(Object.entries(HOSTS))(
  "a host that gets remote transactions and %s",
  (name, host) => {
    const keepsEvery = !/drops|late/.test(name)

    it.each(keepsEvery ? [false, true] : [false])(
      "ends true to the store (with a state of its own: %s)",
      async (keepsState) => {
        vi.useFakeTimers()
        const props = () => ({ dispatchTransaction: dispatching(() => host, { keepsState }) })
        const [me, peer] = peersOn(doc(p("one two three")), [
          { props: props() },
          { props: props() },
        ])
        await vi.advanceTimersByTimeAsync(0)
        me.pull(peer.over("two ").edit((tr) => tr.deleteSelection()))
        me.after("three").type("!?")
        peer.pull(me).before("one").type("0")
        await assertQuiet(me, () => (me.pull(peer), vi.advanceTimersByTimeAsync(5000)))
        settle([me, peer], doc(p("0one three!?")))
      },
    )
  },
)

it("stores a peer's edit once when the host makes it anew, without the meta", async () => {
  const dispatchTransaction = dispatching(() => (tr, show, { state }) => {
    const [{ from, slice }] = tr.steps
    show(state.tr.insertText(`[${slice.content.firstChild.text}]`, from))
  })
  const [me, peer] = peersOn(doc(p("a")), [{ props: { dispatchTransaction } }, {}])
  await Promise.resolve()
  settle([me, peer.type("x")], doc(p("xa")))
})

it("does not go round for ever with a host that keeps showing an old state", () => {
  vi.useFakeTimers()
  const [me, peer] = peersOn(doc(p("a")))
  const old = me.state
  const { updateState } = me.view
  me.view.updateState = function (state) {
    updateState.call(this, state)
    this.state = old.apply(old.tr.insertText("?").delete(1, 2))
  }
  me.pull(peer.type("x"))
  expect(me.errors.splice(0)).toMatchObject([{ code: "receive-failed" }])
  delete me.view.updateState
  vi.advanceTimersByTime(1000)
  settle([me, peer], doc(p("xa")))
})

it("gives way to the store when a state is paired with another document", () => {
  const [me] = peersOn(doc(p("a")))
  const other = EditorState.create({ doc: doc(p("other")) })
  const { doc: otherDoc, selection } = other
  assertQuiet(me, () =>
    me.view.updateState(Object.assign(me.state.apply(me.state.tr), { doc: otherDoc, selection })),
  )
  assertTrue(me)
})

describe("a handle with only doc, change, on and off", () => {
  const start = (options) =>
    peersOn(doc(p("one tw<a>o three")), [{ wrap: withFourMethods, ...options }, {}])

  it("keeps a batch that a change arrives in", () => {
    const [me, peer] = start({ batchMs: 1000 })
    flush(me.type("ab").pull(peer.before("one").type("0")).type("c").view)
    settle([me, peer], doc(p("0one twabco three")))
  })

  it("keeps a batch that was typed inside what a peer deleted", () => {
    const [me, peer] = start({ batchMs: 1000 })
    me.type("ab").pull(peer.over("one two ").edit((tr) => tr.deleteSelection()))
    flush(me.view)
    settle([me, peer], doc(p("abthree")))
  })

  it("keeps what a peer typed inside what a batch deleted", () => {
    const [me, peer] = start({ batchMs: 1000 })
    me.over("one two ").type("X").pull(peer.after("tw").type("ab"))
    flush(me.view)
    settle([me, peer], doc(p("Xabthree")))
  })

  it("keeps a batch beside a mark that arrives", () => {
    const [me, peer] = start({ batchMs: 1000 })
    peer.over("two").edit((tr) => tr.addMark(tr.selection.from, tr.selection.to, schema.mark("em")))
    flush(me.type("ab").pull(peer).view)
    expect(settle([me, peer]).textContent).toBe("one twabo three")
  })

  it("keeps a composition that a change arrives in", () => {
    vi.useFakeTimers()
    const [me, peer] = start()
    const composing = vi.spyOn(me.view, "composing", "get").mockReturnValue(true)
    me.type("a").pull(peer.before("one").type("0")).type("bc")
    expect(me.doc.textContent).toBe("one twabco three")
    composing.mockRestore()
    vi.advanceTimersByTime(100)
    settle([me, peer], doc(p("0one twabco three")))
  })
})
