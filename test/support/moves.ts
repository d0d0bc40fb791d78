import { closeHistory } from "prosemirror-history"

// Ways to move things in a `Peer`'s editor. Each is an event of its own in the undo history.

/** The node, at some depth, around the first occurrence of some text, and its position. */
export function around(peer, text, depth = 1) {
  const $pos = peer.doc.resolve(peer.find(text))
  return { node: $pos.node(depth), from: $pos.before(depth), to: $pos.after(depth) }
}

/** Move the block with some text to a position, by default the end, in one transaction. */
export function moveBlock(peer, text, pos = peer.doc.content.size, depth = 1) {
  const { node, from, to } = around(peer, text, depth)
  return peer.edit((tr) => closeHistory(tr).delete(from, to).insert(tr.mapping.map(pos), node))
}

/** Cut the selection, and give a function that pastes it at the selection, by way of HTML. */
export function cut(peer) {
  const { dom } = peer.view.serializeForClipboard(peer.state.selection.content())
  peer.edit((tr) => closeHistory(tr).deleteSelection().setMeta("uiEvent", "cut"))
  return (into = peer) => {
    into.edit(closeHistory).view.pasteHTML(dom.innerHTML, new Event("paste"))
    return into
  }
}
