import type { Node } from "prosemirror-model"
import { isNoteName, SUGGESTION } from "../format/names.js"
import { MARK_WORDS, words } from "../suggestions/describe.js"
import { notesOf, type Note, type VersionChange, type VersionDiff } from "../sync/surface.js"

// Puts the changes of a diff in English. They name marks and blocks as those are stored, and to them a
// suggestion is a mark like any other.

/** What to say of a change, or of a part of it. */
export interface Caption {
  readonly change: VersionChange
  readonly from: number
  readonly to: number
  readonly title: string
  /** It belongs to a suggestion that is open in the later version. */
  readonly isSuggestion?: boolean
}

const own = <T>(record: Readonly<Record<string, T>> = {}, key: string): T | undefined =>
  Object.hasOwn(record, key) ? record[key] : undefined

function describe(change: VersionChange, { names }: VersionDiff): string {
  if (change.closes) return `${change.closes.author}'s suggestion ${change.closes.verdict}`
  if (change.move) return change.from === change.to ? "Moved from here" : "Moved here"
  if (change.type === "formatting") {
    const name = own(names?.marks, change.mark) ?? "formatting"
    return `${change.added ? "Added" : "Removed"} ${MARK_WORDS.get(name) ?? words(name)}`
  }
  if (change.type !== "block") return change.type === "insertion" ? "Inserted" : "Deleted"
  const { before, after } = change
  if (!before || !after) return after ? "Added" : "Removed"
  const path = own(names?.blocks, before) ?? [null]
  return before === after ? "Changed" : `Changed from ${path.map(words).reverse().join(" in ")}`
}

/** Whether a change of something that has a suggestion's note is that suggestion's doing. */
function isDoneBy(change: VersionChange, id: string, note: Note, diff: VersionDiff): boolean {
  if (change.type === "block") {
    // A cell's first paragraph is not stored until it has a note, and is then new to the diff.
    const { parentOffset, nodeAfter } = diff.after.resolve(change.from)
    if (change.before || (!parentOffset && nodeAfter!.isTextblock)) return true
  }
  if (change.type !== "formatting") return !!note.ins
  const key = `mark.${own(diff.names?.marks, change.mark)}`
  return change.mark === `${SUGGESTION}.${id}` || !!note.was?.some(([changed]) => changed === key)
}

/** The block that has the notes of a container, such as a row. */
const firstLineOf = (node: Node): Node =>
  node.firstChild?.isBlock ? firstLineOf(node.firstChild) : node

const kindOf = ({ ins, del }: Note): string =>
  del !== undefined ? "Deletion" : ins ? "Insertion" : "Change"

/** The captions for a diff's changes, in their order. What only keeps a suggestion's books has none. */
export function captionsOf(diff: VersionDiff, nameOf: (author: string) => string): Caption[] {
  return diff.changes.flatMap((change) => {
    const title = `${describe(change, diff)} by ${nameOf(change.author)}`
    const plain = { change, from: change.from, to: change.to, title }
    const captions: Caption[] = []
    const add = (node: Node, from: number, to: number): void => {
      const { byId } = notesOf(node)
      const [, note] =
        [...byId].find(
          ([id, each]) => !byId.has(each.backs!) && isDoneBy(change, id, each, diff),
        ) ?? []
      const last = captions.at(-1)
      const caption = { ...plain, from, to }
      if (note) {
        const title = `${kindOf(note)} suggested by ${note.author}`
        captions.push({ ...caption, title, isSuggestion: true })
      } else if (change.type === "formatting" && isNoteName(change.mark) && !change.closes) return
      else if (last?.title === plain.title) captions[captions.length - 1] = { ...last, to }
      else captions.push(caption)
    }
    if (change.from === change.to) return plain
    if (change.type === "block") {
      const node = diff.after.nodeAt(change.from)!
      add(change.before ? node : firstLineOf(node), change.from, change.to)
    } else
      diff.after.nodesBetween(change.from, change.to, (node, pos) => {
        const end = pos + (node.isLeaf ? node.nodeSize : 1)
        if (node.isInline && end > change.from)
          add(node, Math.max(pos, change.from), Math.min(end, change.to))
      })
    return captions
  })
}
