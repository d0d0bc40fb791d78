import type { Command, EditorState, Transaction } from "prosemirror-state"
import { ReplaceStep, Transform } from "prosemirror-transform"
import { REWRITES } from "../sync/editor/state.js"
import { livingIn, type Living } from "../translate/tracking/living.js"
import { hasDeletion, type Signature } from "../translate/tracking/notes.js"
import type { Selected } from "../translate/tracking/places.js"
import { blocksAround, blocksIn } from "../translate/tracking/siblings.js"
import {
  asSuggestion,
  checkTopNode,
  keepSuggestions,
  replacesAll,
  type TrackOptions,
} from "../translate/tracking/track.js"
import { resolveSuggestions } from "../translate/tracking/verdict.js"
import { isInDeletedText, livingState, sameButForNotes, withCaretAt } from "./living-state.js"
import { extend, rewrite, type Meant } from "./rewrite.js"
import { selectionAfter } from "./selection.js"
import { SKIPPED, skippedEdit } from "./skip-deleted.js"
import { editBy, makerOf } from "./stock-commands.js"

// A command decides by what it sees, and it sees deleted content. After a suggested join it makes a
// heading of the second half only, which accepting the join then takes away again. So near a deletion,
// the command is run once more on the living document. Where that gives another result, it counts.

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

/** Whether a transaction gives the document new content. Keys and commands may replace all of it too, but they scroll. */
function isRewrite(tr: Transaction, { selection }: EditorState): boolean {
  const clears = !selection.empty && tr.doc.childCount < 2
  return !!tr.getMeta(REWRITES) || (replacesAll(tr) && !tr.scrolledIntoView && !clears)
}

function selectedIn({ doc, selection }: EditorState): Selected {
  const ranges = selection.ranges.map(({ $from, $to }) => ({ from: $from.pos, to: $to.pos }))
  return { ranges, reach: () => blocksAround(doc, selection) }
}

/** The suggestion that a transaction makes. Null if its command does not apply once all is accepted. */
export function suggest(
  tr: Transaction,
  state: EditorState,
  signature: Signature,
  given: Pick<TrackOptions, "cause" | "id" | "carried">,
  commands: readonly Command[],
): Meant | null {
  const options: TrackOptions =
    !given.cause && isRewrite(tr, state)
      ? { isRewrite: true }
      : { ...given, selected: selectedIn(state), isComposing: !!tr.getMeta("composition") }
  const track = (made: Transaction, start: EditorState, living?: Living): Meant => {
    const tracked = asSuggestion(made, signature, { ...options, living })
    if (!tracked)
      return {
        made,
        transform: state.tr,
        selection: (made.doc.eq(state.doc) ? made : state).selection,
      }
    const selection = selectionAfter(start, made.selection, tracked)
    return { made, transform: tracked.transform, selection }
  }
  /** What is living, after a suggestion, of the blocks that `living` was made of. */
  const livingAfter = ({ transform: { doc } }: Meant, { range }: Living): Living | null => {
    const to = range.to + doc.content.size - state.doc.content.size
    return livingIn(blocksIn(doc, { from: range.from, to }))
  }
  const edit = skippedEdit(tr)
  if (edit) {
    const meant = track(edit.made, edit.start, edit.living)
    const left = livingAfter(meant, edit.living)
    return { ...meant, selection: withCaretAt(meant.selection, edit.made.selection, left) }
  }
  const asMade = track(tr, state)
  if (tr.getMeta(SKIPPED) || options.isRewrite) return asMade
  // An input method's text has to stay where the browser put it.
  const found = !options.isComposing && !isPlainKey(tr, state) && livingState(state)
  const maker = found && makerOf(tr, state, commands)
  if (!found || !maker) return asMade

  const { living, start } = found
  const made = editBy(maker.command, start)
  const left = livingAfter(asMade, living)
  if (!sameButForNotes(left?.doc ?? asMade.transform.doc, (made ?? start).doc))
    return made ? track(made, start, living) : null
  if (!made) return asMade
  // An app may have put the selection somewhere else after the command.
  if (!maker.selection.eq(tr.selection)) return asMade
  return { ...asMade, made, selection: withCaretAt(asMade.selection, made.selection, left) }
}

/** Make a transaction that is no suggestion leave those around it as they are. */
export function keepAround(
  tr: Transaction,
  state: EditorState,
  given: Pick<TrackOptions, "cause" | "carried">,
): void {
  // An input method's text has to stay where the browser put it.
  const selected = tr.getMeta("composition") ? undefined : selectedIn(state)
  const tracked = keepSuggestions(tr, { ...given, selected, isRewrite: isRewrite(tr, state) })
  if (!tracked) return
  const { transform } = tracked
  if (transform.before === tr.doc) extend(tr, transform.steps)
  else
    rewrite(tr, state, {
      made: tr,
      transform,
      selection: selectionAfter(state, tr.selection, tracked),
    })
}

/** The suggestion that leads, once all is accepted, to what accepting all of a restored version gives. */
export function suggestVersion(tr: Transaction, state: EditorState, signature: Signature): Meant {
  const { content } = resolveSuggestions(tr.doc, "accepted")
  const made = new Transform(state.doc).replaceWith(0, state.doc.content.size, content)
  checkTopNode(tr)
  const { transform = state.tr } = asSuggestion(made, signature, { isRewrite: true }) ?? {}
  return { made: tr, transform, selection: state.selection.map(transform.doc, transform.mapping) }
}
