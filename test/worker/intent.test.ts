import { splitBlock } from "prosemirror-commands"
import { closeHistory, redo, undo } from "prosemirror-history"
import { Fragment, Slice } from "prosemirror-model"
import { SchemaAdapter } from "spantree"
import { addThread, commentsPlugin, getThreads } from "spantree/client"
import { getSuggestions, acceptSuggestion, suggestionsPlugin } from "spantree/suggestions"
import { describe, expect, it, onTestFinished } from "vitest"
import { promisesSettled } from "../support/clock.js"
import { richSchema } from "../support/schemas.js"
import { block } from "../support/stored.js"
import { WorkerPeer } from "../support/worker.js"
import { besidePeer, offer, settled } from "./beside.js"

// Law 7 through a worker. test/sync has the engine's side of each case.

const THREE = ["one", "alpha beta", "three"].flatMap((text) => [block("paragraph"), text])
const lines = ({ doc }) => doc.content.content.map(({ textContent }) => textContent).join(" / ")
const moveSecond = (tr) =>
  tr.insert(tr.doc.content.size, tr.doc.child(1)).delete(5, 5 + tr.doc.child(1).nodeSize)
const paste = (text) => (tr, schema) =>
  tr.replaceSelection(new Slice(Fragment.from(schema.text(text)), 0, 0)).setMeta("uiEvent", "paste")

it("undoes and redoes a paste around what a peer typed inside it", async () => {
  const [me, other] = await besidePeer([block("paragraph"), "x"])
  await settled(me.after("x").edit(paste(" pasted words")), other)
  await settled(me, other.after("pasted").type(" PEER"))
  expect(await settled(me.run(undo), other)).toBe('doc(paragraph("x PEER"))')
  expect(await settled(me.run(redo), other)).toBe('doc(paragraph("x pasted PEER words"))')
})

it("undoes typing that a peer has moved", async () => {
  const [me, other] = await besidePeer(THREE)
  await settled(me.after("alpha").type(" NEW"), other)
  await settled(me, other.edit(moveSecond))
  await settled(me.run(undo), other)
  expect(lines(me)).toBe("one / three / alpha beta")
})

it("after a restart, undoes an earlier edit unless that would delete a peer's writing", async () => {
  const [me, other] = await besidePeer([block("paragraph"), "x"])
  await settled(me.after("x").edit(paste(" pasted words")).edit(closeHistory).type("!"), other)
  await settled(me, other.after("pasted").type(" PEER"))
  await me.restart()
  for (const command of [undo, undo, redo])
    expect(await settled(me.run(command), other)).toBe('doc(paragraph("x pasted PEER words"))')
  expect(await settled(me.run(redo), other)).toBe('doc(paragraph("x pasted PEER words!"))')
})

describe.each([
  ["at once", (me) => me.over("alpha").edit((tr) => tr.deleteSelection())],
  [
    "letter by letter",
    async (me) => {
      me.after("alpha")
      for (let left = 5; left > 0; left--)
        await me.edit((tr) => tr.delete(tr.selection.from - 1, tr.selection.from)).drain()
    },
  ],
])("after a restart, an undo of text that was deleted %s", (_, remove) => {
  it.each([true, false])(
    "leaves it once where a peer moved it (arrived: %s)",
    async (hasArrived) => {
      const [me, other] = await besidePeer(THREE)
      await remove(me)
      await me.drain()
      await me.restart()
      other.edit(moveSecond)
      if (hasArrived) await settled(me, other)
      await me.run(undo).drain()
      await settled(me, other)
      expect(lines(me)).toBe("one / three / alpha beta")
    },
  )
})

it("takes the typing and the caret of a user who never pauses along with a block that moves", async () => {
  const [me, other] = await besidePeer(THREE)
  await me.after("alpha").drain()
  me.type(" N")
  await offer(me, other.edit(moveSecond))
  expect(lines(me)).toBe("one / three / alpha N beta")
  for (const letter of "EWER") {
    await me.channel.worker.pass(2)
    await me.type(letter).channel.page.pass()
  }
  await settled(me, other)
  expect(lines(me)).toBe("one / three / alpha NEWER beta")
})

it("carries over an edit that crossed a move, wherever the caret is", async () => {
  const [me, other] = await besidePeer(THREE)
  me.edit((tr) => tr.insertText("!", me.find("beta")))
  await offer(me, other.edit(moveSecond))
  await settled(me, other)
  expect(lines(me)).toBe("one / three / alpha !beta")
})

