import type { Mark, Node } from "prosemirror-model"
import { SpantreeError } from "../../format/errors.js"
import { isNoteName, SUGGESTION } from "../../format/names.js"
import { changesIn, readNote, type Was } from "../../format/notes.js"
import { entriesOf } from "../../format/values.js"

// A suggestion is a note on each piece of text, embed and block that it concerns. Notes are stored
// as marks, one name for each suggestion, so they reach ProseMirror inside the placeholder mark.
// docs/format.md specifies them. Any peer can write anything there, so reading checks it all.

/** Who made a suggestion. */
export interface Signature {
  readonly author: string
  readonly color?: string
  /** It only backs up that suggestion, for as long as that is on the same text. See backups.ts. */
  readonly backs?: string
}

/** Someone who suggests. Users of one name are one author. */
export interface Suggester {
  readonly name: string
  readonly color?: string
}

export function signatureOf(user: Suggester): Signature {
  const { name, color } = Object(user) as Partial<Suggester>
  if (!isText(name) || !name)
    throw new SpantreeError("invalid-option", 'Suggesting needs a user, such as { name: "Ann" }')
  return { author: name, color: isText(color) ? color : undefined }
}

/** What one suggestion does to one unit. */
export interface Note extends Signature {
  ins?: true
  /** For text, a few random digits, a space, and the text that was deleted. */
  del?: string
  was?: Was[]
  /** The suggestions that its author saw on the unit, where this one or those delete it. See handed-notes.ts. */
  saw?: readonly string[]
  /** For a line that it moves whole, the hash of that line's text. See strangers.ts. */
  had?: string
  /** For a unit that it moves, the hash of its formatting then. See handed-notes.ts. */
  look?: string
  /** The breaks that it puts before a block, and those that it takes away, with who put them. */
  starts?: number[]
  ends?: (readonly [keep: number, ins?: string])[]
}

/** The two things that a note can do to a whole unit. */
export type Side = "ins" | "del"

/** How a unit really is, where open suggestions keep it from being shown so. */
export interface Aside {
  /** The unit is there only to make the document valid. */
  filler?: true
  /** The break before a block that no suggestion touches, or null for none. */
  keep?: number | null
  held?: (readonly [key: string, value?: unknown])[]
}

export interface Notes {
  readonly byId: ReadonlyMap<string, Note>
  readonly aside: Aside | null
}

export const NO_NOTES: Notes = { byId: new Map(), aside: null }

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && +value! >= 0
const isText = (value: unknown): value is string => typeof value === "string"

function rows<Row>(value: unknown, isValid: (row: unknown[]) => boolean): Row[] {
  return Array.isArray(value) ? value.filter((row) => Array.isArray(row) && isValid(row)) : []
}

function checkedNote({
  author,
  color,
  backs,
  ins,
  del,
  was,
  saw,
  had,
  look,
  starts,
  ends,
}: Record<string, unknown>): Note {
  return {
    author: isText(author) ? author : "",
    color: isText(color) ? color : undefined,
    backs: isText(backs) ? backs : undefined,
    ins: ins === true || undefined,
    del: isText(del) ? del : undefined,
    was: changesIn({ was }),
    saw: Array.isArray(saw) ? saw.filter(isText) : [],
    had: isText(had) ? had : undefined,
    look: isText(look) ? look : undefined,
    starts: Array.isArray(starts) ? starts.filter(isCount) : [],
    ends: rows(ends, ([keep, ins = ""]) => isCount(keep) && isText(ins)),
  }
}

function checkedAside({ filler, keep, held }: Record<string, unknown>): Aside {
  return {
    filler: filler === true || undefined,
    keep: keep === null || isCount(keep) ? keep : undefined,
    held: rows(held, ([key]) => isText(key)),
  }
}

const parsed = new WeakMap<Mark, Notes>()

/** The notes that a placeholder mark carries. */
export function notesIn(mark: Mark): Notes {
  let notes = parsed.get(mark)
  if (notes) return notes
  const byId = new Map<string, Note>()
  let aside: Aside | null = null
  for (const [name, value] of entriesOf(mark.attrs.unknownMarks)) {
    if (!isNoteName(name)) continue
    const json = isText(value) ? readNote(value) : {}
    const id = name.slice(SUGGESTION.length + 1)
    if (id) byId.set(id, checkedNote(json))
    else aside = checkedAside(json)
  }
  parsed.set(mark, (notes = byId.size || aside ? { byId, aside } : NO_NOTES))
  return notes
}

export const carrierOf = ({ type, marks }: Node): Mark | undefined =>
  marks.length ? type.schema.marks.unknownMark.isInSet(marks) : undefined

export function notesOf(node: Node): Notes {
  const mark = carrierOf(node)
  return mark ? notesIn(mark) : NO_NOTES
}

/** Whether a suggestion deletes a piece of text, an embed or the start of a block. */
export const hasDeletion = (node: Node): boolean =>
  [...notesOf(node).byId.values()].some(({ del }) => del !== undefined)

const spell = (note: Note | Aside): string =>
  JSON.stringify(note, (key, value) =>
    Array.isArray(value) && !value.length && note[key as never] === value ? undefined : value,
  )

/** A node with these notes in the place of its own. Other unknown marks stay. */
export function withNotes(node: Node, { byId, aside }: Notes): Node {
  if (!byId.size && !aside && notesOf(node) === NO_NOTES) return node
  const { unknownMark } = node.type.schema.marks
  const entries = entriesOf(carrierOf(node)?.attrs.unknownMarks).filter(
    ([name]) => !isNoteName(name),
  )
  // The keys have one order. A note that was written again in another would undo a peer's concurrent verdict.
  for (const [id, note] of byId)
    entries.push([`${SUGGESTION}.${id}`, spell(checkedNote({ ...note }))])
  if (aside) entries.push([SUGGESTION, spell(aside)])
  if (!entries.length) return node.mark(unknownMark.removeFromSet(node.marks))
  return node.mark(
    unknownMark.create({ unknownMarks: Object.fromEntries(entries) }).addToSet(node.marks),
  )
}
