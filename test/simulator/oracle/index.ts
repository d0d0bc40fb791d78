import * as A from "@automerge/automerge"
import assert from "node:assert/strict"
import { textOfDoc } from "../../support/stored.js"
import { Edit } from "./edit.js"
import { Placement } from "./placement.js"
import { Reading, tagOf, tagsIn } from "./reading.js"
import { Styles } from "./styles.js"

// Judges a merge as the writers would, from what each of them did on their screen and what they had seen
// by then. It makes no difference which editors were open.
//
// - A letter that nobody deleted on purpose is there exactly once. Moving it is not deleting it, and an undo
//   may take away only the letters of the peer who undoes.
// - A letter that somebody deleted is not there, unless somebody put it back.
// - The old text of a rejected replacement is there, also if a peer accepted it.
// - placement.ts judges where letters are, and styles.ts their marks and their blocks' attributes.

const repeatedIn = (text) => tagsIn(text).filter((tag, index, all) => all.indexOf(tag) < index)
const countIn = (text, tag) => text.split(tag).length - 1

export class Oracle {
  count = 0
  edits = []
  /** For each peer, the edits that they surely have. */
  known = new Map()
  placement = new Placement()
  styles = new Styles()
  /** For each tag, the peer who inserted it, and those who have deleted it and not put it back. */
  authors = new Map()
  deleters = new Map()
  /** For each tag, the edits that took it out, and those that brought it back. */
  removals = new Map()
  returns = new Map()
  /** The tags that a peer on an earlier release has moved. Those may double what they move apart. */
  mayRepeat = new Set()
  /** For each tag, what deleted it each time: null, or the id of a replacement that was accepted. */
  causes = new Map()
  /** The tags that a rejection of a replacement kept, each as `{ tag, id, peer, index }`, with its index in `edits`. */
  kept = []
  /** While a verdict is given: the id of the accepted replacement that deletes each tag. */
  accepting = null
  /** A suggested move, or table, holds a second copy of its text, which is another text to the writers. By tag, who made one. */
  suggestedTwice = new Map()

  tag = () => tagOf(this.count++)

  /** Whether a tag has been deleted, or was never put in. */
  isDeleted(tag) {
    return !this.authors.has(tag) || this.deleters.get(tag).size > 0
  }

  /** Call this before an edit of a peer's whose screen shows all that their document has. */
  caughtUp(peer) {
    const known = new Set(this.known.get(peer))
    for (const edit of this.edits)
      if (!known.has(edit) && edit.heads && A.hasHeads(peer.handle.doc(), edit.heads))
        for (const each of [edit, ...edit.seen]) known.add(each)
    this.known.set(peer, known)
  }

  /** A peer has no edits that are not stored. */
  stored(peer) {
    for (const edit of this.edits) if (edit.peer === peer) edit.heads ??= peer.heads
  }

  /** Whether any two edits were made apart, or one may have brought text back. Only then is there a merge to finish. */
  get hasMerges() {
    return this.edits.some((edit, index) => edit.mayMove || edit.seen.size < index)
  }

  /**
   * A peer made one of two `docs` of the other. `texts` are theirs, unless hidden text counts too. With
   * `isUndo`, the peer did not choose what goes. The other options are those of `Edit`.
   */
  edited(peer, docs, { texts = docs.map(textOfDoc), isUndo, isTyping, ...options }) {
    const edit = new Edit(peer, this.known.get(peer) ?? new Set(), docs, options)
    this.edits.push(edit)
    this.known.set(peer, new Set([...edit.seen, edit]))
    this.changedText(edit, ...texts, isUndo)
    this.placement.edited(edit, isTyping)
    this.styles.edited(edit)
    return edit
  }

