import * as A from "@automerge/automerge"
import { EditorState, Plugin } from "prosemirror-state"
import { flush, init } from "spantree"
import {
  addThread,
  commentsPlugin,
  getThreads,
  resolveThread,
  restoreVersion,
} from "spantree/collab"
import { expect, it } from "vitest"
import { assertQuiet } from "../../support/laws.js"
import { handleOn, Peer } from "../../support/peer.js"
import { PATH } from "../../support/stored.js"
import { besidePeer, settled } from "../../worker/beside.js"

function writerAndViewer(options = {}) {
  const stored = A.from({ text: "abc" })
  return [{}, { readOnly: true, ...options }].map(({ plugins = [], ...own }) => {
    const handle = handleOn(stored)
    const comments = commentsPlugin({ handle, path: ["comments"] })
    return new Peer(handle, { ...own, plugins: [comments, ...plugins] })
  })
}

const refused = expect.objectContaining({ code: "read-only" })

it("follows a writer, and refuses an edit", () => {
  const [writer, viewer] = writerAndViewer()
  expect(viewer.view.editable).toBe(false)
  assertQuiet(viewer, () => viewer.pull(writer.after("c").type("d")).after("a").type("x"))
  expect([viewer.doc.textContent, viewer.errors]).toEqual(["abcd", [refused]])
})

const ATTEMPTS = {
  "appends an edit": ({ view }) => {
    const plugin = new Plugin({ appendTransaction: (_, __, { tr }) => tr.delete(1, 2) })
    view.updateState(view.state.reconfigure({ plugins: [plugin, ...view.state.plugins] }))
    view.dispatch(view.state.tr)
  },
  "edits without the sync plugin": ({ view, state }) => {
    const without = state.reconfigure({ plugins: [] })
    view.updateState(without.apply(without.tr.delete(1, 2)).reconfigure({ plugins: state.plugins }))
  },
  "makes a state of an edited document": ({ view, state: { tr, plugins } }) =>
    view.updateState(EditorState.create({ doc: tr.delete(1, 2).doc, plugins })),
  "makes a state of a writer's edited document": ({ view, handle, state: { plugins } }) => {
    const doc = EditorState.create({ doc: init(handle, PATH).pmDoc }).tr.delete(1, 2).doc
    view.updateState(EditorState.create({ doc, plugins }))
  },
}

it.each(Object.keys(ATTEMPTS).flatMap((name) => [[name], [name, 1000]]))(
  "writes nothing, and shows what is stored, if a plugin %s (batchMs %s)",
  (name, batchMs) => {
    const [, viewer] = writerAndViewer({ batchMs })
    assertQuiet(viewer, () => {
      ATTEMPTS[name](viewer)
      flush(viewer.view)
      expect(viewer.doc.textContent).toBe("abc")
      viewer.view.destroy()
    })
    expect(viewer.errors.filter(({ code }) => code !== "read-only")).toEqual([])
  },
)

it.each(Object.keys(ATTEMPTS))("writes nothing through a worker if a plugin %s", async (name) => {
  const [viewer, writer] = await besidePeer(["abc"], { readOnly: true })
  ATTEMPTS[name](viewer)
  await assertQuiet(viewer, () => viewer.drain())
  viewer.errors = viewer.errors.filter(({ code }) => code !== "read-only")
  writer.after("c").type("d")
  expect(await settled(viewer, writer)).toBe('doc(paragraph("abcd"))')
})

it("shows comments, and changes neither them nor the version", () => {
  const [writer, viewer] = writerAndViewer()
  const { heads } = writer
  const id = addThread(writer.type("x").over("b").state, "why?")
  viewer.pull(writer).over("c")
  assertQuiet(viewer, () => {
    expect(getThreads(viewer.state)).toMatchObject([{ quote: "b" }])
    expect(() => addThread(viewer.state, "no")).toThrow(refused)
    expect(() => resolveThread(viewer.state, id)).toThrow(refused)
    expect(restoreVersion(heads)(viewer.state, viewer.view.dispatch)).toBe(false)
  })
})
