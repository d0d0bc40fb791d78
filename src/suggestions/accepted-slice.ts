import { Fragment, Slice, type Node } from "prosemirror-model"
import { TextSelection, type EditorState } from "prosemirror-state"
import { forwardBoundary } from "../translate/base/matches.js"
import { mapUnits } from "../translate/tracking/build.js"
import { livingIn } from "../translate/tracking/living.js"
import { NO_NOTES, withNotes } from "../translate/tracking/notes.js"
import { blocksAround, wholeOf } from "../translate/tracking/siblings.js"
import { selectionIn } from "./living-state.js"

/** Selected text without what is deleted. It is read in its document, which knows what its blocks are joined to. */
function livingText(selection: TextSelection): Slice {
  const living = livingIn(blocksAround(selection.$from.doc, selection))
  if (!living) return selection.content()
  const left = selectionIn(living.doc, living.kept, selection)
  const { parent, depth } = left.$from
  if (!left.empty) return left.content()
  // An empty block can still be pasted, and so bring back deleted text that was cut.
  return depth ? new Slice(Fragment.from(parent.copy()), 1, 1) : Slice.empty
}

/** Any other slice without what is deleted. It is put in a document of its own, in the containers that it needs. */
function livingNodes(slice: Slice, doc: Node): Slice {
  const { content, openStart, openEnd } = slice
  const { type } = content.firstChild!
  const wrappers =
    doc.contentMatchAt(doc.childCount).findWrapping(type) ??
    doc.type.contentMatch.findWrapping(type) ??
    []
  const wrapped = wrappers.reduceRight(
    (inner, each) => Fragment.from(each.create(null, inner)),
    content,
  )
  const living = livingIn(wholeOf(doc.copy(wrapped)))
  if (!living) return slice
  const depth = wrappers.length
  const from = forwardBoundary(living.kept, depth, 1)
  const to = forwardBoundary(living.kept, wrapped.size, -1)
  if (from >= to) return Slice.empty
  const [$from, $to] = [from, to].map((pos) => living.doc.resolve(pos))
  const shared = Math.min(depth, $from.sharedDepth(to))
  const left = Fragment.fromArray(
    $from.node(shared).content.content.slice($from.index(shared), $to.indexAfter(shared)),
  )
  const most = Slice.maxOpen(left)
  return new Slice(left, Math.min(openStart, most.openStart), Math.min(openEnd, most.openEnd))
}

/** A slice of a state's document as accepting its suggestions leaves it, with no notes. */
export function acceptedSlice(slice: Slice, { doc, selection }: EditorState): Slice {
  const isSelected = selection instanceof TextSelection && selection.content().eq(slice)
  const { content, openStart, openEnd } = isSelected
    ? livingText(selection)
    : livingNodes(slice, doc)
  const plain = content.content.map((node) => mapUnits(node, (each) => withNotes(each, NO_NOTES)))
  return new Slice(Fragment.fromArray(plain), openStart, openEnd)
}
