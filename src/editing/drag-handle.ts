import { Fragment, Slice, type ResolvedPos } from "prosemirror-model"
import {
  NodeSelection,
  Plugin,
  Selection,
  type EditorState,
  type Transaction,
} from "prosemirror-state"
import { dropPoint } from "prosemirror-transform"
import type { EditorView } from "prosemirror-view"
import type { SchemaAdapter } from "../schema/adapter.js"
import { breaksRules } from "./within-rules.js"

/** Move the selected block to the nearest place at `pos` that takes it. Null if there is none. */
function dropSelected(state: EditorState, pos: number, keeps: boolean): Transaction | null {
  const { selection, doc, tr } = state
  if (!(selection instanceof NodeSelection)) return null
  const { node, from, to, $from } = selection
  const target = dropPoint(doc, pos, new Slice(Fragment.from(node), 0, 0))
  if (target === null || (!keeps && target >= from && target <= to)) return null
  const $target = doc.resolve(target)
  // Outside a list, an item takes a list of its own kind along.
  const fitting = [node, $from.parent.copy(Fragment.from(node))].find(({ type }) =>
    $target.parent.canReplaceWith($target.index(), $target.index(), type),
  )
  if (!fitting) return null
  tr.insert(target, fitting)
  if (!keeps) tr.deleteRange(tr.mapping.map(from, 1), tr.mapping.map(to, -1))
  const landed = tr.mapping.slice(1).map(target + Number(fitting !== node))
  if (tr.doc.nodeAt(landed)) tr.setSelection(NodeSelection.create(tr.doc, landed))
  return breaksRules(tr) ? null : tr.setMeta("uiEvent", "drop")
}

/**
 * Shows `handle` beside the block or list item under the pointer. A click on it selects that block,
 * and a drag moves it. Put `handle` in a positioned element around the editor, with `position: absolute`.
 */
export function dragHandlePlugin(adapter: SchemaAdapter, handle: HTMLElement): Plugin {
  const items = new Set(
    [...adapter.codec.kinds.byName.values()].filter(({ list }) => list).map(({ type }) => type),
  )
  /** The element of the block that the handle stands beside. Unlike a position, it outlasts edits. */
  let block: HTMLElement | null = null
  let isDragging = false

  /** The position of the innermost list item around a node, or else of its top-level block. */
  function blockStart($node: ResolvedPos): number {
    if (items.has($node.nodeAfter!.type)) return $node.pos
    let { depth } = $node
    while (depth > 1 && !items.has($node.node(depth).type)) depth--
    return depth ? $node.before(depth) : $node.pos
  }

  function show(view: EditorView, element: HTMLElement | null): void {
    block = element
    handle.hidden = !block
    const frame = handle.offsetParent
    if (!block || !frame) return
    const [box, origin] = [block, frame].map((each) => each.getBoundingClientRect())
    const pos = view.posAtDOM(block, 0)
    const isItem = block.tagName === "LI"
    // An item's bullet is outside its own box, in that of its list.
    const left = isItem ? block.parentElement!.getBoundingClientRect().left : box.left
    const line = block.textContent ? view.coordsAtPos(firstText(view, pos)) : box
    const middle = Math.min((line.top + line.bottom) / 2, line.top + 24)
    handle.style.left = `${left - origin.left + frame.scrollLeft - handle.offsetWidth}px`
    handle.style.top = `${middle - origin.top + frame.scrollTop - handle.offsetHeight / 2}px`
  }

  const firstText = ({ state }: EditorView, pos: number): number =>
    Selection.findFrom(state.doc.resolve(pos), 1, true)?.from ?? pos

  function follow(view: EditorView, { clientX, clientY, buttons }: MouseEvent): void {
    if (buttons || !view.editable) return
    // On the way to the handle, the pointer crosses the blocks that hold this one.
    const box = block?.getBoundingClientRect()
    if (box && clientX < box.left && clientY >= box.top && clientY <= box.bottom) return
    const editor = view.dom.getBoundingClientRect()
    const inside = [clientX, editor.left + editor.width / 2]
      .map((left) => view.posAtCoords({ left, top: clientY })?.inside ?? -1)
      .find((pos) => pos >= 0)
    if (inside === undefined) return
    const $node = view.state.doc.resolve(inside)
    // Between two items the pointer is on their list, which is not what it is aiming at.
    const { firstChild } = $node.nodeAfter!
    if (block && firstChild && items.has(firstChild.type)) return
    const element = view.nodeDOM(blockStart($node))
    if (element instanceof HTMLElement) show(view, element)
  }

  function select(view: EditorView): boolean {
    if (!block || !view.dom.contains(block)) return false
    const { doc, tr } = view.state
    const $inside = doc.resolve(view.posAtDOM(block, 0))
    const around = Array.from({ length: $inside.depth }, (_, depth) => $inside.before(depth + 1))
    const pos = [...around, $inside.pos].find((at) => view.nodeDOM(at) === block)
    if (pos !== undefined) view.dispatch(tr.setSelection(NodeSelection.create(doc, pos)))
    return pos !== undefined
  }

  function startDrag(view: EditorView, event: DragEvent): void {
    if (!event.dataTransfer || !select(view)) return event.preventDefault()
    const slice = view.state.selection.content()
    const { dom, text } = view.serializeForClipboard(slice)
    event.dataTransfer.setData("text/html", dom.innerHTML)
    event.dataTransfer.setData("text/plain", text)
    event.dataTransfer.effectAllowed = "copyMove"
    event.dataTransfer.setDragImage(block!, 0, 0)
    // A drop cursor reads this, to show where the block would land.
    view.dragging = { slice, move: true }
    isDragging = true
  }

  return new Plugin({
    view(view) {
      const listening = new AbortController()
      const { signal } = listening
      const endDrag = (): void => {
        isDragging = false
        view.dragging = null
        show(view, null)
      }
      handle.draggable = handle.hidden = true
      handle.addEventListener("click", () => select(view) && view.focus(), { signal })
      handle.addEventListener("dragstart", (event) => startDrag(view, event), { signal })
      handle.addEventListener("dragend", endDrag, { signal })
      return {
        update({ state }, old) {
          if (block && !isDragging && state.doc !== old.doc)
            show(view, view.dom.contains(block) ? block : null)
        },
        destroy: () => listening.abort(),
      }
    },
    props: {
      handleDOMEvents: {
        mousemove: follow,
        keydown: (view) => show(view, null),
        mouseleave(view, { relatedTarget }) {
          if (!isDragging && !handle.contains(relatedTarget as Node | null)) show(view, null)
        },
      },
      // ProseMirror would drop the block as it was when the drag began, without a peer's edits since.
      handleDrop(view, { clientX, clientY }, _, isMove) {
        if (!isDragging) return false
        const at = view.posAtCoords({ left: clientX, top: clientY })
        const tr = at && dropSelected(view.state, at.pos, !isMove)
        if (tr) view.dispatch(tr)
        view.focus()
        return true
      },
    },
  })
}
