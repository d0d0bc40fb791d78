import { Fragment, type Node, type NodeType } from "prosemirror-model"
import {
  NodeSelection,
  Plugin,
  Selection,
  type EditorState,
  type PluginView,
  type Transaction,
} from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import type { SchemaAdapter } from "../schema/adapter.js"
import { listen } from "../sync/editor/listen.js"
import { breaksRules } from "./within-rules.js"
import { tellMoves } from "../translate/diff/told-moves.js"

/** A top-level block or a list item, as it is on the screen. */
interface Draggable {
  readonly pos: number
  readonly node: Node
  readonly dom: HTMLElement
}

/** Where a dragged block would land, what would be put there, and the edge that shows it. */
interface DropTarget {
  readonly pos: number
  readonly node: Node
  readonly edge: { readonly left: number; readonly top: number; readonly width: number }
}

/** The list items under the pointer, innermost first, and then the top-level block around them. */
function blocksAt(view: EditorView, items: Set<NodeType>, { clientY }: MouseEvent): Draggable[] {
  const blocks: Draggable[] = []
  let [parent, start] = [view.state.doc, 0]
  while (parent.childCount && !parent.inlineContent && !parent.isAtom) {
    const $start = view.state.doc.resolve(start)
    const domOf = (index: number): HTMLElement | null =>
      view.nodeDOM($start.posAtIndex(index)) as HTMLElement | null
    // Only the height counts, since the pointer is often in the margin. Children go down the page.
    let [index, last] = [0, parent.childCount - 1]
    while (index < last) {
      const middle = (index + last) >> 1
      if ((domOf(middle)?.getBoundingClientRect().bottom ?? 0) < clientY) index = middle + 1
      else last = middle
    }
    const [pos, node, dom] = [$start.posAtIndex(index), parent.child(index), domOf(index)]
    if (dom && (!start || items.has(node.type))) blocks.unshift({ pos, node, dom })
    // Cells stand side by side, so a table is not looked into.
    if (node.type.spec.tableRole) break
    ;[parent, start] = [node, pos + 1]
  }
  return blocks
}

/** Before or after the innermost of some blocks that the selected node can stand beside. */
function landingBy(state: EditorState, blocks: readonly Draggable[], y: number): DropTarget | null {
  const { selection, doc } = state
  if (!(selection instanceof NodeSelection)) return null
  for (const block of blocks) {
    const { left, top, bottom, width } = block.dom.getBoundingClientRect()
    const isAfter = y > (top + bottom) / 2
    const $pos = doc.resolve(block.pos + (isAfter ? block.node.nodeSize : 0))
    // Outside a list, an item takes a list of its own kind along.
    const node = [selection.node, selection.$from.parent.copy(Fragment.from(selection.node))].find(
      ({ type }) => $pos.parent.canReplaceWith($pos.index(), $pos.index(), type),
    )
    if (node) return { pos: $pos.pos, node, edge: { left, top: isAfter ? bottom : top, width } }
  }
  return null
}

/** Put the selected node down. It is taken as it is now, with what a peer typed during the drag. */
function land(state: EditorState, { pos, node }: DropTarget, isMove: boolean): Transaction | null {
  const { from, to, node: selected } = state.selection as NodeSelection
  if (isMove && pos >= from && pos <= to) return null
  const tr = state.tr.insert(pos, node)
  if (isMove) tr.deleteRange(tr.mapping.map(from, 1), tr.mapping.map(to, -1))
  if (tr.doc.eq(state.doc) || breaksRules(tr)) return null
  const landed = tr.mapping.slice(1).map(pos + Number(node !== selected))
  if (isMove && tr.doc.nodeAt(landed) === selected)
    tellMoves(tr.steps, [{ from, to: landed, size: selected.nodeSize }])
  if (tr.doc.nodeAt(landed)) tr.setSelection(NodeSelection.create(tr.doc, landed))
  return tr.setMeta("uiEvent", "drop")
}

/** Put an absolutely positioned element at a point of the screen. */
function moveTo(element: HTMLElement, left: number, top: number): void {
  const frame = element.offsetParent
  if (!frame) return
  const origin = frame.getBoundingClientRect()
  element.style.left = `${left - origin.left - frame.clientLeft + frame.scrollLeft}px`
  element.style.top = `${top - origin.top - frame.clientTop + frame.scrollTop}px`
}

class DragHandle implements PluginView {
  private readonly listening = new AbortController()
  private readonly line = document.createElement("div")
  /** The block that the handle stands beside. Its position follows edits by way of its element. */
  private block: HTMLElement | null = null
  isDragging = false

