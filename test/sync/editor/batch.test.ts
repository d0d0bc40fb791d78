import { splitBlock } from "prosemirror-commands"
import { flush } from "spantree"
import { afterEach, beforeEach, expect, it, vi } from "vitest"
import { assertQuiet, settle } from "../../support/laws.js"
import { peersOn } from "../../support/peer.js"
import { basicBuilders } from "../../support/schemas.js"

const { doc, p } = basicBuilders
const start = () => peersOn(doc(p("a<a>"), p("z")), [{ batchMs: 50 }, {}])

beforeEach(() => vi.useFakeTimers())
afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

it.each([
  ["on its timer", () => vi.advanceTimersByTime(50)],
  ["on request", ({ view }) => flush(view)],
  ["on blur", ({ view }) => view.dom.dispatchEvent(new Event("blur"))],
  ["on pagehide", () => window.dispatchEvent(new Event("pagehide"))],
  [
    "when the tab is hidden",
    () => {
      vi.spyOn(document, "visibilityState", "get").mockReturnValue("hidden")
      document.dispatchEvent(new Event("visibilitychange"))
    },
  ],
  ["on destroy", ({ view }) => view.destroy()],
])("gathers edits into one change, which it writes %s", (_, trigger) => {
  const [me, peer] = start()
  assertQuiet(me, () => {
    me.type("bcx")
      .edit((tr) => tr.delete(4, 5))
      .run(splitBlock)
    vi.advanceTimersByTime(49)
    me.type("d")
  })
  expect(me.cost(trigger)).toEqual({ ops: 8, changes: 1 })
  settle([me, peer], doc(p("abc"), p("d"), p("z")))
})

it("merges a remote change that arrives meanwhile, and shows it without waiting for the timer", async () => {
  const [me, peer] = start()
  me.type("bc").pull(peer.before("a").type("1").after("z").type("2"))
  await Promise.resolve()
  expect(me.doc.textContent).toBe("1abcz2")
  flush(me.type("d").view)
  settle([me, peer], doc(p("1abcd"), p("z2")))
})

it("keeps gathering while other fields change", async () => {
  const [me] = start()
  me.type("b").script((draft) => void (draft.title = "x"))
  await Promise.resolve()
  expect(me.type("c").cost(({ view }) => flush(view))).toEqual({ ops: 2, changes: 1 })
})

it("takes back only the edit of a batch that cannot be stored", () => {
  const [me, peer] = start()
  const src = JSON.parse("[".repeat(101) + "]".repeat(101))
  me.type("b").edit((tr, { nodes }) => tr.replaceSelectionWith(nodes.image.create({ src })))
  flush(me.type("c").view)
  expect(me.errors.splice(0)).toMatchObject([{ code: "too-deep" }])
  settle([me, peer], doc(p("abc"), p("z")))
})

it.each([
  ["before", () => {}],
  ["after", (change) => change()],
])("stores a batch once when the handle throws %s making its change", (_, first) => {
  const [me, peer] = start()
  const change = me.handle.change.bind(me.handle)
  vi.spyOn(me.handle, "change").mockImplementationOnce((edit) => {
    first(() => change(edit))
    throw new Error("disk full")
  })
  flush(me.type("bc").view)
  expect(me.errors.splice(0)).toMatchObject([{ code: "write-failed" }])
  settle([me, peer], doc(p("abc"), p("z")))
})