it("carries an edit over once when two pages share the worker", async () => {
  const [me, other] = await besidePeer(THREE)
  const tab = await WorkerPeer.create(me.handle, { repo: me.repo })
  onTestFinished(() => tab.close())
  await tab.after("one").type("?").drain()
  await me.after("alpha").type("!").drain()
  await tab.drain()
  me.pull(other.edit(moveSecond))
  await tab.drain()
  await settled(me, other)
  await settled(tab, other)
  expect(lines(tab)).toBe("one? / three / alpha! beta")
})

it("keeps blocks' ids unique under typing that crosses their fixes", async () => {
  const adapter = SchemaAdapter.fromSchema(richSchema, {
    nodes: { paragraph: { uniqueId: "align" } },
  })
  const [me, other] = await besidePeer(THREE, { adapter })
  await me.after("alpha").run(splitBlock).type("a").channel.worker.pass()
  await me.channel.wait()
  await me.type("b").channel.page.pass()
  await settled(me.type("c"), other)
  expect(lines(me)).toBe("one / alpha / abc beta / three")
  expect(new Set(me.doc.content.content.map(({ attrs }) => attrs.align)).size).toBe(4)
})

it("has the selection and a comment follow a peer's cut and paste", async () => {
  const [me, other] = await besidePeer(THREE, { plugins: [commentsPlugin({ path: ["comments"] })] })
  await me.until(addThread(me.over("beta").state, "Why?"))
  await settled(me, other)
  other.over("alpha beta").edit((tr) => tr.deleteSelection().setMeta("uiEvent", "cut"))
  await settled(me, other)
  await settled(me, other.after("three").edit(paste("alpha beta")))
  const range = { from: me.find("beta"), to: me.find("beta") + 4 }
  expect([me.state.selection, getThreads(me.state)[0].range]).toMatchObject([range, range])
})

it("stores the user's cut and paste as a move, which a peer's typing follows", async () => {
  const [me, other] = await besidePeer(THREE)
  me.over("alpha beta").edit((tr) => tr.deleteSelection().setMeta("uiEvent", "cut"))
  me.after("three").edit(paste("alpha beta"))
  await settled(me, other.after("alpha").type("!"))
  expect(lines(me)).toBe("one /  / threealpha! beta")
})

it("tracks suggestions on the page", async () => {
  const plugins = (name) => [suggestionsPlugin({ user: { name }, suggesting: true })]
  const [me, other] = await besidePeer(
    THREE,
    { plugins: plugins("Ann") },
    { plugins: plugins("Bo") },
  )
  await settled(me.over("beta").type("gamma"), other.after("one").type("!"))
  const [theirs, mine] = getSuggestions(me.state)
  expect(getSuggestions(other.state).map(({ author }) => author)).toEqual(["Bo", "Ann"])
  await settled(me.run(acceptSuggestion(theirs.id)), other.run(acceptSuggestion(mine.id)))
  expect([lines(me), getSuggestions(me.state)]).toEqual(["one! / alpha gamma / three", []])
})

describe.each([1, 2, 3, 5])(
  "typing while text moves, with messages passed every %s keys",
  (lag) => {
    const moveFirst = (tr) =>
      tr
        .insert(0, tr.doc.lastChild)
        .delete(tr.doc.content.size - tr.doc.lastChild.nodeSize, tr.doc.content.size)

    /** A peer makes each of `moves` before the key at its index. */
    async function typed(select, keys, moves) {
      const [me, other] = await besidePeer(THREE)
      await settled(select(me), other)
      for (const [index, key] of [...keys].entries()) {
        if (moves[index]) me.pull(other.edit(moves[index]))
        await promisesSettled()
        if (key === "\n") me.run(splitBlock)
        else me.type(key)
        if (index % lag === 0) for (const port of ["page", "worker"]) await me.channel[port].pass()
        other.pull(me)
      }
      await settled(me, other)
      await settled(me, other)
      return lines(me)
    }

    it("stays in order over a selection", async () => {
      const result = await typed((me) => me.over("alpha"), "uvwxyz", { 0: moveSecond })
      expect(result).toBe("one / three / uvwxyz beta")
    })

    it("follows two moves", async () => {
      const moves = { 3: moveSecond, 5: moveFirst }
      const result = await typed((me) => me.after("alpha"), "abcdefghijklmnop", moves)
      expect(result).toBe("alphaabcdefghijklmnop beta / one / three")
    })

    it("keeps a new block after it whole", async () => {
      const result = await typed((me) => me.after("beta"), "abcd\nefghijk", { 3: moveSecond })
      expect(result.split(" / ").sort()).toEqual(["alpha betaabcd", "efghijk", "one", "three"])
    })
  },
)
