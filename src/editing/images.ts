import { GapCursor } from "prosemirror-gapcursor"
import { Fragment, Slice, type Node, type NodeType } from "prosemirror-model"
import {
  EditorState,
  Plugin,
  PluginKey,
  Selection,
  TextSelection,
  type SelectionBookmark,
} from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { childTypes } from "../schema/content.js"
import { insertContent } from "./insert-content.js"
import { transactionOf } from "./within-rules.js"

export interface ImageOptions {
  /** Keep an image's bytes somewhere, and give the address for its `src`. Reject to refuse it. */
  store: (image: Blob) => Promise<string>
  /** Hears why an image was left out. The default is `console.error`. */
  onError?: (error: Error) => void
}

/** Where each paste or drop that is waiting for its images will go. */
type PendingDrops = ReadonlyMap<object, SelectionBookmark>

const key = new PluginKey<PendingDrops>("spantree-images")

/**
 * Pasted and dropped image files, and `data:` images in pasted content, go to `store`, so that the
 * text holds only a short address. They are inserted when that is done, where they were put.
 */
export function imagePlugin(adapter: SchemaAdapter, options: ImageOptions): Plugin {
  const { store, onError = console.error } = options
  const image: NodeType | undefined = adapter.codec.kinds.byName.get("image")?.type
  if (!image?.spec.attrs?.src)
    throw new SpantreeError("invalid-option", "imagePlugin needs an image node with a `src`")
  const holdsBytes = ({ type, attrs }: Node): boolean =>
    type === image && /^\s*data:/i.test(attrs.src)

  async function stored(bytes: Blob | string, like?: Node): Promise<Node[]> {
    try {
      const blob = typeof bytes === "string" ? await (await fetch(bytes)).blob() : bytes
      const alt = (blob as File).name?.replace(/\.\w+$/, "")
      return [image!.create({ alt, ...like?.attrs, src: await store(blob) }, null, like?.marks)]
    } catch (error) {
      onError(error as Error)
      return []
    }
  }

  async function withAddresses({ content }: Fragment): Promise<Fragment> {
    const nodes = content.map(async (node) => {
      if (holdsBytes(node)) return stored(node.attrs.src, node)
      return node.isLeaf ? node : node.copy(await withAddresses(node.content))
    })
    return Fragment.fromArray((await Promise.all(nodes)).flat())
  }

  /** What a paste or a drop will insert, or null if it has no images to wait for. */
  function awaited(data: DataTransfer | null, slice: Slice): (() => Promise<Slice>) | null {
    const files = Array.from(data?.files ?? [])
    // A word processor adds a picture of the text that it copies, and a file manager the file's name.
    const text = slice.content.textBetween(0, slice.content.size).trim()
    if (files.length && !(text && data!.getData("text/html")))
      return async () => {
        const nodes = await Promise.all(files.map((file) => stored(file)))
        return new Slice(Fragment.fromArray(nodes.flat()), 0, 0)
      }
    let hasBytes = false
    slice.content.descendants((node) => void (hasBytes ||= holdsBytes(node)))
    if (!hasBytes) return null
    return async () => {
      const content = await withAddresses(slice.content)
      const { openStart, openEnd } = Slice.maxOpen(content)
      return new Slice(
        content,
        Math.min(slice.openStart, openStart),
        Math.min(slice.openEnd, openEnd),
      )
    }
  }

  /** An inline image cannot go in code, so it gets a place after the block. */
  function withRoom(place: Selection): Selection {
    const { $to } = place
    if (!$to.parent.inlineContent || image!.isBlock || childTypes($to.parent.type).has(image!))
      return place
    return new GapCursor($to.doc.resolve($to.after()))
  }

  async function insert(view: EditorView, at: Selection, get: () => Promise<Slice>): Promise<void> {
    const id = {}
    view.dispatch(view.state.tr.setMeta(key, { id, place: at.getBookmark() }))
    const slice = await get()
    const bookmark = !view.isDestroyed && key.getState(view.state)?.get(id)
    if (!bookmark) return
    const { doc, selection, tr } = view.state
    const place = bookmark.resolve(doc)
    const isEmpty = slice.size <= 0 || !view.editable
    const there = EditorState.create({ doc, selection: withRoom(place) })
    const made = isEmpty ? undefined : transactionOf(insertContent(slice), there)
    for (const step of made?.steps ?? []) tr.step(step)
    // The caret goes after the image only if the user has not moved on.
    if (made && selection.eq(place))
      tr.setSelection(Selection.near(tr.doc.resolve(made.selection.to)))
    view.dispatch(tr.setMeta(key, { id }).setMeta("uiEvent", "paste"))
  }

  return new Plugin<PendingDrops>({
    key,
    state: {
      init: () => new Map(),
      apply(tr, old) {
        const news = tr.getMeta(key) as { id: object; place?: SelectionBookmark } | undefined
        if (!news && !old.size) return old
        const places = new Map([...old].map(([id, place]) => [id, place.map(tr.mapping)]))
        if (news?.place) places.set(news.id, news.place)
        else if (news) places.delete(news.id)
        return places
      },
    },
    props: {
      handlePaste(view, { clipboardData }, slice) {
        const get = awaited(clipboardData, slice)
        if (get) insert(view, view.state.selection, get).catch(onError)
        return !!get
      },
      handleDrop(view, { dataTransfer, clientX, clientY }, slice) {
        const get = !view.dragging && awaited(dataTransfer, slice)
        const at = get && view.posAtCoords({ left: clientX, top: clientY })
        if (!at) return false
        const $pos = view.state.doc.resolve(at.pos)
        insert(view, TextSelection.between($pos, $pos), get).catch(onError)
        return true
      },
    },
  })
}
