import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import * as old from "@automerge/prosemirror"
import { LoroDoc } from "loro-crdt"
import * as loroProsemirror from "loro-prosemirror"
import { EditorState } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import { flush, init, readField, SchemaAdapter, updateField } from "spantree"
import * as yProsemirror from "y-prosemirror"
import * as Y from "yjs"
import { WorkerPeer } from "../test/support/worker.js"
import { plainSchema } from "./documents.js"
import { pause, timed } from "./timing.js"

// A contender turns a document into saved bytes, and opens those as a site: a view, and
//   stored()          the document that its store holds
//   changes(edit)     the changes that `edit` makes, as a peer would get them
//   receive(changes)  takes them in
//   settle()          does whatever the binding has put off
//   saved()           the bytes of its store
//   timed(task)       if it has this, the milliseconds that a task costs the page
// One that `runsApart` leaves much garbage, which the next in turn would pay for.

export const PATH = ["text"]
export const adapter = SchemaAdapter.fromSchema(plainSchema)

export function mount(config) {
  const place = document.body.appendChild(document.createElement("div"))
  return new EditorView({ mount: place }, { state: EditorState.create(config) })
}

const saved = new Map()

function saveAutomerge(doc) {
  const key = `${doc.firstChild.type.name} ${doc.nodeSize}`
  if (!saved.has(key))
    saved.set(
      key,
      A.save(A.change(A.from({ text: "" }), (draft) => updateField(adapter, draft, PATH, doc))),
    )
  return saved.get(key)
}

export function loadHandle(bytes) {
  const handle = new Repo().create()
  handle.update(() => A.load(bytes))
  return handle
}

function automerge(schema, open, more = {}) {
  return {
    schema,
    save: saveAutomerge,
    load: loadHandle,
    isAutomerge: true,
    open(handle) {
      const view = open(handle)
      return {
        view,
        handle,
        stored: () => readField(adapter, handle.doc(), PATH),
        changes(edit) {
          const heads = A.getHeads(handle.doc())
          edit()
          flush(view)
          return A.saveSince(handle.doc(), heads)
        },
        // A sync message is taken in this way, and gives other patches than `applyChanges` does.
        receive: (changes) => handle.update((doc) => A.loadIncremental(doc, changes)),
        settle: () => flush(view),
        saved: () => A.save(handle.doc()),
        free: () => A.free(handle.doc()),
      }
    },
    ...more,
  }
}

const ours = (options) =>
  automerge(adapter.schema, (handle) => {
    const { pmDoc, plugin } = init(handle, PATH, { schemaAdapter: adapter, ...options })
    return mount({ doc: pmDoc, plugins: [plugin] })
  })

/** Both ends are on this thread, and only the page's part is timed: its edit, and the worker's news. */
const worker = automerge(adapter.schema, null, {
  async open(handle) {
    const me = await WorkerPeer.create(handle, { adapter, journal: false })
    const { pmDoc, plugin } = me.connection
    me.view.destroy()
    const { page } = me.channel
    let ms
    const dispatch = page.dispatchEvent.bind(page)
    page.dispatchEvent = (event) => (ms += timed(() => dispatch(event)))
    return {
      view: mount({ doc: pmDoc, plugins: [plugin] }),
      stored: () => readField(adapter, handle.doc(), PATH),
      receive(changes) {
        ms -= timed(() => handle.update((doc) => A.loadIncremental(doc, changes)))
      },
      async timed(task) {
        // Waiting for nothing would leave the caches cold, as they are for no other column.
        if (me.connection.unconfirmed) await me.until(me.connection.confirmed())
        ms = 0
        const own = timed(task)
        await me.until(me.connection.confirmed())
        return own + ms
      },
      free: () => me.close(),
    }
  },
})

const yjs = {
  schema: plainSchema,
  save: (doc) => Y.encodeStateAsUpdate(yProsemirror.prosemirrorToYDoc(doc, "text")),
  load(bytes) {
    const doc = new Y.Doc()
    Y.applyUpdate(doc, bytes)
    return doc
  },
  open(ydoc) {
    const fragment = ydoc.getXmlFragment("text")
    const { doc, mapping } = yProsemirror.initProseMirrorDoc(fragment, plainSchema)
    return {
      view: mount({ doc, plugins: [yProsemirror.ySyncPlugin(fragment, { mapping })] }),
      stored: () => yProsemirror.yXmlFragmentToProseMirrorRootNode(fragment, plainSchema),
      changes(edit) {
        const before = Y.encodeStateVector(ydoc)
        edit()
        return Y.encodeStateAsUpdate(ydoc, before)
      },
      receive: (update) => Y.applyUpdate(ydoc, update),
      saved: () => Y.encodeStateAsUpdate(ydoc),
    }
  },
}

const loro = {
  schema: plainSchema,
  save(doc) {
    const stored = new LoroDoc()
    stored.configTextStyle({ strong: { expand: "after" }, em: { expand: "after" } })
    loroProsemirror.updateLoroToPmState(stored, new Map(), EditorState.create({ doc }))
    return stored.export({ mode: "snapshot" })
  },
  load: (bytes) => LoroDoc.fromSnapshot(bytes),
  // The plugin fills the view from a timer.
  opensLate: true,
  runsApart: true,
  open: (doc) => ({
    view: mount({ schema: plainSchema, plugins: [loroProsemirror.LoroSyncPlugin({ doc })] }),
    stored: () =>
      loroProsemirror.createNodeFromLoroObj(
        plainSchema,
        doc.getMap(loroProsemirror.ROOT_DOC_KEY),
        new Map(),
      ),
    changes(edit) {
      const from = doc.version()
      edit()
      return doc.export({ mode: "update", from })
    },
    receive: (update) => doc.import(update),
    saved: () => doc.export({ mode: "snapshot" }),
  }),
}

export const contenders = {
  spantree: ours(),
  batched: ours({ batchMs: 60_000 }),
  worker,
  "y-prosemirror": yjs,
  "loro-prosemirror": loro,
  "@automerge/prosemirror": automerge(
    old.basicSchemaAdapter.schema,
    (handle) => {
      const { pmDoc, plugin } = old.init(handle, PATH)
      return mount({ doc: pmDoc, plugins: [plugin] })
    },
    { runsApart: true },
  ),
}

/** A view with no binding, beside a handle. Whoever edits it makes the bare Automerge calls too. */
export const floor = (doc) =>
  automerge(
    adapter.schema,
    (handle) => {
      A.spans(handle.doc(), PATH)
      return mount({ doc: adapter.schema.nodeFromJSON(doc) })
    },
    { isFloor: true },
  )

export async function openSite(contender, loaded) {
  const site = await contender.open(loaded)
  if (contender.opensLate) await pause()
  return site
}

export function closeSite({ view, free }) {
  view.dom.remove()
  view.destroy()
  free?.()
}
