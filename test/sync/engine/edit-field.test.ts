// @vitest-environment node
import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { sinkListItem } from "prosemirror-schema-list"
import { EditorState, TextSelection } from "prosemirror-state"
import {
  basicSchemaAdapter as adapter,
  editField,
  pmNodeToSpans,
  readField,
  suggestEdit,
  updateField,
} from "spantree"
import {
  editFieldFromMarkdown,
  fieldToMarkdown,
  parseMarkdown,
  suggestEditFromMarkdown,
} from "spantree/markdown"
import { getSuggestions } from "spantree/suggestions"
import { afterEach, describe, expect, it, vi } from "vitest"
import { Field } from "../../../src/sync/store/field.js"
import { docWith, PATH } from "../../support/stored.js"
import { isRepo26 } from "../../support/releases.js"

const { schema } = adapter
const user = { name: "Bot" }
const coded = (code) => expect.objectContaining({ code })
const insert = (pos, text) => (tr) => tr.insert(pos, schema.text(text))
const markdownOf = (handle, options) => fieldToMarkdown(adapter, handle.doc(), PATH, options)
const described = (handle) =>
  getSuggestions(readField(adapter, handle.doc(), PATH)).map(({ description }) => description)

function handleWith(markdown) {
  const handle = new Repo().create()
  handle.update(() => docWith(pmNodeToSpans(adapter, parseMarkdown(adapter, markdown))))
  return handle
}

/** A peer types before the first occurrence of some text. */
function peerTypes(handle, before, text) {
  const peer = A.change(A.clone(handle.doc()), (d) =>
    A.splice(d, PATH, d.text.indexOf(before), 0, text),
  )
  handle.update((doc) => A.merge(doc, peer))
}

afterEach(() => vi.restoreAllMocks())

