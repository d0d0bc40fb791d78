// @vitest-environment node
import { readFileSync } from "node:fs"
import { builders } from "prosemirror-test-builder"
import { readField } from "spantree"
import { afterEach, expect, it, vi } from "vitest"
import { prosemirrorToYDoc } from "y-prosemirror"
import * as Y from "yjs"
import { promisedOutput, runExamples } from "../support/examples.js"

afterEach(() => vi.restoreAllMocks())

it("runs the recipes for import and export with no DOM", async () => {
  const page = "docs/import-export.md"
  const log = vi.spyOn(console, "log").mockImplementation(() => {})
  expect(typeof document).toBe("undefined")
  await runExamples(page)
  expect(log.mock.calls.map(String)).toEqual(promisedOutput(readFileSync(page, "utf8")))
})

it("imports all of a Yjs document, or throws", async () => {
  vi.spyOn(console, "log").mockImplementation(() => {})
  const { adapter, createFrom, fromYjs } = await runExamples("docs/import-export.md")
  const { doc, paragraph, heading, orderedList, listItem, hardBreak, link, bold } = builders(
    adapter.schema,
  )
  const start = doc(
    heading({ level: 2 }, "Plan 👍🏽"),
    orderedList(
      { start: 3 },
      listItem(paragraph(link({ href: "https://example.com" }, bold("a")), hardBreak(), "b")),
    ),
    paragraph(),
  )
  const imported = (...given) => readField(adapter, createFrom(fromYjs(...given)).doc(), ["text"])
  const ydoc = prosemirrorToYDoc(start)
  const update = Y.encodeStateAsUpdate(ydoc)
  expect(imported(update, "prosemirror").toJSON()).toEqual(start.toJSON())
  expect(String(imported(Y.encodeStateAsUpdate(new Y.Doc())))).toBe("doc(paragraph)")
  expect(() => imported(update)).toThrow('There is no "default", only prosemirror')

  const seen = Y.encodeStateVector(ydoc)
  ydoc.getXmlFragment("prosemirror").push([new Y.XmlElement("poll")])
  const later = Y.encodeStateAsUpdate(ydoc, seen)
  expect(() => imported(later, "prosemirror")).toThrow("Some updates are missing")
  expect(() => imported(Y.mergeUpdates([update, later]), "prosemirror")).toThrow(/poll/)
})
