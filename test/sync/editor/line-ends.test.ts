import * as A from "@automerge/automerge"
import { joinBackward, setBlockType, splitBlock } from "prosemirror-commands"
import { Schema } from "prosemirror-model"
import { schema as plain } from "prosemirror-schema-basic"
import { basicSchemaAdapter, SchemaAdapter } from "spantree"
import { describe, expect, it } from "vitest"
import { converge } from "../../support/laws.js"
import { handleOn, Peer } from "../../support/peer.js"

describe.each([
  ["breaks", basicSchemaAdapter],
  ["spaces", SchemaAdapter.fromSchema(new Schema(plain.spec))],
])("where ProseMirror would turn line ends into %s", (_, adapter) => {
  const { heading, code_block, paragraph } = adapter.schema.nodes

  describe.each(["aa\nbb\ncc", "aa\r\nbb\r\ncc"])("in %j", (text) => {
    const stored = A.from({ text })
    const open = () => [0, 1].map(() => new Peer(handleOn(stored), { adapter }))

    it("a join leaves them, and the caret", () => {
      const peers = open()
      for (const peer of peers) peer.after("a").run(splitBlock).run(joinBackward)
      peers[0].type("!")
      expect(converge(peers).textContent).toBe(text.replace("a", "a!"))
    })

    it("a new type leaves them, and the caret", () => {
      const peers = open()
      for (const peer of peers) peer.after("c").run(setBlockType(heading))
      peers[0].type("!")
      const { firstChild } = converge(peers)
      expect([firstChild.type, firstChild.textContent]).toEqual([heading, text.replace("c", "c!")])
    })
  })

  it("those of code are converted", () => {
    const me = new Peer(handleOn(A.from({ text: "a\nb" })), { adapter })
    me.run(setBlockType(code_block)).run(setBlockType(paragraph))
    expect(me.doc.firstChild.content.content.some(({ text }) => text?.includes("\n"))).toBe(false)
  })
})
