import * as A from "@automerge/automerge"
import fc from "fast-check"
import { basicSchemaAdapter as adapter } from "spantree"
import * as collab from "spantree/collab"
import { expect, it, onTestFinished, vi } from "vitest"
import { assertTrue } from "../support/laws.js"
import { handleOn, Peer } from "../support/peer.js"
import { PATH } from "../support/stored.js"
import { anyJson, anyStoredValue } from "../support/values.js"

const { addThread, createAnchor, getThreads, presentPeers, replyToThread } = collab

const EDITS = "__ext__spantree.edits"
const user = { name: "Me", color: "red" }

const editor = (handle) =>
  new Peer(handle, {
    plugins: [
      collab.commentsPlugin({ handle, path: ["comments"] }),
      collab.presencePlugin({ handle, user }),
    ],
  })

/** Check a property that has to wait for the plugins, which refresh in a microtask. */
function check(property, quick, seedOffset = 0) {
  const { RUNS = quick, SEED = 1 } = process.env
  return fc.assert(property, {
    numRuns: Number(RUNS),
    seed: Number(SEED) + seedOffset,
    includeErrorInReport: true,
  })
}

/** A document with two comments maps. Each has a thread to spoil, and one to leave alone. */
function conflicted() {
  const start = A.from({ text: "one two" })
  const [lost, won] = ["01", "02"].map((actor) => {
    const peer = editor(handleOn(start, actor))
    const [spoilt, sound] = ["one", "two"].map((word) => addThread(peer.over(word).state, word))
    peer.view.destroy()
    return { doc: peer.handle.doc(), map: A.getObjectId(peer.handle.doc().comments), spoilt, sound }
  })
  return { doc: A.merge(lost.doc, won.doc), lost, won }
}

const json = (value) => new A.ImmutableString(JSON.stringify(value))

/** Ways to store a value, given the comments `map`, the `id` of a thread in it, and the `draft`. */
const places = {
  "beside the threads": ({ map }, value) => (map.other = value),
  "under ~edits": ({ map }, value) => (map[EDITS] = value),
  "as a beacon": ({ draft }, value) => (draft[`${EDITS}.04`] = value),
  "elsewhere in the document": ({ draft }, value) => (draft.savedAt = value),
  "as a thread": ({ map, id }, value) => (map[id] = value),
  "as a comment": ({ map, id }, value) => map[id].comments.unshift(value),
  "as a prototype": ({ draft, map, id }) => {
    for (const object of [map[id].comments[0], map[id], map])
      A.getBackend(draft).putObject(A.getObjectId(object), "__proto__", { resolved: true, id: {} })
  },
  "as the anchor's JSON": ({ map, id }, _, plain) => (map[id].anchor = json(plain)),
}
for (const key of ["anchor", "quote", "resolved", "comments", "more"])
  places[`as a thread's ${key}`] = ({ map, id }, value) => (map[id][key] = value)
for (const key of ["id", "author", "text", "createdAt", "editedAt", "more"])
  places[`as a comment's ${key}`] = ({ map, id }, value) => (map[id].comments[0][key] = value)
for (const key of ["field", "cursor", "after", "skip", "more"])
  places[`as an anchor's ${key}`] = ({ map, id }, _, plain) => {
    const { from, to } = JSON.parse(map[id].anchor.val)
    map[id].anchor = json({ from, to: { ...to, [key]: plain } })
  }

function expectWellFormed({ state }) {
  for (const { quote, resolved, range, comments } of getThreads(state)) {
    expect([typeof quote, typeof resolved]).toEqual(["string", "boolean"])
    if (range) state.doc.slice(range.from, range.to)
    for (const { id, author, text, createdAt, editedAt = 0 } of comments) {
      expect([id, author, text].map((value) => typeof value)).toEqual(Array(3).fill("string"))
      for (const time of [createdAt, editedAt]) new Date(time).toISOString()
    }
  }
}

/** A peer stores something along with a keystroke. An open editor, and a new one, go on as ever. */
async function goesOn(doc, store, use) {
  const me = editor(handleOn(doc, "04"))
  const { heads } = me
  const peer = handleOn(doc, "03")
  peer.change((draft) => {
    store(draft)
    A.splice(draft, PATH, 7, 0, "!")
  })
  await null
  me.pull({ handle: peer })
  await null
  for (const each of [me, editor(handleOn(me.handle.doc(), "05"))]) {
    await null
    expect(each.before("one").type("x").doc.textContent).toBe("xone two!")
    expectWellFormed(each)
    use(each)
    await null
    const stored = each.handle.doc()
    const own = A.getActorId(stored)
    expect(collab.listVersions(stored, PATH).slice(-2)).toMatchObject([
      { author: "03" },
      { author: own },
    ])
    expect(collab.diffVersions(adapter, stored, PATH, heads).changes).toMatchObject([
      { text: "x", author: own },
      { text: "!", author: "03" },
    ])
    if (each !== me) expect(each.run(collab.restoreVersion(heads)).doc.textContent).toBe("one two")
    assertTrue(each)
    each.view.destroy()
  }
}

function useEveryThread({ state }, sound) {
  expect(getThreads(state).map(({ id }) => id)).toEqual(expect.arrayContaining(sound))
  for (const { id, comments } of getThreads(state)) {
    const read = () => getThreads(state).find((thread) => thread.id === id)
    replyToThread(state, id, "reply")
    for (const comment of comments) collab.editComment(state, id, comment.id, "edited")
    collab.resolveThread(state, id)
    expect(read()).toMatchObject({
      resolved: true,
      comments: [...comments.map(() => ({ text: "edited" })), { text: "reply" }],
    })
    for (const comment of comments) collab.deleteComment(state, id, comment.id)
    expect(read().comments).toHaveLength(1)
  }
}

