// @vitest-environment node
import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { basicSchemaAdapter as adapter } from "spantree"
import { editFieldFromMarkdown, fieldToMarkdown, suggestEditFromMarkdown } from "spantree/markdown"
import { describe, expect, it } from "vitest"
import { PATH } from "../support/stored.js"

const user = { name: "Bot" }
const markdownOf = (handle, path = PATH) => fieldToMarkdown(adapter, handle.doc(), path).trim()
const reloaded = (handle) => new Repo().import(A.save(handle.doc()))
const peerTypes = (handle) => handle.change((draft) => A.splice(draft, PATH, 0, 0, "X "))

describe.each([
  ["directly", editFieldFromMarkdown],
  ["as a suggestion", suggestEditFromMarkdown],
])("Markdown that is sent again %s", (_, edit) => {
  const send = (handle, source, heads, path = PATH) =>
    edit(adapter, handle, path, source, { heads, user })

  it.each([
    ["at once", (handle) => handle, "one two"],
    ["by a new process", reloaded, "one two"],
    ["after a peer has typed", (handle) => (peerTypes(handle), reloaded(handle)), "X one two"],
  ])("is applied once, %s", (_, then, expected) => {
    const first = new Repo().create({ text: "one" })
    const [hex, url] = [A.getHeads(first.doc()), first.heads()]
    const result = send(first, "one two", url)
    const second = then(first)
    const before = second.heads()
    expect(send(second, Buffer.from("one two"), hex)).toEqual(result)
    expect([markdownOf(second), second.heads()]).toEqual([expected, before])
  })

  it("is applied once at each point of a stream that a peer types beside", () => {
    const handle = new Repo().create({ text: "one" })
    let [heads, source] = [handle.heads(), "one"]
    for (const piece of [" two", " *three*", " four"]) {
      peerTypes(handle)
      const result = send(handle, (source += piece), heads)
      expect(send(handle, source, heads)).toEqual(result)
      heads = result
    }
    expect(markdownOf(handle)).toBe("X X X one two *three* four")
  })

  it("is not taken for other Markdown, other heads or another field", () => {
    const handle = new Repo().create({ text: "one", other: "one" })
    const heads = handle.heads()
    send(handle, "one two", heads)
    send(handle, "one two", heads, ["other"])
    send(handle, "zero one", heads)
    expect([markdownOf(handle), markdownOf(handle, ["other"])]).toEqual(["zero one two", "one two"])
    send(handle, "one", handle.heads())
    send(handle, "one two", handle.heads())
    expect(markdownOf(handle)).toBe("one two")
  })
})

it.each(["one", "one two"])("gives the same heads again for front matter and %j", (body) => {
  const handle = new Repo().create({ text: "one" })
  const [heads, source] = [handle.heads(), `---\na: 1\n---\n${body}`]
  const send = () => editFieldFromMarkdown(adapter, handle, PATH, source, { heads })
  expect(send()).toEqual(send())
  expect(markdownOf(handle)).toBe(source)
})