describe("editField", () => {
  it.each([
    ["a handle's", (handle) => handle.heads()],
    ["Automerge's", (handle) => A.getHeads(handle.doc())],
  ])("edits the field as it was at %s heads, and keeps what came since", (_, headsOf) => {
    const handle = handleWith("one two\n\nthree")
    const [heads, listeners] = [headsOf(handle), handle.listenerCount("change")]
    peerTypes(handle, "two", "PEER ")
    const edit = (tr) => {
      expect(tr.doc.textContent).toBe("one twothree")
      tr.setBlockType(10, 10, schema.nodes.heading).replaceWith(1, 8, schema.text("new"))
    }
    editField(adapter, handle, PATH, edit, { heads })
    expect(markdownOf(handle)).toBe("newPEER&#32;\n\n# three\n")
    expect(handle.listenerCount("change")).toBe(listeners)
  })

  it("does not hang an insertion on a mark that its heads lack", () => {
    const handle = handleWith("abcd")
    const [heads, before] = [handle.heads(), A.clone(handle.doc())]
    const range = { start: 1, end: 3, expand: "both" }
    const marked = A.change(A.clone(before), (d) => A.mark(d, PATH, range, "strong", true))
    handle.update((doc) => A.merge(doc, marked))
    const [own] = editField(adapter, handle, PATH, (tr) => insert(2, "X")(insert(4, "Y")(tr)), {
      heads,
    })
    const change = A.getAllChanges(handle.doc()).find((each) => A.decodeChange(each).hash === own)
    expect(A.applyChanges(before, [change])[0].text).toBe("aXbcYd")
  })

  it.each([editField, suggestEdit])(
    "renders the field once for a stream of edits, while a peer types",
    (edit) => {
      for (const followsPresent of [true, false]) {
        const handle = handleWith("start\n\nend")
        const runs = vi.spyOn(Field.prototype, "runs")
        const changeAt = vi.spyOn(handle, "changeAt")
        let heads = handle.heads()
        for (let i = 0; i < 10; i++) {
          const append = (tr) => insert(tr.doc.content.size - 1, String(i))(tr)
          heads = edit(adapter, handle, PATH, append, {
            user,
            heads: followsPresent ? undefined : heads,
          })
          peerTypes(handle, "start", ".")
        }
        expect(runs).toHaveBeenCalledTimes(1)
        runs.mockRestore()
        // It takes several walks over the field.
        expect(changeAt.mock.calls.length).toBeLessThan(2)
        expect(markdownOf(handle)).toBe("..........start\n\nend0123456789\n")
        expect(described(handle)).toEqual(edit === editField ? [] : ["Add “0123456789”"])
      }
    },
  )

  describe("after a peer moved the block", () => {
    function moved() {
      const handle = handleWith("one\n\nalpha beta\n\nthree")
      const heads = handle.heads()
      const reordered = parseMarkdown(adapter, "alpha beta\n\nthree\n\none")
      const again = parseMarkdown(adapter, "three\n\none\n\nalpha beta")
      const peer = [reordered, again].reduce(
        (doc, next) => A.change(doc, (draft) => updateField(adapter, draft, PATH, next)),
        A.clone(handle.doc()),
      )
      handle.update((doc) => A.merge(doc, peer))
      return { handle, heads }
    }

    it.each([
      ["an insertion", insert(11, " NEW"), "alpha NEW beta"],
      ["a deletion", (tr) => tr.delete(6, 12), "beta"],
      ["a mark", (tr) => tr.addMark(6, 11, schema.mark("strong")), "**alpha** beta"],
      ["a type", (tr) => tr.setBlockType(6, 6, schema.nodes.heading), "# alpha beta"],
    ])("puts %s in the moved text", (_, edit, block) => {
      const { handle, heads } = moved()
      editField(adapter, handle, PATH, edit, { heads })
      expect(markdownOf(handle)).toBe(`three\n\none\n\n${block}\n`)
    })

    it.each([editField, suggestEdit])("streams into the moved text", (edit) => {
      const { handle, heads: start } = moved()
      let heads = start
      for (const [index, letter] of [..."XYZ"].entries())
        heads = edit(adapter, handle, PATH, insert(11 + index, letter), { heads, user })
      expect(markdownOf(handle)).toBe("three\n\none\n\nalphaXYZ beta\n")
      expect(described(handle)).toEqual(edit === editField ? [] : ["Add “XYZ”"])
    })

    it("suggests a replacement in the moved text", () => {
      const { handle, heads } = moved()
      suggestEditFromMarkdown(adapter, handle, PATH, "one\n\nalpha gamma\n\nthree", { heads, user })
      expect(described(handle)).toEqual(["Replace “beta” with “gamma”"])
      expect(markdownOf(handle, { suggestions: "accepted" })).toBe("three\n\none\n\nalpha gamma\n")
    })
  })

  it("writes nothing for no steps, or when it cannot go through", () => {
    const handle = handleWith("a")
    const heads = A.getHeads(handle.doc())
    const edit =
      (make, options, on = handle, path = PATH) =>
      () =>
        editField(adapter, on, path, make, options)
    expect(edit(() => {})()).toEqual(heads)
    expect(edit((tr) => insert(1, "x")(tr).delete(5, 99))).toThrow(RangeError)
    expect(edit(async (tr) => insert(1, "x")(tr))).toThrow(coded("invalid-option"))
    expect(edit(insert(1, "x"), { heads: ["0".repeat(64)] })).toThrow(coded("unknown-version"))
    expect(edit(insert(1, "x"), {}, handle, ["other"])).toThrow(coded("field-missing"))
    expect(edit(insert(1, "x"), {}, handle.view(handle.heads()))).toThrow(coded("read-only"))
    expect(() => suggestEdit(adapter, handle, PATH, insert(1, "x"), {})).toThrow(
      coded("invalid-option"),
    )
    expect(A.getHeads(handle.doc())).toEqual(heads)
    handle.change((draft) => (draft.text = "another"))
    expect(edit(insert(1, "x"), { heads })).toThrow(coded("field-missing"))
  })
})

describe("suggestEdit", () => {
  it("does not propose to delete what a peer has typed since", () => {
    const handle = handleWith("keep this old text")
    const heads = handle.heads()
    peerTypes(handle, "text", "precious ")
    suggestEdit(adapter, handle, PATH, (tr) => tr.delete(5, 19), { user, heads })
    expect(described(handle)).toEqual(["Delete “ this old text”"])
    expect(markdownOf(handle, { suggestions: "accepted" })).toMatch(/^keep ?precious/)
    expect(markdownOf(handle, { suggestions: "rejected" })).toBe("keep this old precious text\n")
  })
})

