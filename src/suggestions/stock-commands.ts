import * as commands from "prosemirror-commands"
import { Fragment, Slice, type Attrs, type Node, type NodeType } from "prosemirror-model"
import { liftListItem, sinkListItem, splitListItem, wrapInList } from "prosemirror-schema-list"
import type { Command, EditorState, Selection, Transaction } from "prosemirror-state"
import { ReplaceAroundStep, ReplaceStep, type Step } from "prosemirror-transform"
import { transactionOf } from "../editing/within-rules.js"
import { sameValue } from "../format/values.js"
import { COMMAND } from "../sync/editor/state.js"
import { roleOf } from "../translate/tables/roles.js"
import { tableCommands } from "./table-commands.js"

// A transaction does not say which command made it. But nearly all come from ProseMirror's own
// commands, or do just what one of those does, and the steps show the arguments. So the likely ones
// are tried, and one that gives the same document is taken for the maker. A toggle is never guessed:
// its steps are those of a plain removal, and on the living document it might do the opposite.

/** The transaction that a command would dispatch, if it applies and changes the document. */
export function editBy(command: Command, state: EditorState): Transaction | undefined {
  try {
    const made = transactionOf(command, state)
    return made?.docChanged ? made : undefined
  } catch {
    // It was not written for this schema or this selection.
    return undefined
  }
}

const editing =
  (edit: (tr: Transaction) => Transaction): Command =>
  (state, dispatch) => (dispatch?.(edit(state.tr)), true)

/** A list command, for the innermost item around the selection. */
const inItem =
  (make: (item: NodeType) => Command): Command =>
  (state, dispatch) => {
    const { $from } = state.selection
    const around = Array.from({ length: $from.depth }, (_, depth) => $from.node(depth).type)
    const item = around.findLast(({ name }) => /item$/i.test(name))
    return !!item && make(item)(state, dispatch)
  }

/** What the browser does on Backspace (-1) or Delete (1) where no command applies. */
const deleteCharacter =
  (direction: -1 | 1): Command =>
  (state, dispatch) => {
    const { empty, $head, head } = state.selection
    const node = direction < 0 ? $head.nodeBefore : $head.nodeAfter
    if (!empty || !node) return false
    const letters = node.text && new Intl.Segmenter().segment(node.text)
    const letter = letters && letters.containing(direction < 0 ? node.nodeSize - 1 : 0)
    const end = head + direction * (letter ? letter.segment.length : node.nodeSize)
    dispatch?.(state.tr.delete(Math.min(head, end), Math.max(head, end)))
    return true
  }

const { baseKeymap, chainCommands } = commands

const erasing = new WeakMap<Selection, -1 | 1>()

/** Keep that Backspace (-1) or Delete (1) has been pressed at a selection. */
export const noteErasing = ({ selection }: EditorState, direction: -1 | 1): unknown =>
  erasing.set(selection, direction)

/** What the key does that has been pressed at a selection. An app that deletes a letter means that letter. */
function pressedAt(selection: Selection): Command[] {
  const direction = erasing.get(selection)
  if (!direction) return []
  return [
    chainCommands(baseKeymap[direction < 0 ? "Backspace" : "Delete"], deleteCharacter(direction)),
  ]
}

/** Of those that make the same steps, the one that is used most comes first. */
const withoutArguments = ({ selection }: EditorState): Command[] => [
  commands.deleteSelection,
  chainCommands(inItem(splitListItem), baseKeymap.Enter),
  // Backspace may only lift a block, and join it to another once the deleted one between them is gone.
  ...(erasing.has(selection) ? [] : [commands.lift]),
  baseKeymap.Backspace,
  baseKeymap.Delete,
  ...pressedAt(selection),
  inItem((item) => splitListItem(item, item.create().attrs)),
  commands.splitBlock,
  commands.exitCode,
  commands.lift,
  inItem(liftListItem),
  inItem(sinkListItem),
  commands.joinTextblockBackward,
  commands.joinTextblockForward,
  commands.joinUp,
  commands.joinDown,
]

/** The commands that set the types and the wrappers that a step brings. */
function* withArgumentsOf(step: Step | undefined): Generator<Command> {
  // Enter at the end of a block may hand attributes on to the next, as Tiptap's does.
  const next =
    step instanceof ReplaceStep && step.slice.openEnd === 1 && step.slice.content.lastChild
  if (next) yield commands.splitBlockAs((_, atEnd) => (atEnd ? next : null))
  if (!(step instanceof ReplaceAroundStep)) return
  for (let node = step.slice.content.firstChild; node?.isBlock; node = node.firstChild) {
    const { type, attrs } = node
    if (type.isTextblock) yield commands.setBlockType(type, attrs)
    else if (/list$/i.test(type.name)) yield wrapInList(type, attrs)
    else yield commands.wrapIn(type, attrs)
  }
}

/** Set some attributes of the selected textblocks that have them, as a command that aligns does. */
const setAttributes = (attrs: Attrs): Command =>
  editing((tr) => {
    tr.doc.nodesBetween(tr.selection.from, tr.selection.to, (node, pos) => {
      for (const name of node.isTextblock ? Object.keys(attrs) : [])
        if (name in node.attrs) tr.setNodeAttribute(pos, name, attrs[name])
    })
    return tr
  })

