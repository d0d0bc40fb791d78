import * as A from "@automerge/automerge"
import { readFileSync } from "node:fs"
import { gunzipSync } from "node:zlib"
import { Fragment, Slice } from "prosemirror-model"
import { flush, readField } from "spantree"
import { adapter, contenders, loadHandle, PATH } from "./contenders.js"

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

function replace({ tr, schema }, [offset, deleted, text]) {
  const lines = text
    .split("\n")
    .map((line) => schema.node("paragraph", null, line ? schema.text(line) : null))
  return tr.replace(
    posOf(tr.doc, offset),
    posOf(tr.doc, offset + deleted),
    new Slice(Fragment.from(lines), 1, 1),
  )
}

function readTrace(file) {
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
  }
}

/**
 * Replay a trace through an editor, one transaction for each patch, while a second editor on another
 * handle follows, taking in the changes every `every` edits. Throws unless all end with its text.
 */
export function replayTrace(file, { binding = "spantree", every = 100, flushEvery = every } = {}) {
  const { endContent, patches } = readTrace(file)
  const empty = A.save(A.from({ text: "" }))
  const [writer, follower] = [0, 1].map(() => contenders[binding].open(loadHandle(empty)))
  const ms = { writing: 0, following: 0 }
  for (let done = 0; done < patches.length;) {
    const changes = writer.changes(() => {
      const start = performance.now()
      for (const patch of patches.slice(done, done + every)) {
        try {
          writer.view.dispatch(replace(writer.view.state, patch))
        } catch (cause) {
          throw new Error(
            `${binding} threw at edit ${done + 1} of ${patches.length}: ${cause.message}`,
            { cause },
          )
        }
        if (++done % flushEvery === 0) flush(writer.view)
      }
      ms.writing += performance.now() - start
    })
    const start = performance.now()
    follower.receive(changes)
    ms.following += performance.now() - start
  }
  const saved = A.save(writer.handle.doc())
  const results = {
    writer: writer.view.state.doc,
    follower: follower.view.state.doc,
    "saved file": readField(adapter, A.load(saved), PATH),
  }
  for (const [name, doc] of Object.entries(results))
    if (textOf(doc) !== endContent)
      throw new Error(`The ${name} does not end with the trace's text`)
  return {
    edits: patches.length,
    "ms per edit": ms.writing / patches.length,
    "follower, s": ms.following / 1000,
    changes: A.stats(writer.handle.doc()).numChanges,
    "bytes sent": A.getAllChanges(writer.handle.doc()).reduce((sum, { length }) => sum + length, 0),
    "bytes saved": saved.length,
  }
}