const spoil = (setup, side, place, value, plain) =>
  goesOn(
    setup.doc,
    (draft) => {
      const { map, spoilt } = setup[side]
      places[place](
        { draft, map: A.getConflicts(draft, "comments")[map], id: spoilt },
        value,
        plain,
      )
    },
    (peer) => useEveryThread(peer, [setup.lost.sound, setup.won.sound]),
  )

it("goes on after a bigint in a comment, in a map that lost", () =>
  spoil(conflicted(), "lost", "as a comment's createdAt", 2n ** 60n))

it("goes on after a value 5,000 levels deep, and a thread with no id, in a map that lost", () => {
  const { doc, lost } = conflicted()
  const store = (draft) => {
    const backend = A.getBackend(draft)
    let id = backend.get(lost.map, lost.spoilt)
    for (let level = 0; level < 5000; level++) id = backend.putObject(id, "inner", {})
    const map = A.getConflicts(draft, "comments")[lost.map]
    map[""] = { anchor: map[lost.sound].anchor, comments: [] }
  }
  return goesOn(doc, store, (peer) => useEveryThread(peer, [lost.spoilt, ""]))
})

it.each(Object.keys(places))("goes on with any value %s", async (place) => {
  const setup = conflicted()
  await spoil(setup, "lost", place, 2n ** 64n - 1n, -1e15)
  await spoil(setup, "won", place, { toString: 0, valueOf: 0, val: 0, value: 0 }, { toString: 0 })
  const property = fc.asyncProperty(anyStoredValue, anyJson, async (value, plain) => {
    for (const side of ["lost", "won"]) await spoil(setup, side, place, value, plain)
  })
  await check(property, 2, Object.keys(places).indexOf(place))
})

it("goes on with any value in the place of the comments map, or of a map above it", () => {
  const { doc } = conflicted()
  const property = fc.asyncProperty(anyStoredValue, (value) =>
    goesOn(
      doc,
      (draft) => (draft.comments = value),
      ({ handle }) => {
        for (const path of [["comments"], ["comments", "in"], ["comments", 0]]) {
          const { state, view } = new Peer(handle, {
            plugins: [collab.commentsPlugin({ handle, path })],
          })
          const holder = path.slice(0, -1).reduce((parent, key) => parent[key], handle.doc())
          const isMap = (inner) => !!A.getObjectId(inner) && !Array.isArray(inner)
          const held = A.getObjectId(holder) ? holder[path.at(-1)] : null
          const add = () => addThread(state, "a", { from: 1, to: 3 })
          if (isMap(held) || (held === undefined && isMap(holder) && path.at(-1) !== 0))
            expect([add()]).toEqual(getThreads(state).map(({ id }) => id))
          else expect(add).toThrow(expect.objectContaining({ code: "invalid-comments" }))
          view.destroy()
        }
      },
    ),
  )
  return check(property, 25)
})

it("resolves an anchor with the id of any operation, or of none", () => {
  // Automerge logs a panic for an id that belongs to another object.
  const log = vi.spyOn(console, "error").mockImplementation(() => {})
  onTestFinished(() => log.mockRestore())
  const me = editor(handleOn(conflicted().doc, "01"))
  me.edit((tr, { marks }) => tr.delete(2, 3).addMark(1, 4, marks.em.create()))
  const anchor = createAnchor(me.state, 2)
  for (const counter of [...Array(50).keys(), 2 ** 32 - 1])
    for (const actor of ["01", "02", "f", anchor.cursor.split("@")[1]])
      for (const [after, skip] of [
        [true, 2 ** 53 - 1],
        [false, -7],
      ]) {
        const pos = collab.resolveAnchor(me.state, {
          ...anchor,
          cursor: `${counter}@${actor}`,
          after,
          skip,
        })
        if (pos !== null) me.doc.resolve(pos)
      }
  assertTrue(me.type("x"))
  me.view.destroy()
})

it("shows a sound peer's caret whatever is at any level of another's messages", () => {
  const me = editor(handleOn(A.from({ text: "one two" })))
  onTestFinished(() => me.view.destroy())
  const anchor = createAnchor(me.state, 2)
  const where = { user, anchor, head: anchor }
  const hear = (senderId, message) =>
    me.handle.emit("ephemeral-message", { handle: me.handle, senderId, message })
  const update = { __presence: { type: "update", channel: "spantree:0", value: where } }
  const snapshot = { __presence: { type: "snapshot", state: { "spantree:0": where } } }
  /** Every copy of a message that has `value` in one place. */
  const spoilt = (part, value) => [
    value,
    ...Object.entries(typeof part === "object" ? part : {}).flatMap(([key, inner]) =>
      spoilt(inner, value).map((copy) => ({ ...part, [key]: copy })),
    ),
  ]
  const values = fc.oneof(
    anyJson,
    anyStoredValue,
    fc.constantFrom(undefined, new Map(), { toString: 0 }),
  )
  hear("sound", update)
  const property = fc.asyncProperty(values, async (value) => {
    for (const message of [...spoilt(update, value), ...spoilt(snapshot, value)]) {
      hear("other", message)
      await null
      expect(presentPeers(me.state)[0]).toEqual({
        id: "sound/0",
        user,
        selection: { anchor: 2, head: 2 },
      })
    }
    assertTrue(me.after("two").type("x"))
  })
  return check(property, 60)
})
