// @vitest-environment node
import * as A from "@automerge/automerge"
import { basicSchemaAdapter as adapter, pmNodeToSpans, readField } from "spantree"
import { fieldToMarkdown, updateFieldFromMarkdown } from "spantree/markdown"
import { beforeEach, describe, expect, it, vi } from "vitest"
import { basicBuilders } from "../support/schemas.js"
import { docWith, PATH } from "../support/stored.js"

/** The length of every list that is given to the diff library. */
const compared = vi.hoisted(() => [])
vi.mock("diff/lib/diff/array.js", async (original) => {
  const { diffArrays } = await original()
  return {
    diffArrays(a, b, options) {
      compared.push(a.length, b.length)
      return diffArrays(a, b, options)
    },
  }
})
beforeEach(() => void (compared.length = 0))

const { doc, p, pre, code, em, img } = basicBuilders
const updated = (before, source) =>
  A.change(A.clone(before), (draft) => updateFieldFromMarkdown(adapter, draft, PATH, source))
const lastOps = (after) => A.decodeChange(A.getLastLocalChange(after)).ops.length

describe("an update of one word", () => {
  const lines = Array.from(
    { length: 500 },
    (_, index) => `line${index} ${"some words ".repeat(9)}.`,
  )

  it.each([
    ["one paragraph", " "],
    ["many paragraphs", "\n\n"],
  ])("compares only the words around it, in %s", (_, separator) => {
    const source = `${lines.join(separator)}\n`
    const before = updated(A.from({ text: "" }), source)
    const edited = source.replace("line250 ", "line250s ")
    const after = updated(before, edited)
    expect(compared.length).toBeGreaterThan(0)
    expect(compared.reduce((sum, length) => sum + length)).toBeLessThan(source.length / 10)
    expect(fieldToMarkdown(adapter, after, PATH)).toBe(edited)
    expect(lastOps(after)).toBe(1)
  })

  it("leaves alone what the export had to write otherwise", () => {
    const version = (word) =>
      doc(
        p("a\0b ", code("x\n\ny"), img({ alt: "c\rd" }), em(" e ")),
        pre({ language: "~`x\ny" }, `${"one\r\ntwo\r".repeat(50)} ${word} three\r\n`),
        p("end"),
      )
    const before = docWith(pmNodeToSpans(adapter, version("old")))
    const after = updated(before, fieldToMarkdown(adapter, before, PATH).replace("old", "new"))
    expect(readField(adapter, after, PATH).toJSON()).toEqual(version("new").toJSON())
  })
})
