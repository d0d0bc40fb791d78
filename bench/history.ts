import * as A from "@automerge/automerge"
import { setFlagsFromString } from "node:v8"
import { basicSchemaAdapter as adapter } from "spantree"
import { diffVersions, docAt, listVersions } from "spantree/collab"
import { Random } from "../test/support/random.js"
import { median, timed } from "./timing.js"

// Node 20 can crash when it deoptimizes a loop with an inlined call into wasm, as `typed` has.
setFlagsFromString("--no-turbo-inline-js-wasm-calls")

const PATH = ["text"]
const ACTORS = ["aa", "bb"]

/**
 * A document of `count` changes of one keystroke each, with the heads and the length after each.
 * The caret jumps every 50 keystrokes, every tenth deletes, and a second author makes the last quarter.
 */
function typed(count) {
  const random = new Random(1)
  // The backend makes no JavaScript copy of the text for each change, which would take minutes.
  let backend = A.getBackend(A.init({ actor: ACTORS[0] }))
  const text = backend.putObject("_root", "text", "")
  const versions = []
  for (let index = 0, caret = 0, length = 0; index < count; index++) {
    if (index === count * 0.75) backend = backend.fork(ACTORS[1])
    if (index % 50 === 0) caret = random.int(length + 1)
    const deletes = index % 10 === 8
    if (deletes) backend.splice(text, --caret, 1, "")
    else backend.splice(text, caret++, 0, "x")
    length += deletes ? -1 : 1
    versions.push({ heads: [backend.commit(null, 0)], length })
  }
  return { doc: A.load(backend.save()), versions }
}

/** Diffs over parts of a long history, beside the time to render two versions. Medians of three. */
export function measureHistory(count) {
  const { doc, versions } = typed(count)
  const time = (task) => median([0, 1, 2].map(() => timed(task)))
  const diff = (from, to) =>
    time(() => {
      const [before, after] = [versions[from], versions[to]]
      const { changes } = diffVersions(adapter, doc, PATH, before.heads, after.heads)
      const growth = changes.reduce(
        (sum, { type, text }) => sum + (type === "insertion" ? text.length : -text.length),
        0,
      )
      if (
        growth !== after.length - before.length ||
        changes.some((c) => !ACTORS.includes(c.author))
      )
        throw new Error("wrong result")
    })
  const [last, half, quarter] = [count - 1, count / 2, count / 4]
  return {
    "render two versions": time(() =>
      [half, half + 1].map((index) => docAt(adapter, doc, PATH, versions[index].heads)),
    ),
    "diff of the last keystroke": diff(last - 1, last),
    "diff of an old keystroke": diff(half, half + 1),
    "diff of 100 old keystrokes": diff(half, half + 100),
    "diff of the last half": diff(half, last),
    "diff of the middle half": diff(quarter, half + quarter),
    listVersions: timed(() => listVersions(doc, PATH)),
  }
}
