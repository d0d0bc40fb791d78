import { GapCursor } from "prosemirror-gapcursor"
import { Fragment, Slice, type Node, type NodeType } from "prosemirror-model"
import {
  Plugin,
  PluginKey,
  Selection,
  TextSelection,
  type EditorState,
  type SelectionBookmark,
} from "prosemirror-state"
import type { Mappable } from "prosemirror-transform"
import type { EditorView } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { childTypes } from "../schema/content.js"
import { insertContent } from "./insert-content.js"
import { unreachable, UNREACHABLE } from "./paste/losses.js"
import { isFromEditor } from "./paste/page.js"
import { caretAfterBlock } from "./room-to-type.js"
import { runAt } from "./within-rules.js"

export interface ImageOptions {
  /** Keep an image's bytes somewhere, and give the address for its `src`. Reject to refuse it. */
  store: (image: Blob) => Promise<string>
  /** Hears why an image was left out. The default is `console.error`. */
  onError?: (error: Error) => void
}

/** Where a paste or a drop that is waiting for its images will go. */
interface Pending {
  readonly place: SelectionBookmark
  readonly from: number
}

/** The oldest comes first. */
type PendingDrops = ReadonlyMap<object, Pending>

const BYTES = /^\s*data:/i
/** Safari gives a pasted picture a `blob:` address, which lasts as long as the page. */
const NO_ADDRESS = new RegExp(`^\\s*(data|blob):|${UNREACHABLE.source}`, "i")

const key = new PluginKey<PendingDrops>("spantree-images")

/** Whether an editor has an `imagePlugin`, which then answers for the images in a paste. */
export const hasImagePlugin = (state: EditorState): boolean => !!key.get(state)

/** A mapping that leaves a position before (-1) or after (1) what is inserted at it. */
const toSide = (mapping: Mappable, side: -1 | 1): Mappable => ({
  map: (pos) => mapping.map(pos, side),
  mapResult: (pos) => mapping.mapResult(pos, side),
})

/**
 * Pasted and dropped image files, and `data:` images in pasted content, go to `store`, so that the
 * text holds only a short address. They are inserted when that is done, where they were put, and so
 * before what has been typed since. Images that no peer could load, as from `file:`, are left out.
 */
export function imagePlugin(adapter: SchemaAdapter, options: ImageOptions): Plugin {
  const { store, onError = console.error } = options
  const image: NodeType | undefined = adapter.codec.kinds.byName.get("image")?.type
  if (!image?.spec.attrs?.src)
    throw new SpantreeError("invalid-option", "imagePlugin needs an image node with a `src`")
  const hasSource = ({ type, attrs }: Node, pattern: RegExp): boolean =>
    type === image && pattern.test(attrs.src)

  async function stored(bytes: Blob | string, like?: Node): Promise<Node[]> {
    try {
      if (typeof bytes === "string" && UNREACHABLE.test(bytes)) throw unreachable()
      const blob = typeof bytes === "string" ? await (await fetch(bytes)).blob() : bytes
      const alt = (blob as File).name?.replace(/\.\w+$/, "")
      return [image!.create({ alt, ...like?.attrs, src: await store(blob) }, null, like?.marks)]
    } catch (error) {
      onError(error as Error)
      return []
    }
  }

  async function withAddresses({ content }: Fragment, wanted: RegExp): Promise<Fragment> {
    const nodes = content.map(async (node) => {
      if (hasSource(node, wanted)) return stored(node.attrs.src, node)
      return node.isLeaf ? node : node.copy(await withAddresses(node.content, wanted))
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
    // An image that was copied in an editor keeps the address that it has there.
    const wanted = data && isFromEditor(data.getData("text/html")) ? BYTES : NO_ADDRESS
    let isWanted = false
    slice.content.descendants((node) => void (isWanted ||= hasSource(node, wanted)))
    if (!isWanted) return null
    return async () => {
      const content = await withAddresses(slice.content, wanted)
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
    view.dispatch(view.state.tr.setMeta(key, { id, at }))
    const slice = await get()
    const pending = !view.isDestroyed && key.getState(view.state)?.get(id)
    if (!pending) return
    const { doc, selection, tr } = view.state
    const mapped = pending.place.resolve(doc)
    // What was selected is replaced, unless someone has written in it or over it.
    const place = mapped.content().eq(at.content())
      ? mapped
      : Selection.near(doc.resolve(pending.from))
    const made = slice.size > 0 && view.editable && runAt(tr, withRoom(place), insertContent(slice))
    // The caret goes after the image only if the user has not moved on.
    if (made && selection.eq(place)) {
      const after = Selection.fromJSON(tr.doc, made.selection.toJSON())
      tr.setSelection(caretAfterBlock(after) ?? after)
    }
    view.dispatch(tr.setMeta(key, { id }).setMeta("uiEvent", "paste"))
  }

  return new Plugin<PendingDrops>({
    key,
    state: {
      init: () => new Map(),
      apply(tr, old) {
        const news = tr.getMeta(key) as { id: object; at?: Selection } | undefined
        if (!news && !old.size) return old
        // A paste stays before all that is put at its place, but for the images of an earlier paste.
        let mapping = toSide(tr.mapping, -1)
        const places = new Map<object, Pending>()
        for (const [id, { place, from }] of old)
          if (id === news?.id) mapping = toSide(tr.mapping, 1)
          else places.set(id, { place: place.map(mapping), from: mapping.map(from) })
        if (news?.at) places.set(news.id, { place: news.at.getBookmark(), from: news.at.from })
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
