import * as A from "@automerge/automerge"
import assert from "node:assert/strict"
import { isSuggesting } from "spantree/suggestions"
import { ORIGIN, PATH, textOfDoc } from "../support/stored.js"

// Judges a merge as the writers would. Every inserted character is a tag that occurs nowhere else.
//
// - A tag that nobody deleted on purpose is there exactly once, and no tag is ever there twice. Moving
//   it is not deleting it, and an undo may take away only the tags of the peer who undoes.
// - A typed tag stays in the block of the tag that it was typed beside, unless somebody parted the two.
// - The old text of a rejected replacement is there, also if a peer accepted it.
//
// Only the editor that made an edit can finish it. So if one is closed while it is out of sync, what it
// typed may stay in another block, and what it moved may be there twice. Neither may be missing.

export const tagOf = (index) => String.fromCodePoint((index % 7 ? 0x4e00 : 0x20000) + index)
export const tagsIn = (text) => text.match(/\p{Script=Han}/gu) ?? []

/** The tags of each textblock. An inline node's blocks count as the one around it. */
function blocksOf(doc) {
  const blocks = []
  const visit = (node) => {
    if (node.inlineContent) blocks.push(tagsIn(textOfDoc(node)))
    else if (node.isLeaf) blocks.push([])
    else node.forEach(visit)
  }
  visit(doc)
  return blocks
}

/** For each of some tags, its block's others and what stands on either side, as text. */
function surroundings(doc, shared) {
  const blocks = blocksOf(doc).map((tags) => tags.filter((tag) => shared.has(tag)))
  const found = new Map()
  blocks.forEach((tags, index) => {
    const beside = (step) => {
      let at = index + step
      while (blocks[at]?.length === 0) at += step
      return `${at - index} ${blocks[at]?.join("")}`
    }
    for (const tag of tags) found.set(tag, `${beside(-1)} ${tags.join("")} ${beside(1)}`)
  })
  return found
}

const repeatedIn = (text) => tagsIn(text).filter((tag, index, all) => all.indexOf(tag) < index)
const countIn = (text, tag) => text.split(tag).length - 1

const inOneBlock = (doc, a, b) => blocksOf(doc).some((tags) => tags.includes(a) && tags.includes(b))

export class Oracle {
  count = 0
  /** For each tag, the peer who inserted it, and those who have deleted it and not put it back. */
  authors = new Map()
  deleters = new Map()
  mayRepeat = new Set()
  /** For each tag, what deleted it each time: null, or the id of a replacement that was accepted. */
  causes = new Map()
  /** The tags that a rejection of a replacement kept, each as `{ tag, id, peer }`. */
  kept = []
  /** While a verdict is given: the id of the accepted replacement that deletes each tag. */
  accepting = null
  /** A suggested move, or table, holds a second copy of its text, which is another text to the writers. By tag, who made one. */
  suggestedTwice = new Map()
  /** For a typed tag, the one beside it. */
  neighbours = new Map()
  /** Edits that changed the blocks of some tags, with the heads after each once it is stored. */
  upsets = []

  tag = () => tagOf(this.count++)

  /** Whether a tag has been deleted, or was never put in. */
  isDeleted(tag) {
    return !this.authors.has(tag) || this.deleters.get(tag).size > 0
  }

  /** A peer made one text of another. With `isUndo`, it did not choose what goes. */
  edited(peer, before, after, isUndo = false) {
    const [old, fresh] = [before, after].map((text) => new Set(tagsIn(text)))
    for (const tag of fresh) {
      if (old.has(tag)) continue
      if (this.authors.has(tag)) this.deleters.get(tag).delete(peer)
      else {
        this.authors.set(tag, new Set([peer]))
        this.deleters.set(tag, new Set())
      }
      // Whoever pastes or restores a tag may take that back.
      this.authors.get(tag).add(peer)
    }
    for (const tag of old) {
      if (fresh.has(tag)) continue
      // The copy in a suggested move is its author's, and is the last if a peer deleted the original.
      const isOwn =
        this.authors.get(tag).has(peer) ||
        (this.suggestedTwice.get(tag)?.has(peer) && this.isDeleted(tag))
      assert.ok(!isUndo || isOwn, `an undo deleted a peer's ${tag}`)
      this.deleters.get(tag).add(peer)
      this.causes.set(tag, [...(this.causes.get(tag) ?? []), this.accepting?.get(tag) ?? null])
    }
    for (const tag of repeatedIn(after))
      if (!isUndo && isSuggesting(peer.state) && countIn(after, tag) > countIn(before, tag))
        this.suggestedTwice.set(tag, (this.suggestedTwice.get(tag) ?? new Set()).add(peer))
    // Whoever deletes one of two that they see may be deleting the one that was to stay.
    for (const tag of repeatedIn(before))
      if (countIn(after, tag) < countIn(before, tag)) {
        this.deleters.get(tag).add("either")
        this.causes.set(tag, [null])
      }
  }