  changedText(edit, before, after, isUndo) {
    const { peer } = edit
    const note = (edits, tag) => edits.set(tag, [...(edits.get(tag) ?? []), edit])
    const [old, fresh] = [before, after].map((text) => new Set(tagsIn(text)))
    for (const tag of fresh) {
      if (old.has(tag)) continue
      if (this.authors.has(tag)) note(this.returns, tag)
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
      // And with an undo, the editor finishes merges that it had been waiting for.
      const isOwn =
        this.authors.get(tag).has(peer) ||
        ((edit.isShaky || this.suggestedTwice.get(tag)?.has(peer)) && this.isDeleted(tag))
      assert.ok(!isUndo || isOwn, `an undo deleted a peer's ${tag}`)
      note(this.removals, tag)
      // A page that opens from an old preview shows what its user has deleted. Undo takes back only the second deletion.
      if (this.deleters.get(tag).has(peer) && !this.returns.has(tag))
        this.deleters.get(tag).add("earlier")
      this.deleters.get(tag).add(peer)
      this.causes.set(tag, [...(this.causes.get(tag) ?? []), this.accepting?.get(tag) ?? null])
    }
    // A restore that is only suggested brings new text too, and leaves the old deleted.
    for (const tag of edit.isRestore ? fresh : repeatedIn(after))
      if (!isUndo && edit.isSuggested && countIn(after, tag) > countIn(before, tag))
        this.suggestedTwice.set(tag, (this.suggestedTwice.get(tag) ?? new Set()).add(peer))
    // Whoever deletes one of two that they see may be deleting the one that was to stay.
    for (const tag of repeatedIn(before))
      if (countIn(after, tag) < countIn(before, tag)) {
        this.deleters.get(tag).add("either")
        this.causes.set(tag, [null])
      }
  }

  /** Whether a tag was taken out, and nobody may have brought it back since or meanwhile. */
  isGone(tag) {
    // Text that is dropped over other text replaces that, and so counts as newly written. So does a suggested restore's.
    const rewrites = ({ before, after, changed }) =>
      after.has(tag) &&
      changed.has(tag) &&
      [...changed].some((each) => before.has(each) && !after.has(each))
    // To undo a suggestion is to reject it.
    const rejects = ({ before, after }) =>
      before.hasNote(tag, "del") && after.has(tag) && !after.hasNote(tag, "del")
    // An author who moves their own suggested text withdraws it, and suggests it anew.
    const renews = ({ isSuggested, movesWhole, changed, before }) =>
      isSuggested && movesWhole && changed.has(tag) && before.hasNote(tag, "ins")
    const keeps = (other) =>
      other.isVerdict ||
      rejects(other) ||
      renews(other) ||
      this.returns.get(tag)?.includes(other) ||
      ((other.isDrop || (other.isRestore && other.isSuggested)) && rewrites(other))
    return this.removals
      .get(tag)
      .some((edit) => this.edits.every((other) => edit.saw(other) || !keeps(other)))
  }

  /**
   * - `isFinished`: false if all peers leave some of a merge alone, since none knows all its nodes and marks.
   *   Then only which letters there are is judged.
   * - `onlyText`: the peers may see other blocks and marks, so only which letters there are is judged.
   * - `onlyPlaces`: the same, but for where they are too.
   */
  judge(doc, tally, { isFinished, onlyText, onlyPlaces }) {
    const text = textOfDoc(doc)
    const isTwin = (tag) => this.mayRepeat.has(tag) || this.suggestedTwice.has(tag)
    for (const tag of this.authors.keys()) {
      const count = countIn(text, tag)
      assert.ok(count >= 1 || this.isDeleted(tag), `lost: ${tag} is missing`)
      assert.ok(count <= 1 || isTwin(tag), `doubled: ${tag} is repeated`)
      if (!this.removals.has(tag)) tally.count("letters", isTwin(tag))
      else {
        const isJudged = this.isGone(tag) && !isTwin(tag)
        tally.count("deletions", this.isDeleted(tag) && !isJudged)
        assert.ok(!count || !isJudged, `not deleted: ${tag} is back`)
      }
    }
    for (const { tag, id, index } of this.kept) {
      // An author may go on with what is left of their suggestion, and accept that with the rejection in view.
      if (this.removals.get(tag)?.some((edit) => edit.saw(this.edits[index]))) continue
      const isOnlyAccepted = (this.causes.get(tag) ?? []).every((cause) => cause === id)
      assert.ok(text.includes(tag) || !isOnlyAccepted, `lost: ${tag} was kept by a rejection`)
    }
    const isUnsure = (tag) =>
      !isFinished || countIn(text, tag) !== 1 || this.removals.has(tag) || isTwin(tag)
    const reading = new Reading(doc)
    if (!onlyText) this.placement.judge(reading, this.edits, isUnsure, tally)
    if (!onlyText && !onlyPlaces) this.styles.judge(reading, this.edits, isUnsure, tally)
  }
}