describe("the Markdown forms", () => {
  const before =
    "# Title\n\nThe quick brown fox jumps far.\n\n- one\n- two\n\nThis goes to the top.\n"
  const after =
    "This goes to the top.\n\n## Title\n\nThe slow red fox jumps **far**.\n\n- one\n  - two\n- three\n"

  it("make the edits of a changed file on the version that was exported", () => {
    const handle = handleWith(before)
    const heads = handle.heads()
    peerTypes(handle, "jumps", "now ")
    expect(markdownOf(handle, { heads })).toBe(before)
    editFieldFromMarkdown(adapter, handle, PATH, `---\na: 1\n---\n\n${after}`, { heads })
    expect(markdownOf(handle)).toBe(`---\na: 1\n---\n\n${after.replace("jumps", "now jumps")}`)
  })

  it("suggest each place by itself, in whole words", () => {
    const handle = handleWith(before)
    const edited = before
      .replace("quick brown", "slow red")
      .replace("far", "**far**")
      .replace("# T", "## T")
      .replace("- two", "- two\n- three")
    suggestEditFromMarkdown(adapter, handle, PATH, edited, { user })
    expect(described(handle)).toEqual([
      "Set level to 2",
      "Replace “quick brown” with “slow red”",
      "Add bold",
      "Add list item “three”",
    ])
  })

  it("suggest what accepting gives, and leave the open suggestions that were exported as accepted", () => {
    const handle = handleWith(before)
    suggestEditFromMarkdown(adapter, handle, PATH, after, { user })
    const options = { user: { name: "Other" }, suggestions: "accepted" }
    expect(markdownOf(handle, options)).toBe(after)
    const open = described(handle)
    suggestEditFromMarkdown(adapter, handle, PATH, after.replace("fox", "cat"), options)
    expect(described(handle).sort()).toEqual([...open, "Replace “fox” with “cat”"].sort())
    expect(markdownOf(handle, { suggestions: "rejected" })).toBe(before)
  })

  it("refuse to suggest front matter", () => {
    const handle = handleWith("a")
    const suggest = () =>
      suggestEditFromMarkdown(adapter, handle, PATH, "---\na: 1\n---\nb", { user })
    expect(suggest).toThrow(coded("untrackable-edit"))
    expect(markdownOf(handle)).toBe("a\n")
  })
})

it.each([editField, suggestEdit])("keeps streamed text in order in a block that moves", (edit) => {
  const handle = handleWith("Count.\n\nA longer paragraph.")
  let heads = A.getHeads(handle.doc())
  for (const [index, piece] of [" 1", " 2", " 3", " 4"].entries()) {
    if (index === 1)
      editField(adapter, handle, PATH, (tr) =>
        tr.insert(tr.doc.content.size, tr.doc.firstChild).delete(0, tr.doc.firstChild.nodeSize),
      )
    heads = edit(adapter, handle, PATH, insert(7 + 2 * index, piece), { user, heads })
  }
  expect(markdownOf(handle)).toBe("A longer paragraph.\n\nCount. 1 2 3 4\n")
})

it.each([editField, suggestEdit])(
  "takes along a piece that was written before a move arrived",
  (edit) => {
    const handle = handleWith("Count.\n\nA longer paragraph.")
    const peer = new Repo().create()
    let heads = A.getHeads(handle.doc())
    for (const [index, piece] of [" 1", " 2", " 3", " 4"].entries()) {
      if (index === 1) {
        peer.update(() => A.clone(handle.doc()))
        editField(adapter, peer, PATH, (tr) =>
          tr.insert(tr.doc.content.size, tr.doc.firstChild).delete(0, tr.doc.firstChild.nodeSize),
        )
      }
      if (index === 2) handle.update((doc) => A.merge(doc, peer.doc()))
      heads = edit(adapter, handle, PATH, insert(7 + 2 * index, piece), { user, heads })
    }
    expect(markdownOf(handle)).toBe("A longer paragraph.\n\nCount. 1 2 3 4\n")
  },
)

