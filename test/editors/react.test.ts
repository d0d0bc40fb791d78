import * as A from "@automerge/automerge"
import { RepoContext } from "@automerge/react"
import { createElement as h, StrictMode, Suspense } from "react"
import { createRoot } from "react-dom/client"
import { expect, it, onTestFinished } from "vitest"
import { importExample } from "../support/examples.js"
import { connected, until } from "../support/network.js"
import { PATH } from "../support/stored.js"

const PAGE = "docs/react.md"

/** Renders under StrictMode, and gives the element, and a function to render something else. */
function mount() {
  const place = document.createElement("div")
  const root = createRoot(place)
  onTestFinished(() => root.unmount())
  const render = (content) => root.render(h(StrictMode, null, h(Suspense, null, content)))
  const texts = () => [...place.querySelectorAll(".ProseMirror")].map((dom) => dom.textContent)
  return { place, render, texts }
}

it("co-edits in Tiptap's useEditor, and follows a change of document", async () => {
  const { Editor } = await importExample(PAGE, "app/editor.tsx")
  const stored = A.from({ text: "a" })
  const { handles, repos } = await connected(stored)
  const pages = repos.map(mount)
  const show = (index, { url }) =>
    pages[index].render(h(RepoContext.Provider, { value: repos[index] }, h(Editor, { url })))
  const type = (index, at, text) =>
    pages[index].place.querySelector(".ProseMirror").editor.commands.insertContentAt(at, text)
  const shown = () => pages.flatMap(({ texts }) => texts())

  handles.forEach((handle, index) => show(index, handle))
  await until(shown).toEqual(["a", "a"])
  expect(A.getHeads(handles[0].doc())).toEqual(A.getHeads(stored))
  type(0, 1, "1")
  type(1, 2, "2")
  await until(shown).toEqual(["1a2", "1a2"])

  const other = repos[0].create({ text: "other" })
  show(0, other)
  await until(shown).toEqual(["other", "1a2"])
  type(0, 1, "an")
  expect([other, handles[0]].map((handle) => handle.doc().text)).toEqual(["another", "1a2"])
})

it("follows a peer in plain ProseMirror, and leaves nothing behind", async () => {
  const { Editor } = await importExample(PAGE, "plain.tsx")
  const { handles } = await connected(A.from({ text: "a" }))
  const [own, peer] = handles
  const [heads, listeners] = [own.heads(), own.listenerCount("change")]
  const { render, texts } = mount()
  render(h(Editor, { handle: own }))
  await until(texts).toEqual(["a"])
  expect(own.heads()).toEqual(heads)
  peer.change((draft) => A.splice(draft, PATH, 1, 0, "b"))
  await until(texts).toEqual(["ab"])
  expect(own.heads()).toEqual(peer.heads())
  render(null)
  await until(() => own.listenerCount("change")).toBe(listeners)
})
