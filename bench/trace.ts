import * as A from "@automerge/automerge"
import { readFileSync } from "node:fs"
import { gunzipSync } from "node:zlib"
import { Fragment, Slice } from "prosemirror-model"
import { adapter, closeSite, floor, openSite, PATH } from "./contenders.js"
import { timed } from "./timing.js"

/** How many edits a batch holds. */
const BATCH = 10

/** A contender is stopped after the first time if it would need more than the second. */
const [TRIAL_MS, TOO_LONG_MS] = [20_000, 300_000]

export const PARAGRAPH = {
  type: new A.ImmutableString("paragraph"),
  parents: [],
  attrs: {},
  isEmbed: false,
}

const textOf = (doc) => doc.content.content.map(({ textContent }) => textContent).join("\n")

/** The position of an offset into the text, where a newline stands for a paragraph break. */
function posOf(doc, offset) {
  let pos = 1
  for (const { content } of doc.content.content) {
    if (offset <= content.size) break
    offset -= content.size + 1
    pos += content.size + 2
  }
  return pos + offset
}

/** The task of making a patch at a site. The floor makes the bare Automerge calls as well. */
function taskFor({ isFloor }, { view, handle }, [offset, deleted, text]) {
  const { doc, schema, tr } = view.state
  const lines = text.split("\n")
  const blocks = lines.map((line) =>
    schema.node("paragraph", null, line ? schema.text(line) : null),
  )
  const [from, to] = [posOf(doc, offset), posOf(doc, offset + deleted)]
  const bare = (draft) => {
    let at = offset
    lines.forEach((line, index) => {
      if (index) A.splitBlock(draft, PATH, at++, PARAGRAPH)
      A.splice(draft, PATH, at, index ? 0 : deleted, line)
      at += line.length
    })
  }
  return () => {
    view.dispatch(tr.replace(from, to, new Slice(Fragment.from(blocks), 1, 1)))
    if (isFloor) handle.change(bare)
  }
}

export function readTrace(file) {
  const bytes = readFileSync(file)
  const isZipped = bytes[0] === 0x1f && bytes[1] === 0x8b
  const {
    startContent = "",
    endContent,
    txns,
  } = JSON.parse(new TextDecoder().decode(isZipped ? gunzipSync(bytes) : bytes))
  if (typeof endContent !== "string" || !Array.isArray(txns))
    throw new Error(`${file} has no endContent or txns, so it is not an editing trace`)
  return {
    endContent,
    patches: [
      ...(startContent ? [[0, 0, startContent]] : []),
      ...txns.flatMap(({ patches }) => patches),
    ],
    /** For each patch, in seconds. */
    times: [
      ...(startContent ? [0] : []),
      ...txns.flatMap(({ patches, time }) =>
        patches.map(() => Math.floor(Date.parse(time) / 1000) || 0),
      ),
    ],
  }
}

/**
 * Replay a trace through an editor, one transaction for each patch, while a second editor on another
 * store follows, taking in the changes every `every` edits. Throws unless all end with its text.
 */
async function replay(contender, { patches, endContent }, every) {
  const open = (bytes) => openSite(contender, contender.load(bytes))
  const empty = contender.isAutomerge
    ? A.save(A.from({ text: "" }))
    : contender.save(contender.schema.topNodeType.createAndFill())
  const [writer, follower] = [await open(empty), await open(empty)]
  const start = performance.now()
  let [done, writing, following] = [0, 0, 0]
  try {
    while (done < patches.length) {
      const changes = writer.changes(() => {
        for (const patch of patches.slice(done, done + every)) {
          writing += timed(taskFor(contender, writer, patch))
          if (++done % BATCH === 0 && writer.settle) writing += timed(writer.settle)
        }
      })
      following += timed(() => follower.receive(changes))
      const spent = performance.now() - start
      if (spent > TRIAL_MS && (spent / done) * patches.length > TOO_LONG_MS)
        throw new Error(`stopped at ${(writing / done).toPrecision(2)} ms per edit`)
    }
  } catch (cause) {
    throw new Error(`after ${done} edits: ${cause.message}`, { cause })
  }
  const saved = writer.saved()
  const reopened = await open(saved)
  const results = {
    writer: writer.view.state.doc,
    // Nothing tells the floor's second view what it has received.
    follower: contender.isFloor ? follower.stored() : follower.view.state.doc,
    "saved file": reopened.stored(),
  }
  for (const site of [writer, follower, reopened]) closeSite(site)
  for (const [name, doc] of Object.entries(results))
    if (textOf(doc) !== endContent) throw new Error(`wrong text in the ${name}`)
  return { perEdit: writing / patches.length, following: following / 1000, saved: saved.length }
}

/** Gives the name of each contender, the floor first, and its figures or its `failure`. */
export async function* replayTrace(file, contenders, every) {
  const trace = readTrace(file)
  const all = { floor: floor(adapter.schema.topNodeType.createAndFill().toJSON()), ...contenders }
  for (const [name, contender] of Object.entries(all))
    yield [
      name,
      await replay(contender, trace, every).catch(({ message }) => ({ failure: message })),
    ]
}
