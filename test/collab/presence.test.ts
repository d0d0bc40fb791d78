import * as A from "@automerge/automerge"
import { createAnchor, presencePlugin, presentPeers, setPresenceUser } from "spantree/collab"
import { expect, it, onTestFinished, vi } from "vitest"
import { connected, until } from "../support/network.js"
import { Peer } from "../support/peer.js"

function editor(handle, name, { path, ...options } = {}) {
  const peer = new Peer(handle, {
    path,
    plugins: [presencePlugin({ handle, user: { name, color: "#c00" }, throttleMs: 5, ...options })],
  })
  onTestFinished(() => peer.view.isDestroyed || peer.view.destroy())
  return peer
}

async function pair(options) {
  const { handles, link } = await connected(A.from({ text: "one two", other: "x" }))
  const [red, blue] = [editor(handles[0], "Red", options), editor(handles[1], "Blue", options)]
  await until(() => seenBy(blue)).toEqual([["Red", 1, 1]])
  return { red, blue, link }
}

const seenBy = ({ state }) =>
  presentPeers(state).map(({ user, selection }) => [user.name, selection?.anchor, selection?.head])

it("shows a peer's name, caret and selection, and writes nothing", async () => {
  const { red, blue } = await pair()
  const { heads } = red
  red.over("two").run(setPresenceUser({ name: "Crimson" }))
  await until(() => seenBy(blue)).toEqual([["Crimson", 5, 8]])
  expect(
    [".spantree-caret", ".spantree-selection"].map(
      (name) => blue.view.dom.querySelector(name).textContent,
    ),
  ).toEqual(["Crimson", "two"])
  expect([red.heads, blue.heads]).toEqual([heads, heads])
})

it("keeps a caret on its text while others type or delete around it", async () => {
  const { red, blue, link } = await pair()
  red.after("tw")
  await until(() => seenBy(blue)).toEqual([["Red", 7, 7]])
  link.hold = () => true
  expect(seenBy(blue.before("one").type("12"))).toEqual([["Red", 9, 9]])
  expect(seenBy(blue.edit((tr) => tr.delete(6, 10)))).toEqual([["Red", 6, 6]])
  expect(blue.view.dom.querySelectorAll(".spantree-caret")).toHaveLength(1)
})

it("has a caret wait when it overtakes its text", async () => {
  const { red, blue, link } = await pair()
  link.hold = ({ type }) => type === "sync"
  red
    .after("two")
    .type("!!")
    .run(setPresenceUser({ name: "Ahead" }))
  await until(() => seenBy(blue)).toEqual([["Ahead", 1, 1]])
  link.hold = ({ type }) => type === "ephemeral"
  for (const [port, data] of link.held.splice(0)) port.postMessage(data)
  await until(() => seenBy(blue)).toEqual([["Ahead", 10, 10]])
})

it("shows a caret only in its own field, where it leaves and comes back with its name", async () => {
  const { red, blue } = await pair()
  const [redOther, blueOther] = [
    editor(red.handle, "Red too", { path: ["other"] }),
    editor(blue.handle, "Blue", { path: ["other"] }),
  ]
  await until(() => seenBy(blueOther)).toEqual([["Red too", 1, 1]])
  red.view.destroy()
  await until(() => seenBy(blue)).toEqual([])
  expect(seenBy(blueOther)).toHaveLength(1)
  redOther.view.destroy()
  await until(() => seenBy(blueOther)).toEqual([])
  const back = editor(red.handle, "Red")
  await until(() => [seenBy(blue), seenBy(back)]).toEqual([[["Red", 1, 1]], [["Blue", 1, 1]]])
})

it("gives up on a silent peer, and knows it again by its heartbeat", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "Date"] })
  onTestFinished(() => vi.useRealTimers())
  const { red, blue, link } = await pair()
  await until(() => seenBy(red)).toHaveLength(1)
  link.hold = () => true
  vi.advanceTimersByTime(21_000)
  await until(() => seenBy(blue)).toEqual([])
  link.hold = () => false
  vi.advanceTimersByTime(5000)
  await until(() => seenBy(blue)).toEqual([["Red", 1, 1]])
})