  constructor(
    private readonly view: EditorView,
    private readonly handle: HTMLElement,
    private readonly items: Set<NodeType>,
  ) {
    handle.draggable = handle.hidden = true
    this.line.className = "spantree-drop-line"
    this.line.style.cssText =
      "position: absolute; height: 2px; background: currentColor; pointer-events: none"
    const on = <Type extends keyof GlobalEventHandlersEventMap>(
      target: HTMLElement,
      type: Type,
      listener: (event: GlobalEventHandlersEventMap[Type]) => unknown,
    ): void => listen(target, type, listener, { signal: this.listening.signal, capture: true })
    on(view.dom, "mousemove", (event) => this.follow(event))
    on(view.dom, "keydown", () => this.show(null))
    on(view.dom, "dragover", (event) => this.isDragging && this.aim(event))
    on(view.dom, "dragleave", () => this.line.remove())
    for (const target of [view.dom, handle])
      on(target, "mouseleave", ({ relatedTarget: next }) => {
        const stays = [view.dom, handle].some((each) => each.contains(next as Element | null))
        if (!stays && !this.isDragging) this.show(null)
      })
    on(handle, "click", () => this.select() && view.focus())
    on(handle, "dragstart", (event) => this.start(event))
    on(handle, "dragend", () => this.end())
  }

  update({ state }: EditorView, old: EditorState): void {
    if (this.block && !this.isDragging && state.doc !== old.doc) this.show(this.block)
  }

  destroy(): void {
    this.listening.abort()
    this.end()
  }

  private position(): number | undefined {
    const { view, block } = this
    if (!block || !view.dom.contains(block)) return undefined
    const $inside = view.state.doc.resolve(view.posAtDOM(block, 0))
    const around = Array.from({ length: $inside.depth }, (_, depth) => $inside.before(depth + 1))
    return [...around, $inside.pos].find((pos) => view.nodeDOM(pos) === block)
  }

  private show(block: HTMLElement | null): void {
    const { view, handle } = this
    this.block = block
    const pos = this.position()
    handle.hidden = pos === undefined
    if (!block || pos === undefined) return
    const text = block.textContent && Selection.findFrom(view.state.doc.resolve(pos), 1, true)
    const { top, bottom } = text ? view.coordsAtPos(text.from) : block.getBoundingClientRect()
    // An item's bullet is outside its own box, in that of its list.
    const { left } = (block.matches("li") ? block.parentElement! : block).getBoundingClientRect()
    const middle = top + Math.min((bottom - top) / 2, handle.offsetHeight)
    moveTo(handle, left - handle.offsetWidth, middle - handle.offsetHeight / 2)
  }

  private follow(event: MouseEvent): void {
    if (event.buttons || !this.view.editable) return
    const block = blocksAt(this.view, this.items, event).at(0)?.dom ?? null
    if (block !== this.block) this.show(block)
  }

  private select(): boolean {
    const { doc, tr } = this.view.state
    const pos = this.position()
    if (pos !== undefined) this.view.dispatch(tr.setSelection(NodeSelection.create(doc, pos)))
    return pos !== undefined
  }

  private start(event: DragEvent): void {
    const { view } = this
    const data = event.dataTransfer
    if (!data || !this.select()) return event.preventDefault()
    const slice = view.state.selection.content()
    const { dom, text } = view.serializeForClipboard(slice)
    data.setData("text/html", dom.innerHTML)
    data.setData("text/plain", text)
    data.effectAllowed = "copyMove"
    data.setDragImage(this.block!, 0, 0)
    view.dragging = { slice, move: true }
    this.isDragging = true
  }

  private landing(event: DragEvent): DropTarget | null {
    return landingBy(this.view.state, blocksAt(this.view, this.items, event), event.clientY)
  }

  private aim(event: DragEvent): void {
    event.preventDefault()
    // A drop cursor would show the place in the text, which is not where the block goes.
    event.stopImmediatePropagation()
    const edge = this.landing(event)?.edge
    if (!edge) return this.line.remove()
    this.handle.after(this.line)
    this.line.style.width = `${edge.width}px`
    moveTo(this.line, edge.left, edge.top - 1)
  }

  drop(event: DragEvent, isMove: boolean): void {
    const landing = this.landing(event)
    const tr = landing && land(this.view.state, landing, isMove)
    if (tr) this.view.dispatch(tr)
    this.view.focus()
  }

  private end(): void {
    if (this.isDragging) this.view.dragging = null
    this.isDragging = false
    this.line.remove()
    this.show(null)
  }
}

/**
 * Shows `handle` beside the top-level block or list item under the pointer. A click on it selects that
 * block, and a drag moves it. Give it `position: absolute`, in a positioned element around the editor.
 */
export function dragHandlePlugin(adapter: SchemaAdapter, handle: HTMLElement): Plugin {
  const kinds = [...adapter.codec.kinds.byName.values()]
  const items = new Set(kinds.filter(({ list }) => list).map(({ type }) => type))
  let shown: DragHandle | undefined
  return new Plugin({
    view: (view) => (shown = new DragHandle(view, handle, items)),
    props: {
      handleDrop(_view, event, _slice, isMove) {
        if (shown?.isDragging) shown.drop(event, isMove)
        return !!shown?.isDragging
      },
    },
  })
}