function* attributeSetters({ selection: { $from } }: EditorState, made: Node): Generator<Command> {
  const { parent, depth } = $from
  const fresh = depth && $from.pos <= made.content.size && made.nodeAt($from.before())
  if (!fresh || fresh.type !== parent.type) return
  const changed = Object.entries(fresh.attrs).filter(([k, v]) => !sameValue(v, parent.attrs[k]))
  if (changed.length) yield setAttributes(Object.fromEntries(changed))
}

/**
 * Fitting a block into a paragraph adds the end of its first half and the start of its second.
 * This takes such an edge off the start (-1) or the end (1) of a slice.
 */
function withoutEdge(slice: Slice, side: -1 | 1): Slice {
  const { content, openStart, openEnd } = slice
  const edgeOf = (nodes: Fragment): Node | null => (side < 0 ? nodes.firstChild : nodes.lastChild)
  const strip = (nodes: Fragment, open: number): [Fragment, number] => {
    const edge = edgeOf(nodes)
    if (!open || !edge) return [nodes, 0]
    const [inner, depth] = strip(edge.content, open - 1)
    const index = side < 0 ? 0 : nodes.childCount - 1
    return inner.size
      ? [nodes.replaceChild(index, edge.copy(inner)), depth + 1]
      : [Fragment.from(nodes.content.filter((_, i) => i !== index)), 0]
  }
  const [rest, open] = strip(content, side < 0 ? openStart : openEnd)
  if (!rest.size) return Slice.empty
  return side < 0 ? new Slice(rest, open, openEnd) : new Slice(rest, openStart, open)
}

/** The ways to put what a step inserts in the place of the selection. */
function* insertersOf(step: Step, after: Node): Generator<Command> {
  if (!(step instanceof ReplaceStep || step instanceof ReplaceAroundStep)) return
  const fitted = after.slice(
    step.from,
    step.from + ("insert" in step ? step.insert : step.slice.size),
  )
  // A row that is added from the end of the last cell only looks as if it were pasted there.
  if (/row|cell/.test(roleOf(fitted.content.firstChild?.type) ?? "") && !fitted.openStart) return
  const [left, right] = [withoutEdge(fitted, -1), withoutEdge(fitted, 1)]
  const [{ firstChild }, both] = [fitted.content, withoutEdge(left, 1)]
  // Text that is typed over the end of a block may come with that end.
  const text = firstChild?.isTextblock && fitted.openStart ? [firstChild.slice(0)] : []
  // Behind a block may come what the schema requires of the second half, as a figure's picture.
  const first = left.openStart ? [] : [new Slice(Fragment.from(left.content.firstChild), 0, 0)]
  for (const slice of [...text, both, left, right, fitted, ...first]) {
    const { content, openStart, openEnd } = slice
    const node = content.childCount === 1 && !openStart && !openEnd ? content.firstChild : null
    for (const inheritsMarks of node ? [true, false] : [])
      yield editing((tr) => tr.replaceSelectionWith(node!, inheritsMarks))
    yield editing((tr) => tr.replaceSelection(slice.size ? slice : Slice.empty))
  }
}

const pasted = new WeakMap<Node, Slice>()

/** Keep what is about to be pasted into a document. Its step shows only what fitting has left of it. */
export function notePaste(slice: Slice, { state }: { state: EditorState }): Slice {
  pasted.set(state.doc, slice)
  return slice
}

function* candidates(
  tr: Transaction,
  state: EditorState,
  own: readonly Command[],
): Generator<Command> {
  const named = tr.getMeta(COMMAND) as Command | undefined
  if (named) yield named
  yield* own
  yield* tableCommands()
  const slice = pasted.get(state.doc)
  if (slice) yield editing((tr) => tr.replaceSelection(slice))
  // Stock commands and keys all scroll.
  if (tr.scrolledIntoView && !tr.getMeta("uiEvent")) {
    yield* withoutArguments(state)
    for (const kind of [ReplaceStep, ReplaceAroundStep])
      yield* withArgumentsOf(tr.steps.find((step) => step instanceof kind))
  }
  yield* attributeSetters(state, tr.doc)
  yield* insertersOf(tr.steps[0], tr.docs[1] ?? tr.doc)
}

/** A command, and the selection that it leaves. */
interface Maker {
  readonly command: Command
  readonly selection: Selection
}

/**
 * A command that makes the steps of a transaction from `state`, or else one that gives its document.
 * `own` are the app's.
 */
export function makerOf(
  tr: Transaction,
  state: EditorState,
  own: readonly Command[],
): Maker | undefined {
  const steps = JSON.stringify(tr.steps)
  let alike: Maker | undefined
  for (const command of candidates(tr, state, own)) {
    const made = editBy(command, state)
    if (!made?.doc.eq(tr.doc)) continue
    const maker = { command, selection: made.selection }
    if (JSON.stringify(made.steps) === steps) return maker
    alike ??= maker
  }
  return alike
}