it("sends one message for many moves", async () => {
  const { red, blue } = await pair()
  const broadcast = vi.spyOn(red.handle, "broadcast")
  for (let pos = 1; pos <= 7; pos++) red.select(pos)
  await until(() => seenBy(blue)).toEqual([["Red", 7, 7]])
  expect(
    broadcast.mock.calls.filter(([{ __presence }]) => __presence.type === "update"),
  ).toHaveLength(1)
})

it("draws with the app's own functions", async () => {
  const renderCaret = ({ name }) =>
    Object.assign(document.createElement("kbd"), { textContent: name })
  const { red, blue } = await pair({ renderCaret, renderSelection: () => ({ nodeName: "mark" }) })
  red.over("one")
  await until(() =>
    ["kbd", "mark"].map((tag) => blue.view.dom.querySelector(tag)?.textContent),
  ).toEqual(["Red", "one"])
})

it("ignores malformed messages, shows a name as text, and checks a colour", async () => {
  const { red, blue } = await pair()
  const anchor = createAnchor(red.state, 2)
  const update = (value) => ({ __presence: { type: "update", channel: "spantree:9", value } })
  const junk = [
    "text",
    null,
    5,
    { __presence: null },
    { __presence: { type: "snapshot", state: "x" } },
    update(5),
    update({ user: { name: 1 }, anchor, head: anchor }),
    update({ user: { name: "x" }, anchor, head: { ...anchor, cursor: "?" } }),
  ]
  for (const message of junk) red.handle.broadcast(message)
  red.handle.broadcast(
    update({
      user: { name: "<img src=x>", color: "red; background: url(x)" },
      anchor,
      head: { ...anchor, skip: 1e9 },
    }),
  )
  await until(() => presentPeers(blue.state).map(({ user }) => user)).toEqual([
    { name: "Red", color: "#c00" },
    { name: "<img src=x>", color: "#666666" },
  ])
  expect(blue.view.dom.querySelector("img:not(.ProseMirror-separator)")).toBeNull()
})

it.each(["snapshot", "update"])(
  "keeps 10 carets of a peer that announces 2,000 by %s",
  async (type) => {
    const { red, blue } = await pair()
    const anchor = createAnchor(red.state, 2)
    const value = { user: { name: "Many", color: "red" }, anchor, head: anchor }
    const channels = Array.from({ length: 2000 }, (_, index) => `spantree:${index + 1}`)
    if (type === "update")
      for (const channel of channels) red.handle.broadcast({ __presence: { type, channel, value } })
    else
      red.handle.broadcast({
        __presence: { type, state: Object.fromEntries(channels.map((name) => [name, value])) },
      })
    red.after("two")
    await until(() => seenBy(blue)).toEqual([["Red", 8, 8], ...Array(9).fill(["Many", 2, 2])])
    expect(blue.view.dom.querySelectorAll(".spantree-caret")).toHaveLength(10)
  },
)

it("keeps a peer's carets in up to 1,000 fields, and has room again when one leaves", async () => {
  const { red, blue } = await pair()
  const anchor = createAnchor(red.state, 2)
  const caret = (name, field) => ({ user: { name }, anchor, head: { ...anchor, field } })
  const send = (name, value) =>
    red.handle.broadcast({ __presence: { type: "update", channel: `spantree:${name}`, value } })
  for (let index = 1; index < 999; index++) send(index, caret("Elsewhere", `${index}@aa`))
  for (const name of ["Last", "Over"]) send(name, caret(name, anchor.field))
  send(1, null)
  send("Next", caret("Next", anchor.field))
  await until(() => seenBy(blue).map(([name]) => name)).toEqual(["Red", "Last", "Next"])
})

it("forgets a peer that left while the page was hidden, and finds one that stayed", async () => {
  const { red, blue } = await pair()
  const anchor = createAnchor(red.state, 2)
  const hear = (__presence) =>
    blue.handle.emit("ephemeral-message", { senderId: "green", message: { __presence } })
  hear({
    type: "update",
    channel: "spantree:0",
    value: { user: { name: "Green" }, anchor, head: anchor },
  })
  await until(() => seenBy(blue)).toHaveLength(2)
  dispatchEvent(new Event("pagehide"))
  hear({ type: "goodbye" })
  dispatchEvent(new Event("pageshow"))
  await until(() => seenBy(blue)).toEqual([["Red", 1, 1]])
})