it("goes on with a stream after a piece was refused inside the handle's own event", () => {
  const handle = handleWith("start\n\nend")
  let heads = handle.heads()
  const append = (piece) =>
    (heads = editField(adapter, handle, PATH, (tr) => insert(tr.doc.content.size - 1, piece)(tr), {
      heads,
    }))
  peerTypes(handle, "start", ".")
  for (const piece of "12") append(piece)
  let refusal
  handle.once("change", () => {
    try {
      append("X")
    } catch (error) {
      refusal = error
    }
  })
  peerTypes(handle, "start", ".")
  for (const piece of "345") append(piece)
  expect([refusal, markdownOf(handle)]).toEqual(
    isRepo26
      ? [undefined, "..start\n\nend12X345\n"]
      : [coded("write-failed"), "..start\n\nend12345\n"],
  )
})

describe("Markdown that was exported with a verdict on its suggestions", () => {
  const options = { suggestions: "accepted", user }
  function reworded(markdown, suggest, from, to, edit = suggestEditFromMarkdown) {
    const handle = handleWith(markdown)
    suggestEdit(adapter, handle, PATH, suggest, { user: { name: "Ann" } })
    const source = markdownOf(handle, options).replace(from, to)
    edit(adapter, handle, PATH, source, options)
    expect(markdownOf(handle, options)).toBe(source)
    return handle
  }

  it.each([editFieldFromMarkdown, suggestEditFromMarkdown])(
    "is edited past a like block that it left out",
    (edit) => {
      const markdown = "Monday.\n\nThe budget.\n\nThe launch.\n"
      const handle = reworded(markdown, (tr) => tr.delete(9, 22), "launch", "release", edit)
      expect(described(handle)[0]).toBe("Delete “The budget.”")
    },
  )

  it("rewords a suggestion without touching the text that it replaces", () => {
    const replace = (tr) => tr.replaceWith(5, 8, schema.text("dog"))
    const handle = reworded("The cat sat.", replace, "dog", "fox")
    expect(described(handle)).toEqual(["Replace “cat” with “dog”", "Replace “dog” with “fox”"])
    expect(markdownOf(handle, { suggestions: "rejected" })).toBe("The cat sat.\n")
  })

  it("is refused, and changes nothing, where it cannot be fitted to a suggested structure", () => {
    const handle = handleWith("- alpha\n- beta\n- gamma\n")
    const indent = (tr) => {
      const { doc } = tr
      const state = EditorState.create({ doc, selection: TextSelection.create(doc, 12) })
      sinkListItem(schema.nodes.list_item)(state, ({ steps }) => steps.forEach((s) => tr.step(s)))
    }
    const heads = suggestEdit(adapter, handle, PATH, indent, { user: { name: "Ann" } })
    const edit = () =>
      editFieldFromMarkdown(adapter, handle, PATH, "- beta\n- gamma\n", { suggestions: "rejected" })
    expect(edit).toThrow(coded("untrackable-edit"))
    expect(A.getHeads(handle.doc())).toEqual(heads)
  })

  it("deletes a block that has a suggestion in it", () => {
    const markdown = "One.\n\nA very big cat.\n\nEnd.\n"
    const handle = reworded(markdown, (tr) => tr.delete(9, 14), "A big cat.\n\n", "")
    expect(markdownOf(handle, { suggestions: "rejected" })).toBe(markdown)
  })
})

it("hangs no streamed piece on a mark that a peer made meanwhile, however long the stream gets", () => {
  const handle = handleWith("one two")
  let heads = A.getHeads(handle.doc())
  const marked = A.change(A.clone(handle.doc()), (draft) =>
    A.mark(draft, PATH, { start: 0, end: 3, expand: "none" }, "link", "/x"),
  )
  heads = editField(adapter, handle, PATH, insert(8, " three"), { heads })
  heads = editField(adapter, handle, PATH, insert(4, "abcd"), { heads })
  handle.update((doc) => A.merge(doc, marked))
  heads = editField(adapter, handle, PATH, insert(8, "e"), { heads })
  // A peer without the mark has just these changes.
  expect(A.clone(A.view(handle.doc(), heads)).text).toBe("oneabcde two three")
})
