import * as A from "@automerge/automerge"
import assert from "node:assert/strict"
import { inspect } from "node:util"
import { fixTables } from "prosemirror-tables"
import { readField } from "spantree"
import { textOfDoc } from "./stored.js"

export function assertSameDoc(actual, expected, what = "the document") {
  if (actual.eq(expected)) return
  // Where they print alike, the first node that differs says more than both in full.
  const at = actual.content.findDiffStart(expected.content)
  const detail = (doc) => (at === null ? doc.attrs : { at, ...doc.nodeAt(at)?.toJSON() })
  const show = (doc) =>
    String(actual) === String(expected) ? inspect(detail(doc), { depth: null }) : doc
  assert.fail(`${what}\n  is:        ${show(actual)}\n  should be: ${show(expected)}`)
}

/**
 * Law 1: a document shows this text, in this order. Only inside a table may the order differ: cells
 * are shown by row and column, however they are stored.
 */
export function assertShows(doc, text) {
  const visible = (letters) => letters.replaceAll("\ufffc", "")
  const sorted = (letters) => [...letters].sort().join("")
  let [shown, stored, rest] = ["", "", visible(text)]
  doc.descendants((node) => {
    const isTable = node.type.spec.tableRole === "table"
    if (!isTable && !node.isText) return true
    const own = visible(node.text ?? textOfDoc(node))
    const next = rest.slice(0, own.length)
    shown += isTable ? sorted(own) : own
    stored += isTable ? sorted(next) : next
    rest = rest.slice(own.length)
    return false
  })
  assert.equal(shown, stored + rest)
}

/** Laws 1 and 4 on one peer: it shows a valid rendering of all that it stores, and has no errors. */
export function assertTrue(peer, stored = peer.handle.doc()) {
  assert.deepEqual(peer.errors, [])
  peer.doc.check()
  assertSameDoc(
    peer.doc,
    (peer.library?.readField ?? readField)(peer.adapter, stored, peer.path),
    "the editor, against the store,",
  )
  assertShows(
    peer.doc,
    peer.path.reduce((value, key) => value[key], stored),
  )
  if (fixTables(peer.state)) assert.fail(`a table needs fixing in ${peer.doc}`)
}

/** Law 3: `action`, which may be asynchronous, writes nothing. Gives its result. */
export function assertQuiet(peer, action) {
  const written = () => A.getLastLocalChange(peer.handle.doc())
  const before = written()
  const checked = (result) => {
    assert.deepEqual(written(), before, "something was written")
    return result
  }
  const result = action()
  return result instanceof Promise ? result.then(checked) : checked(result)
}

/**
 * Exchange all changes and check the laws: nobody writes on receipt, and the editors and their
 * reloads show one document, which is `expected` if that is given.
 */
export function settle(peers, expected) {
  for (const to of peers)
    for (const from of peers) if (from !== to) assertQuiet(to, () => to.pull(from))
  for (const peer of peers) {
    assert.deepEqual(peer.heads, peers[0].heads)
    assertTrue(peer, A.load(A.save(peer.handle.doc())))
    if (peer.adapter === peers[0].adapter) assertSameDoc(peer.doc, expected ?? peers[0].doc)
  }
  return peers[0].doc
}

/**
 * Exchange changes until nobody has new ones, which must take few rounds: an editor may finish its own
 * edit when it learns of a move. Then check as `settle` does.
 */
export function converge(peers, expected) {
  for (let round = 0; new Set(peers.map(({ heads }) => String(heads))).size > 1; round++) {
    assert.ok(round < 4, "the peers do not stop writing")
    for (const to of peers) for (const from of peers) if (from !== to) to.pull(from)
  }
  return settle(peers, expected)
}
