import * as A from "@automerge/automerge"
import { closeHistory, undo } from "prosemirror-history"
import { splitListItem } from "prosemirror-schema-list"
import { CellSelection, mergeCells, TableMap } from "prosemirror-tables"
import { assertSameDoc, converge } from "./laws.js"
import { around, moveBlock } from "./moves.js"
import { handleOn, peersOn } from "./peer.js"
import { richAdapter, richBuilders } from "./schemas.js"

// Short ways to write documents, peers' edits to them, and what those have to merge as.

const { p, ul, li, table, row, td, schema } = richBuilders
const { nodes } = schema
const paragraph = (part) => (typeof part !== "string" ? part : part ? p(part) : p())
export const doc = (...parts) => richBuilders.doc(...parts.map(paragraph))
export const list = (...items) =>
  ul(...items.map((item) => (item.type ? item : li(paragraph(item)))))
export const cell = (text) => td(paragraph(text.replace("_", "")))
export const grid = (...rows) => table(...rows.map((cells) => row(...cells.split(" ").map(cell))))

/** Each step is `[peer, edit]`, or `SYNC`. It is played with the peers' actors in both orders. */
export const SYNC = []
export function play(start, steps, expected) {
  for (const order of [1, -1]) {
    const count = Math.max(2, ...steps.map(([index = 0]) => index + 1))
    const made = peersOn(start, { adapter: richAdapter }, count)
    const peers = order > 0 ? made : made.toReversed()
    for (const [index, edit] of steps)
      if (edit) edit(peers[index].edit(closeHistory), peers)
      else converge(peers)
    assertSameDoc(converge(peers), expected)
  }
}
export const apart = (start, mine, theirs, expected) =>
  play(
    start,
    [mine, theirs].map((edit, index) => [index, edit]),
    expected,
  )

export function firstEmpty({ doc }) {
  const empty = []
  doc.descendants((node, pos) => void (node.eq(p()) && empty.push(pos + 1)))
  return empty[0]
}

export const type = (after, text) => (peer) => peer.after(after).type(text)
export const at = (text, command) => (peer) => peer.after(text).run(command)
export const move = (text) => (peer) => moveBlock(peer, text)
export const insert = (pos, node) => (peer) => peer.edit((tr) => tr.insert(pos, node))
export const remove = (text, depth) => (peer) => {
  const { from, to } = around(peer, text, depth)
  peer.edit((tr) => tr.delete(from, to))
}
export const addItem = (after, text) => (peer) =>
  at(after, splitListItem(nodes.list_item))(peer).type(text)
/** Type each text into the first block that is still empty. */
export const fill =
  (...texts) =>
  (peer) => {
    for (const text of texts) peer.select(firstEmpty(peer)).type(text)
  }
export const UNDO = [0, (peer) => peer.run(undo)]
/** Merge the cells from one `[row, column]` to another, in the table that starts the document. */
export const mergeFrom =
  (...corners) =>
  (peer) => {
    const node = peer.doc.firstChild
    const ends = corners.map((corner) => 1 + TableMap.get(node).positionAt(...corner, node))
    peer.edit((tr) => tr.setSelection(CellSelection.create(tr.doc, ...ends))).run(mergeCells)
  }

/** A copy of what a peer has stored, in a handle with no editor and another actor. */
export function savedBy(peer) {
  peer.view.destroy()
  return handleOn(peer.handle.doc())
}

/** Give each of some handles all that the others had when this was called. Gives whether any lacked some. */
export function race(handles) {
  const isApart = new Set(handles.map((handle) => String(handle.heads()))).size > 1
  const sent = handles.map((handle) => A.clone(handle.doc()))
  for (const handle of handles) handle.update((own) => sent.reduce(A.merge, own))
  return isApart
}

/**
 * Writers edit apart, and close their editors. Gives the merge of what they saved, once for each order of
 * their actors, and once more for each with the first writer's counters far ahead.
 */
export function closedMerges(start, edits, options = { adapter: richAdapter }) {
  return [0, 1, 2, 3].map((variant) => {
    const made = peersOn(start, options, edits.length)
    const peers = variant % 2 ? made.toReversed() : made
    if (variant > 1) peers[variant - 2].script((draft) => (draft.busy = "x".repeat(200)))
    edits.forEach((edit, index) => edit(peers[index]))
    return peers.map((peer) => savedBy(peer).doc()).reduce(A.merge)
  })
}
