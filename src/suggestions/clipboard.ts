import { isHistoryTransaction } from "prosemirror-history"
import { Slice, type Node } from "prosemirror-model"
import type { EditorState, Selection, Transaction } from "prosemirror-state"
import type { EditorProps, EditorView } from "prosemirror-view"
import { trustCopy } from "../sync/editor/reserved-names.js"
import { isRemote, syncPluginKey } from "../sync/editor/state.js"
import { notedUnits } from "../translate/tracking/noted-units.js"
import { NO_NOTES, notesOf } from "../translate/tracking/notes.js"
import { idsOf, sizeOfUnit } from "../translate/tracking/units.js"
import { acceptedSlice } from "./accepted-slice.js"

// What is copied or dragged reads as if its suggestions were accepted, since nothing outside can tell
// deleted text. But cutting and pasting is a move, and a move keeps suggestions. So the page remembers
// its last copy as it was, and that takes the place of the clipboard's content when it is put down.
//
//   "a ", "gray" deleted, "blue" inserted     The clipboard has "a blue", also after a cut.

interface NotedCopy {
  /** The content with its notes, the suggestions of those, and the content as it has left. */
  readonly original: Slice
  readonly ids: ReadonlySet<string>
  readonly accepted: Slice
  /** The selection that it was copied with. */
  readonly selection: Selection
  /** Whether it has been cut, and is not back. */
  isOut?: boolean
  /** The extent of its suggestions after the cut. An undo that comes back to that has taken it out again. */
  extentWithout?: number
  /** Whether its drop is a move, which a key that is pressed during the drag can change. */
  isMove?: boolean
  /** The document that it is about to be put down in. */
  target?: Node
}

let last: NotedCopy | undefined

function extentIn(doc: Node, ids: ReadonlySet<string>): number {
  const noted = notedUnits(doc).all.filter((unit) => idsOf(unit).some((id) => ids.has(id)))
  return noted.reduce((sum, unit) => sum + sizeOfUnit(unit) * idsOf(unit).length, 0)
}

/** A slice's text and leaves, which outlast the way through HTML. */
const spelled = ({ content }: Slice): string =>
  content.textBetween(0, content.size, "", ({ type }) => type.name).replace(/\s/g, "")

/** The sync plugin has to see the slice that counts, also where it stands before this one. */
const syncOf = ({ state }: EditorView) => syncPluginKey.get(state)

export function copyAccepted(original: Slice, view: EditorView): Slice {
  const ids = new Set<string>()
  let hasNotes = false
  original.content.descendants((node) => {
    hasNotes ||= notesOf(node) !== NO_NOTES
    for (const id of notesOf(node).byId.keys()) ids.add(id)
  })
  last = undefined
  if (!hasNotes) return original
  const accepted = acceptedSlice(original, view.state)
  last = { original, ids, accepted, selection: view.state.selection }
  trustCopy(original)
  const sync = syncOf(view)
  return sync?.props.transformCopied!.call(sync, accepted, view) ?? accepted
}

/** Whether a slice can be pasted where only plain text is taken: it is text of one code block. */
function isCode({ content, openStart }: Slice, { selection }: EditorState): boolean {
  const { childCount, firstChild } = content
  const isOne = childCount === 1 && openStart === 1 && firstChild!.type.spec.code
  return !!isOne && !!selection.$from.parent.type.spec.code
}

/** What is pasted or dropped, with its suggestions if it is the content that was cut, or that is being moved. */
export function withSuggestions(slice: Slice, view: EditorView, isPlain: boolean): Slice {
  if (!last) return slice
  const { dragging, state } = view
  const { original, accepted } = last
  if (dragging) last.target = state.doc
  const isMove = dragging ? (last.isMove ?? dragging.move) : last.isOut
  if (!isMove || (isPlain && !isCode(original, state)) || spelled(slice) !== spelled(accepted))
    return slice
  let restored = original
  try {
    // Each editor of a page may have a schema object of its own.
    if (last.selection.$from.doc.type.schema !== state.schema)
      restored = Slice.fromJSON(state.schema, original.toJSON())
  } catch {
    return slice
  }
  last.target = state.doc
  const sync = syncOf(view)
  return sync?.props.transformPasted!.call(sync, restored, view, isPlain) ?? restored
}

/** Tell from a drop's keys whether it moves, as the view does after it has asked for the slice. */
export const noteDrop: NonNullable<EditorProps["handleDOMEvents"]>["drop"] = (view, event) => {
  if (!last) return
  let copies: boolean | undefined
  view.someProp("dragCopies", (test) => void (copies ||= test(event)))
  last.isMove = !(copies ?? event[/Mac|iP/.test(navigator.platform) ? "altKey" : "ctrlKey"])
}

/** The suggestions that a paste or a drop puts down with their content. */
export const carriedInto = ({ doc }: EditorState): ReadonlySet<string> | undefined =>
  last?.target === doc ? last.ids : undefined

/** Whether a transaction, as it was made, deletes the selection of the last copy. */
export function cutsCopy(tr: Transaction, state: EditorState): boolean {
  const isSame = last?.selection.$from.doc === state.doc && last.selection.eq(state.selection)
  return (
    isSame && tr.docChanged && !state.selection.empty && state.tr.deleteSelection().doc.eq(tr.doc)
  )
}

/** Keep track of where the last copy's content is. `isCut` is what `cutsCopy` said before the transaction got its notes. */
export function followCopy(tr: Transaction, isCut: boolean): void {
  if (!last || !tr.docChanged || isRemote(tr)) return
  if (isCut) Object.assign(last, { isOut: true, extentWithout: extentIn(tr.doc, last.ids) })
  else if (last.extentWithout === undefined) return
  else if (isHistoryTransaction(tr)) last.isOut = extentIn(tr.doc, last.ids) === last.extentWithout
  else if (last.target === tr.before) Object.assign(last, { isOut: false, target: undefined })
  // Once the user has gone on, a verdict may have been given, which a further paste must not take back.
  else if (!last.isOut && !tr.getMeta("appendedTransaction")) last.extentWithout = undefined
}
