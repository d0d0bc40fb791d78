import * as A from "@automerge/automerge"
import { basicSchemaAdapter as adapter } from "spantree"
import { fieldToMarkdown, parseMarkdown, updateFieldFromMarkdown } from "spantree/markdown"
import { median, ratio, timed } from "./timing.js"

const PATH = ["text"]
const ROUNDS = 5

const line = (index) =>
  `${index} the quick brown fox jumps over a lazy dog and runs far away, and then it runs all the way back`
const lines = (count) => Array.from({ length: count }, (_, index) => line(index))

/** Each case has a source, and the lines in which a word is changed. */
const CASES = {
  "one block in 1,000": () => [lines(1000).join("\n\n"), [500]],
  "one block in 10,000": () => [lines(10_000).join("\n\n"), [5000]],
  "the first and last block in 10,000": () => [lines(10_000).join("\n\n"), [0, 9999]],
  "one item in a list of 10,000": () => [`- ${lines(10_000).join("\n- ")}`, [5000]],
  "one word in a paragraph of a million characters": () => [lines(10_000).join(" "), [5000]],
}

/** An update of a field from edited Markdown, beside parsing that Markdown and exporting the field. */
export function* measureMarkdown() {
  for (const [name, make] of Object.entries(CASES)) {
    const [text, changed] = make()
    const load = (doc, source) =>
      A.change(doc, (draft) => updateFieldFromMarkdown(adapter, draft, PATH, source))
    let doc = load(A.from({ text: "" }), text)
    const [floors, updates] = [[], []]
    for (let round = 0; round < ROUNDS; round++) {
      const edit = (source, index) =>
        source.replace(new RegExp(`\\b${index} the quick`), `${index} the quicker${round}`)
      const source = `${changed.reduce(edit, text)}\n`
      floors.push(
        timed(() => [parseMarkdown(adapter, source), fieldToMarkdown(adapter, doc, PATH)]),
      )
      updates.push(timed(() => (doc = load(doc, source))))
      if (fieldToMarkdown(adapter, doc, PATH) !== source) throw new Error("wrong result")
    }
    yield [
      name,
      {
        "parse and export, ms": median(floors),
        "update, ms": median(updates),
        ratio: ratio(updates, floors),
      },
    ]
  }
}
