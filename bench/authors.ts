import * as A from "@automerge/automerge"
import { setFlagsFromString } from "node:v8"
import { readField } from "spantree"
import { copyField, fieldAuthors, listVersions } from "spantree/collab"
import { Random } from "../test/support/random.js"
import { expectThat, measureColoredTyping, open, row } from "./colored-typing.js"
import { adapter, contenders, loadHandle, PATH } from "./contenders.js"
import { shapes } from "./documents.js"
import { PARAGRAPH, readTrace } from "./trace.js"

// Node 20 can crash when it deoptimizes a loop with an inlined call into wasm, as `replayed` has.
setFlagsFromString("--no-turbo-inline-js-wasm-calls")

const ACTORS = ["aa", "bb", "cc"].map((digits) => digits.repeat(16))

/** How many changes an author makes before the next takes over. */
const TURN = 2000

/** The bytes of a document after some patches, each a change. The backend makes no copy of the text for each. */
function replayed(bytes, patches, times) {
  let backend = A.getBackend(A.load(bytes))
  const text = backend.get("_root", "text")
  patches.forEach(([offset, deleted, inserted], index) => {
    if (index % TURN === 0) {
      const last = backend
      backend = last.fork(ACTORS[(index / TURN) % ACTORS.length])
      last.free()
    }
    inserted.split("\n").forEach((line, number) => {
      if (number) backend.splitBlock(text, offset++, PARAGRAPH)
      backend.splice(text, offset, number ? 0 : deleted, line)
      offset += line.length
    })
    backend.commit(null, times[index])
  })
  return backend.save()
}

/** A trace at its own times, written by three authors in turn. */
export function savedTrace(file) {
  const { patches, times } = readTrace(file)
  return replayed(A.save(A.from({ text: "" })), patches, times)
}

/** Some paragraphs, in which three authors have then typed 300 words of 20 letters, an hour apart. */
export function savedParagraphs(count) {
  const random = new Random(1)
  const words = Array.from({ length: 300 }, () => 1 + random.int(count * 101))
  const patches = words.flatMap((at) => Array.from({ length: 20 }, (_, i) => [at + i, 0, "x"]))
  const times = patches.map((_, index) => 2e9 + Math.floor(index / 20) * 3600)
  return replayed(contenders.spantree.save(shapes.flat(adapter.schema, count)), patches, times)
}

/** Milliseconds of processor time, which other work on the machine changes less than it does the clock's. */
async function cpuTime(task) {
  const start = process.cpuUsage()
  await task()
  const { user, system } = process.cpuUsage(start)
  return (user + system) / 1000
}

/** A copy of a field that has no marks, by the quickest calls that Automerge has. */
function bareCopy(doc) {
  const spans = A.spans(doc, PATH)
  const letters = spans.map(({ type, value }) => (type === "text" ? value : "")).join("")
  return A.change(A.from({ text: "" }), (draft) => {
    const [backend, text] = [A.getBackend(draft), A.getObjectId(draft, "text")]
    backend.splice(text, 0, 0, letters)
    let at = letters.length
    for (const { type, value } of spans.reverse())
      if (type === "text") at -= value.length
      else backend.insertObjectFromHydrate(text, at, value)
  })
}

/** Tasks take turns, and each gives its samples. */
async function inTurns(rounds, tasks) {
  const times = tasks.map(() => [])
  for (let round = 0; round < rounds; round++)
    for (const [index, task] of tasks.entries()) {
      globalThis.gc?.()
      times[index].push(await cpuTime(task))
    }
  return times
}

/** Authors, a copy and the newest versions of a saved document, each beside what it is held against. */
export async function measureAuthors(bytes, rounds = 5) {
  const handle = loadHandle(bytes)
  const doc = handle.doc()
  const shown = readField(adapter, doc, PATH)
  let view, ranges, copy, all, newest
  const [opening, , reading, authors, copying, writing] = await inTurns(rounds, [
    () => (view = open(handle)),
    () => (view.destroy(), view.dom.remove(), copy && A.free(copy)),
    () => readField(adapter, doc, PATH),
    () => (ranges = fieldAuthors(adapter, doc, PATH)),
    () => (copy = A.change(A.from({ text: "" }), (d) => copyField(adapter, doc, PATH, d, PATH))),
    () => A.free(bareCopy(doc)),
  ])
  expectThat(ranges.reduce((sum, { from, to }) => sum + to - from, 0) === shown.textContent.length)
  expectThat(readField(adapter, copy, PATH).eq(shown))
  const rows = {
    "fieldAuthors, against opening": row(authors, opening),
    "fieldAuthors, against readField": row(authors, reading),
    "copyField, against opening": row(copying, opening),
    "copyField, against readField": row(copying, reading),
    "copyField, against Automerge's own calls": row(copying, writing),
  }
  for (const byAuthor of [true, false]) {
    const [whole, limited] = await inTurns(Math.ceil(rounds / 2), [
      () => (all = listVersions(doc, PATH, { byAuthor })),
      () => (newest = listVersions(doc, PATH, { byAuthor, limit: 20 })),
    ])
    expectThat(JSON.stringify(newest) === JSON.stringify(all.slice(-20)))
    rows[`20 versions, against all ${all.length}, byAuthor: ${byAuthor}`] = row(limited, whole)
  }
  return {
    ...rows,
    "authorsPlugin's keystroke, happy-dom": await measureColoredTyping(bytes, 40 * rounds),
  }
}
