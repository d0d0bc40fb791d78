import { Reading } from "./reading.js"

const sameLook = (a, b) => String([...a.look]) === String([...b.look])
const isSame = (a, b) => a.path === b.path && a.node.eq(b.node) && sameLook(a, b)
const tagsOf = (blocks) => blocks.flatMap(({ tags }) => tags)

/** The blocks from one index to another, and on each side as far as the next one with letters. */
function widened(blocks, from, to) {
  while (from > 0 && !blocks[--from].tags.length);
  while (to < blocks.length && !blocks[to++].tags.length);
  return blocks.slice(from, to)
}

/**
 * One edit of one user's, told from the documents before and after it. Its `kind` is
 *
 * - `text` if it typed, deleted or marked inside blocks,
 * - `look` if it gave blocks another type or attribute,
 * - `move` if it moved whole blocks, and
 * - `shape` for anything else, such as a split, a join or a paste.
 */
export class Edit {
  /** The heads after it, once it is stored. */
  heads = null

  /**
   * `seen` are the edits that its author surely had. Its `traits` are:
   *
   * - `movesWhole`, `mayMove`: it is a command that moves blocks, or one that may store any text anew.
   * - `isMarking`, `isVerdict`, `isDrop`: it sets marks on a range, accepts or rejects suggestions, or is a drag.
   * - `isSplit`: it is Enter, which over a selection may leave as many blocks as there were.
   * - `isRestore`, `isSuggested`: it restores a version, or was made while suggesting.
   * - `isStart`: it wrote the document that everyone starts with.
   * - `isShaky`: its author's screen was behind what they had, or showed an unfinished merge.
   */
  constructor(peer, seen, docs, traits) {
    const { movesWhole, mayMove } = traits
    Object.assign(this, { peer, seen }, traits)
    const [old, fresh] = ([this.before, this.after] = docs.map((doc) => new Reading(doc))).map(
      ({ blocks }) => blocks,
    )
    const most = Math.min(old.length, fresh.length)
    let [from, back] = [0, 0]
    while (from < most && isSame(old[from], fresh[from])) from++
    while (from + back < most && isSame(old.at(-1 - back), fresh.at(-1 - back))) back++
    // An edit that shows no difference may have stored any block anew.
    if (from === old.length && from === fresh.length) from = 0
    const [was, now] = [old, fresh].map((blocks) => blocks.slice(from, blocks.length - back))

    const keepsBlocks =
      !mayMove &&
      !traits.isSplit &&
      was.length === now.length &&
      was.every(
        (block, i) =>
          block.path === now[i].path &&
          block.tags.every((tag) => !this.after.has(tag) || now[i].tags.includes(tag)),
      )
    if (movesWhole && !mayMove) this.kind = "move"
    else if (!keepsBlocks || !was.length) this.kind = "shape"
    else if (was.every((block, i) => sameLook(block, now[i]))) this.kind = "text"
    else
      this.kind = was.every(({ node }, i) => node.content.eq(now[i].node.content))
        ? "look"
        : "shape"

    /** The letters of the blocks that it changed. */
    this.changed = new Set([...tagsOf(was), ...tagsOf(now)])
    /** The same with the neighbouring blocks, whose markers it may have used. */
    this.near = new Set(
      [old, fresh].flatMap((blocks) => tagsOf(widened(blocks, from, blocks.length - back))),
    )
    /** Whether one of the blocks that it changed had no letters. */
    this.changesEmpty = was.some(({ tags }) => !tags.length)
    /** The names of the marks in those blocks. An embed may be all that has one. */
    this.marks = new Set(
      now.flatMap(({ node }) =>
        node.children.flatMap(({ marks }) => marks.map(({ type }) => type.name)),
      ),
    )
    this.born = [...this.after.letters.keys()].filter((tag) => !this.before.has(tag))
  }

  saw(other) {
    return this === other || this.seen.has(other)
  }

  isApartFrom(other) {
    return !this.saw(other) && !other.saw(this)
  }
}

/** Those of some `{ edit }` that no other was made in view of. */
export const latestOf = (all) =>
  all.filter(({ edit }) => !all.some((other) => other.edit !== edit && other.edit.saw(edit)))
