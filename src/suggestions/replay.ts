import type { Node } from "prosemirror-model"
import type { Command, EditorState, Selection, Transaction } from "prosemirror-state"
import { ReplaceStep, Transform } from "prosemirror-transform"
import { differingBlocks } from "../translate/diff/matching.js"
import { mapUnits } from "../translate/tracking/build.js"
import { livingIn, type Living } from "../translate/tracking/living.js"
import {
  hasDeletion,
  NO_NOTES,
  notesOf,
  withNotes,
  type Signature,
} from "../translate/tracking/notes.js"
import { blocksIn, wholeOf } from "../translate/tracking/siblings.js"
import { asSuggestion, checkTopNode, type TrackOptions } from "../translate/tracking/track.js"
import { resolveSuggestions } from "../translate/tracking/verdict.js"
import { isInDeletedText, livingState, withCaretAt } from "./living-state.js"
import { selectionAfter } from "./selection.js"
import { editBy, makerOf } from "./stock-commands.js"

// A command decides by what it sees, and it sees deleted content. After a suggested join it makes a
// heading of the second half only, which accepting the join then takes away again. So near a deletion,
// the command is run once more on the living document. Where that gives another result, it counts.

export interface Meant {
  /** The edit as it was meant, with no notes. */
  readonly made: Transaction
  /** The steps that suggest it, and the selection after those. */
  readonly transform: Transform
  readonly selection: Selection
}

/** Whether a transaction types or deletes where deleted text has no say, as nearly every key does. */
function isPlainKey({ steps }: Transaction, { selection }: EditorState): boolean {
  const [step] = steps
  const { empty, head, $head } = selection
  const { nodeBefore } = $head
  if (!empty || !nodeBefore || steps.length > 1 || !(step instanceof ReplaceStep)) return false
  const { from, to, slice } = step
  if (!slice.size)
    return to === head && head - from <= nodeBefore.nodeSize && !hasDeletion(nodeBefore)
  const { text } = slice.content.firstChild!
  if (from !== to || !text || text === "\n" || slice.content.childCount > 1) return false
  // Inside deleted text, what is typed takes the marks that show there.
  if (hasDeletion(nodeBefore)) return isInDeletedText($head)
  // Typing at the end of a link is linked if the text after it is too.
  const { unknownMark } = nodeBefore.type.schema.marks
  return nodeBefore.marks.every(({ type }) => type.spec.inclusive !== false || type === unknownMark)
}

/** A node without its notes, but for the properties that it has and cannot show. */
function withoutNotes(node: Node): Node {
  const held = notesOf(node).aside?.held
  return withNotes(node, held?.length ? { ...NO_NOTES, aside: { held } } : NO_NOTES)
}

function sameButForNotes(a: Node, b: Node): boolean {
  const range = differingBlocks(a, b)
  if (!range) return true
  const [old, fresh] = [a.cut(range.from, range.endA), b.cut(range.from, range.endB)]
  return mapUnits(old, withoutNotes).eq(mapUnits(fresh, withoutNotes))
}

/** The suggestion that a transaction makes. Null if its command does not apply once all is accepted. */
export function suggest(
  tr: Transaction,
  state: EditorState,
  signature: Signature,
  options: Pick<TrackOptions, "cause" | "id">,
  commands: readonly Command[],
): Meant | null {
  const track = (made: Transaction, start: EditorState, living?: Living): Meant => {
    const tracked = asSuggestion(made, signature, { ...options, living })
    if (!tracked) return { made, transform: state.tr, selection: (living ? state : made).selection }
    const selection = selectionAfter(start, made.selection, tracked)
    return { made, transform: tracked.transform, selection }
  }
  const asMade = track(tr, state)
  // An input method's text has to stay where the browser put it.
  const found = !tr.getMeta("composition") && !isPlainKey(tr, state) && livingState(state)
  const maker = found && makerOf(tr, state, commands)
  if (!found || !maker) return asMade

  const { living, start } = found
  const made = editBy(maker.command, start)
  const { doc } = asMade.transform
  const to = living.range.to + doc.content.size - state.doc.content.size
  const left = livingIn(blocksIn(doc, { from: living.range.from, to }))
  if (!sameButForNotes(left?.doc ?? doc, (made ?? start).doc))
    return made ? track(made, start, living) : null
  if (!made) return asMade
  // An app may have put the selection somewhere else after the command.
  if (!maker.selection.eq(tr.selection)) return asMade
  return { ...asMade, made, selection: withCaretAt(asMade.selection, made.selection, left) }
}

/** The suggestion that leads, once all is accepted, to what accepting all of a restored version gives. */
export function suggestVersion(tr: Transaction, state: EditorState, signature: Signature): Meant {
  const living = livingIn(wholeOf(state.doc)) ?? undefined
  const made = new Transform(living?.doc ?? state.doc)
  made.replaceWith(0, made.doc.content.size, resolveSuggestions(tr.doc, "accepted").content)
  checkTopNode(tr)
  const { transform = state.tr } = asSuggestion(made, signature, { living }) ?? {}
  return { made: tr, transform, selection: state.selection.map(transform.doc, transform.mapping) }
}
