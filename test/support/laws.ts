import * as A from "@automerge/automerge"
import assert from "node:assert/strict"
import { fixTables } from "prosemirror-tables"
import { readField } from "spantree"
import { textOfDoc } from "./stored.js"

export function assertSameDoc(actual, expected, what = "the document") {
  if (actual.eq(expected)) return
  const show = (doc) => (String(actual) === String(expected) ? JSON.stringify(doc) : String(doc))
  assert.fail(`${what}\n  is:        ${show(actual)}\n  should be: ${show(expected)}`)
}

const sorted = (text) => [...text].sort().join("")

/** Laws 1 and 4 on one peer: it shows a valid rendering of all that it stores, and has no errors. */
export function assertTrue(peer, stored = peer.handle.doc()) {
  assert.deepEqual(peer.errors, [])
  peer.doc.check()
  assertSameDoc(
    peer.doc,
    readField(peer.adapter, stored, peer.path),
    "the editor, against the store,",
  )
  const plain = peer.path.reduce((value, key) => value[key], stored)
  const [shown, kept] = [textOfDoc(peer.doc), plain].map((text) => text.replaceAll("\ufffc", ""))
  if (!Object.values(peer.state.schema.nodes).some((t) => t.spec.tableRole))
    return assert.equal(shown, kept)
  // Cells are shown by row and column, whatever order a merge has stored them in.
  assert.equal(sorted(shown), sorted(kept))
  if (fixTables(peer.state)) assert.fail(`a table needs fixing in ${peer.doc}`)
}

/** Law 3: `action` writes nothing. */
export function assertQuiet(peer, action) {
  const written = () => A.getLastLocalChange(peer.handle.doc())
  const before = written()
  action()
  assert.deepEqual(written(), before, "something was written")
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
