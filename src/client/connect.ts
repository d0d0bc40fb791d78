import type { Prop } from "@automerge/automerge/slim"
import type { EditorState } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { basicOutline } from "../schema/outline.js"
import {
  checkDuration,
  settingsOf,
  type Settings,
  type SyncOptions,
} from "../sync/editor/options.js"
import { openEditor, type Opened } from "../sync/editor/plugin.js"
import { syncStateOf, type Source } from "../sync/editor/state.js"
import type { AnyHandle } from "../sync/store/handle.js"
import { originOf } from "../translate/base/origins.js"
import type { Port } from "../wire/ports.js"
import type { Preview } from "../wire/preview.js"
import { roughlyBetween } from "../wire/rough.js"
import { WorkerLink } from "./link.js"
import { snapshotOf, StandIn } from "./stand-in.js"

export interface ConnectOptions extends SyncOptions {
  /** It has to be like the worker's. The default on both sides is the basic one. */
  schemaAdapter?: SchemaAdapter
  /** A worker that is silent for this long counts as lost. The default is 30,000, and 0 is never. */
  timeoutMs?: number
  /** Start from this at once, and catch up when the worker is ready. One that does not fit is passed over. */
  preview?: Preview | null
}

/** A field that is open in a worker, with all that an editor for it needs. */
export interface Connection extends Opened {
  /** How many edits and comments the worker has not yet said that it has written. */
  readonly unconfirmed: number
  /** Resolves when the worker has written all that was done so far. Rejects if it is lost first. */
  confirmed(): Promise<void>
  /** The field as it is now, to keep for the next `connect`. */
  preview(): Promise<Preview>
  /** Go on with a new worker. It is sent whatever the last one had not written or not saved. */
  reconnect(port: Port): Promise<void>
  /** End the connection. Destroying a view does not, so that another view can take its place. */
  close(): void
}

const links = new WeakMap<object, WorkerLink>()

/** The view of a link that was created last, while it lives. */
export const views = new WeakMap<WorkerLink, EditorView>()

export function openOn(link: WorkerLink, settings: Settings): Opened {
  const adapter = link.adapter ?? basicOutline()
  const source: Source = {
    id: link.field,
    isInWorker: true,
    refusal: () =>
      link.packer.schema !== adapter.schema
        ? new SpantreeError("connection-closed", "Another editor has taken over the connection")
        : link.refusal,
    snapshot: () => snapshotOf(link),
    between: roughlyBetween,
    carriesData(node) {
      const origin = originOf(node)
      return !!origin?.marker && (!!origin.isStandIn || origin.marker.attrs.size > 0)
    },
    attach(view, host) {
      link.listeners.add(host)
      views.set(link, view)
      const standIn = new StandIn(link, host)
      return {
        engine: standIn,
        follower: standIn,
        rest: () => view.state.doc.eq(link.log.doc) && link.select(view.state.selection),
        close() {
          link.listeners.delete(host)
          if (views.get(link) === view) views.delete(link)
        },
      }
    },
  }
  // The plugin only ever compares handles, to tell whether a document is of this field.
  return openEditor({ ...settings, adapter, source, handle: link as unknown as AnyHandle })
}

/** The link of a connection, or of an editor state that has a connection's plugin. */
export function linkOf(given: Connection | EditorState): WorkerLink {
  const link = links.get(given) ?? (given && "plugins" in given && syncStateOf(given).config.handle)
  if (link instanceof WorkerLink) return link
  throw new SpantreeError(
    "plugin-missing",
    "This needs a connection, or a state with its plugin. With init, use spantree/collab",
  )
}

/** Open the text at `path` of the document at `url`, in a worker that calls `serve`. */
export async function connect(
  port: Port,
  url: string,
  path: readonly Prop[],
  options: ConnectOptions = {},
): Promise<Connection> {
  const { schemaAdapter, timeoutMs = 30_000 } = options
  const settings = settingsOf(options)
  checkDuration("timeoutMs", timeoutMs)
  const own = Array.isArray(path) ? [...path] : path
  const link = new WorkerLink(schemaAdapter, { ...settings, url, path: own, timeoutMs })
  await link.open(port, options.preview ?? undefined)
  const connection: Connection = {
    ...openOn(link, settings),
    get unconfirmed() {
      link.flush()
      return link.unconfirmed.length
    },
    confirmed: () => link.confirmed(),
    preview: () => (link.flush(), link.call({ name: "preview" })),
    reconnect: (port) => link.reconnect(port),
    close: () => link.close(),
  }
  links.set(connection, link)
  return connection
}