  /** One of the `peers` typed at a caret. */
  typed(peer, peers, { $from, empty }, tags) {
    const { parent, parentOffset } = $from
    if (!empty || !parent.isTextblock || $from.node(-1)?.isInline || peer.mayLag) return
    const [before, after] = [parent.cut(0, parentOffset), parent.cut(parentOffset)].map(textOfDoc)
    const neighbour = parentOffset ? tagsIn(before).at(-1) : tagsIn(after)[0]
    const isUnseen = ({ by, heads }) =>
      by !== peer && (!heads || !A.hasHeads(peer.handle.doc(), heads))
    if (
      !neighbour ||
      this.upsets.some((each) => this.reaches(each.tags, neighbour) && isUnseen(each))
    )
      return
    // One who lacks the text after the caret may be putting a block at the very same place.
    if (!parentOffset && !peers.every(({ doc }) => textOfDoc(doc).includes(neighbour))) return
    for (const tag of tags) this.neighbours.set(tag, neighbour)
  }

  /**
   * A peer made one document of another. Where that split or joined a block, or put another beside it,
   * a tag that was typed there unseen may fall on either side. A block that `moved` whole is not upset.
   */
  reshaped(peer, before, after, { moved = [], isChosen = true } = {}) {
    const [old, fresh] = [before, after].map((doc) => new Set(tagsIn(textOfDoc(doc))))
    const shared = new Set([...old].filter((tag) => fresh.has(tag)))
    const [was, now] = [before, after].map((doc) => surroundings(doc, shared))
    const isUpset = (tag) =>
      !shared.has(tag) || (was.get(tag) !== now.get(tag) && !moved.includes(tag))
    this.upset(
      peer,
      new Set([...old, ...fresh].filter(isUpset)),
      (tag, neighbour) => old.has(tag) && (!isChosen || inOneBlock(after, tag, neighbour)),
    )
  }

  /**
   * Whether an edit to the blocks of some tags may part `neighbour` from what is typed after it. Where
   * those were deleted meanwhile it may, since Automerge puts new text after the end of a deleted link.
   */
  reaches(tags, neighbour, editor) {
    const isGone = (tag) => [...this.deleters.get(tag)].some((deleter) => deleter !== editor)
    return tags.has(neighbour) || [...tags].some(isGone)
  }

  upset(peer, tags, isKept = () => false) {
    if (!tags.size) return
    this.upsets.push({ by: peer, tags, heads: null })
    for (const [tag, neighbour] of this.neighbours)
      if ((this.reaches(tags, neighbour, peer) || tags.has(tag)) && !isKept(tag, neighbour))
        this.neighbours.delete(tag)
  }

  /** A peer has no edits that are not stored. */
  stored(peer) {
    for (const each of this.upsets) if (each.by === peer) each.heads ??= peer.heads
  }

  /** A peer's editor is closed while it, or another, lacks some changes. */
  closedEarly(peer) {
    const doc = peer.handle.doc()
    for (const { name, start, end } of A.marks(doc, PATH))
      if (name.startsWith(ORIGIN))
        for (const tag of tagsIn(doc.text.slice(start, end))) this.mayRepeat.add(tag)
    this.upset(peer, new Set([...this.authors].flatMap(([tag, by]) => (by.has(peer) ? tag : []))))
  }

  /** With `onlyLosses`, text may be anywhere and any number of times, as long as it is there. */
  judge(doc, { onlyLosses }) {
    const shown = tagsIn(textOfDoc(doc))
    const countOf = (tag) => shown.filter((each) => each === tag).length
    for (const tag of this.authors.keys()) {
      assert.ok(countOf(tag) >= 1 || this.isDeleted(tag), `${tag} is missing from ${doc}`)
      assert.ok(
        countOf(tag) <= 1 || onlyLosses || this.mayRepeat.has(tag) || this.suggestedTwice.has(tag),
        `${tag} is repeated in ${doc}`,
      )
    }
    for (const { tag, id } of this.kept) {
      const isOnlyAccepted = (this.causes.get(tag) ?? []).every((cause) => cause === id)
      assert.ok(
        countOf(tag) || !isOnlyAccepted,
        `${tag} was kept by a rejection, but not in ${doc}`,
      )
    }
    const isUnsure = (tag) =>
      countOf(tag) !== 1 || this.isDeleted(tag) || this.suggestedTwice.has(tag)
    for (const [tag, neighbour] of onlyLosses ? [] : this.neighbours) {
      if ([tag, neighbour].some(isUnsure)) continue
      assert.ok(inOneBlock(doc, tag, neighbour), `${tag} was typed beside ${neighbour} in ${doc}`)
    }
  }
}
