import assert from "node:assert/strict"

// Where letters have to be. An edit makes claims, and a claim holds unless a user has done something that
// may part its two letters.
//
// - A typed letter is in the block of the letter that it was typed against, on the same side of it.
// - A moved block is between the letters that it was put between.

export class Placement {
  /** Each is `{ kind, first, second, edit }`: `first` comes before `second`, and for "block" in its block. */
  claims = []

  /** Drop the claims that an edit overrules, and add its own. */
  edited(edit, isTyping) {
    const { before, after } = edit
    for (const claim of this.claims) {
      const tags = [claim.first, claim.second]
      if (!tags.every((tag) => before.has(tag))) continue
      const isHandled = edit.kind !== "text" && tags.some((tag) => edit.near.has(tag))
      claim.isOverruled ||= this.holds(claim, before) ? !this.holds(claim, after) : isHandled
      claim.isOverruled ||= edit.isShaky && isHandled
    }
    const add = (kind, first, second) =>
      first && second && this.claims.push({ kind, first, second, edit })
    for (const tag of isTyping && edit.kind === "text" ? edit.born : []) {
      const { left, right, block } = after.letters.get(tag)
      add("block", left, tag)
      if (before.has(right))
        add(left || !block.node.textContent.startsWith(tag) ? "order" : "start", tag, right)
    }
    const order = edit.kind === "move" ? [...after.letters.keys()] : []
    order.forEach((tag, index) => {
      const next = order[index + 1]
      const isNew = next && before.letters.get(next)?.index !== before.letters.get(tag)?.index + 1
      if (isNew) add("moved", tag, next)
    })
  }

  holds({ kind, first, second }, reading) {
    if (!reading.has(first) || !reading.has(second) || !reading.isBefore(first, second))
      return false
    return kind !== "block" || reading.inOneBlock(first, second)
  }

  /** Whether a claim's letters stand where two blocks were joined, which a mover had apart and has turned round. */
  overrulesJoin({ before, after }, { first, second, edit }) {
    const [left, right] = [
      [first, "left"],
      [second, "right"],
    ].map(([tag, side]) => {
      while (tag && !before.has(tag)) tag = edit.after.letters.get(tag)[side]
      return tag
    })
    const isIn = (reading) => reading.has(left) && reading.has(right)
    return (
      [before, after].every(isIn) && !before.inOneBlock(left, right) && after.isBefore(right, left)
    )
  }

  /** Whether an edit, whose author may not have had both letters of a claim, may have parted them. */
  mayPart(other, claim, edits, reading) {
    const { kind, first, second, edit } = claim
    const isConcerned = other.near.has(first) || other.near.has(second)
    if (other === edit || edit.saw(other) || other.kind === "text") return false
    // A split goes along with its text, also if a peer puts that between the two letters.
    const bringsIt = (mover) =>
      mover.mayMove &&
      mover.isApartFrom(other) &&
      [first, second].every((tag) => mover.after.has(tag)) &&
      [...other.changed].some(
        (tag) =>
          mover.after.has(tag) &&
          mover.after.isBefore(first, tag) &&
          mover.after.isBefore(tag, second),
      )
    if (kind === "block" && other.kind === "shape" && edits.some(bringsIt)) return true
    // What is typed at the start of a block goes with the block, and a letter that a mover lacks may not.
    if (kind === "start" && (other.kind === "move" || other.mayMove) && !other.before.has(second))
      return true
    // Text follows the letter that it was typed after.
    let anchor = first
    while (edit.born.includes(anchor)) anchor = edit.after.letters.get(anchor).left
    const isInOrder = reading.has(anchor) && reading.isBefore(anchor, second)
    // The typist may have moved that letter there, and a peer's undo or move of it may have won.
    const isRivalMove =
      (other.mayMove || other.kind === "move") &&
      other.changed.has(anchor) &&
      !this.holds({ kind: "block", first: anchor, second }, other.before)
    if (kind === "order" && isRivalMove && reading.has(anchor) && !isInOrder) return true
    // If a move parts that letter from the next, as when it overrules a join, the text stays with it.
    if (kind !== "block" && kind !== "moved" && other.kind === "move") {
      // A letter that the mover lacked goes along unseen, and may so pass the one that was typed after.
      if (!other.before.has(second) && !isInOrder) return true
      // Whoever deletes a block joins what a peer has typed in it to the block before.
      const block = other.before.letters.get(second)?.block.tags ?? []
      const isDeleted = ({ before, after }) =>
        block.some((tag) => before.has(tag)) && !block.some((tag) => after.has(tag))
      const isReshaped = (each) =>
        each.kind === "shape" &&
        each.isApartFrom(other) &&
        isConcerned &&
        (each.near.has(second) || isDeleted(each))
      if (edits.some(isReshaped) || this.overrulesJoin(other, claim)) return true
    }
    // A block goes where the blocks that it was put between were, also if those have moved meanwhile.
    // So two moves that each keep two blocks in order can together turn them round.
    if (kind === "moved") {
      const isMove = (each) => each.mayMove || each.kind === "move"
      const movesOne = ({ changed }) => changed.has(first) || changed.has(second)
      const isRival = (each) => isMove(each) && movesOne(each) && each.isApartFrom(other)
      return isMove(other) && (!other.saw(edit) || (movesOne(other) && edits.some(isRival)))
    }
    if (!isConcerned || (other.before.has(first) && other.before.has(second) && !other.isShaky))
      return false
    if (other.isShaky && other.kind === "move") return true
    if (!other.mayMove) return kind !== "block" && other.kind === "shape" && kind === "start"
    // Inside what moved, a letter goes along. At its edge, it may stay.
    const against = edit.born.includes(second) ? first : second
    const [was, now] = [other.before, other.after].map(({ letters }) => letters.get(against))
    const side = against === first ? "right" : "left"
    return !(was?.[side] && was[side] === now?.[side])
  }

  /** `isUnsure(tag)` tells the letters that are not there once, or that have been deleted. */
  judge(reading, edits, isUnsure, tally) {
    for (const claim of this.claims) {
      const { kind, first, second, edit } = claim
      const isExcused =
        claim.isOverruled ||
        edit.isShaky ||
        [first, second].some(isUnsure) ||
        edits.some((other) => this.mayPart(other, claim, edits, reading))
      tally.count(kind === "block" ? "blocks" : "order", isExcused)
      const what = kind === "block" ? "is not in the block of, and after," : "is not after"
      assert.ok(
        isExcused || this.holds(claim, reading),
        `misplaced: ${second} ${what} ${first} (${kind})`,
      )
    }
  }
}
