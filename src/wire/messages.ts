import type { AuthorNews } from "../collab/author-colors.js"
import type { CopyOptions } from "../collab/copy-field.js"
import type { SidedPosition } from "../collab/places.js"
import type { Thread, ThreadEdit } from "../collab/threads.js"
import type { PresentPeer, User } from "../collab/users.js"
import { SpantreeError, type ErrorCode } from "../format/errors.js"
import type { Role } from "../sync/editor/roles.js"
import type { KeptChange } from "../sync/editor/journal-keys.js"
import type { Anchor, RangeAnchor } from "../sync/engine/anchor.js"
import type { SelectionEnds } from "../sync/engine/follow-selection.js"
import type { Path } from "../sync/store/field.js"
import type { VersionDiff } from "../sync/versions/diff.js"
import type { VersionOptions } from "../sync/versions/version-options.js"
import type { Match } from "../translate/base/matches.js"
import type { Action } from "../translate/diff/step-matching.js"
import type { Suggester } from "../translate/tracking/notes.js"
import type { Fingerprint } from "./fingerprint.js"
import type { PackedNode, PackedStep } from "./packer.js"

// What a page and a worker tell each other. All of it is JSON.
//
// The page sends a log of everything that happens to its document, as events. The worker plays them
// on a copy, so both know the page's document at each version: version n is the one after n events.
// Every position in a message is that of a stated version.
//
//   page                                        worker
//   1: edit "a"      ------------------------>  writes it
//   2: edit "b"      ---.                       a peer's "X" arrives
//                    <---\--------------------  news: version 1 is stored; an offer of "X" for it
//   maps "X" over "b"     '------------------>  waits to hear what became of the offer
//   3: shown "X"     ------------------------>  writes "b"
//                    <------------------------  news: version 3 is stored

export type Heads = string[]

/** What the page may ask of the worker. Positions are those of the document at that event. */
export type Call =
  | { name: "anchors"; places: SidedPosition[] }
  | { name: "position"; anchor: Anchor }
  | { name: "range"; anchor: RangeAnchor }
  | { name: "comment"; path: Path; edit: ThreadEdit }
  | ({ name: "versions" } & VersionOptions)
  | { name: "docAt"; heads: readonly string[] }
  | { name: "diff"; from: readonly string[]; to?: readonly string[] }
  | { name: "restore"; heads: readonly string[] }
  | { name: "inspect" }
  /** It is answered once the version that it shows is saved. */
  | { name: "preview" }
  | { name: "authors" }
  /** Gives whether the document has been found. Each of the next three has to follow one that did. */
  | { name: "find"; url: string }
  | { name: "copy"; url: string; toPath: Path; options: CopyOptions }
  | { name: "diffBranch"; url: string }
  | { name: "suggestBranch"; url: string; user: Suggester }

export type PackedDiff = Omit<VersionDiff, "before" | "after"> &
  Record<"before" | "after", PackedNode>

export type PageEvent =
  /**
   * One transaction of the user's. One that a plugin appended has the action of the one before, which says so by
   * `hasMore`. The two are stored together.
   */
  | { kind: "edit"; steps: PackedStep[]; action: Action; isAppended: boolean; hasMore?: true }
  /** Steps that are not the user's. If they are the page's version of an offer, it is named. */
  | { kind: "shown"; steps: PackedStep[]; offer?: Pick<Offer, "since" | "heads"> }
  /** The offer would have taken away what the user has written since. The worker makes another. */
  | { kind: "declined" }
  | { kind: "call"; call: Call }

export interface Fault {
  code: ErrorCode
  message: string
}

export const faultOf = ({ code, message }: SpantreeError): Fault => ({ code, message })
export const errorOf = ({ code, message }: Fault): SpantreeError => new SpantreeError(code, message)

/** Steps that bring the page's document at `version` up to date. One is on its way at a time. */
export interface Offer {
  version: number
  steps: PackedStep[]
  /** The heads that the page's version rests on, and those that the steps lead to. */
  since: Heads
  heads: Heads
  /** Where the page's selection belongs after the steps, if they move its text. */
  selection?: { from: SelectionEnds; to: SelectionEnds }
  /** The text that has moved with a caret. What the user goes on typing in it follows. */
  moved?: Match
  /** How many offers the page has declined just before this one. */
  declined: number
  /** Why the field can no longer be edited. */
  lost?: Fault
}

/** A version up to which all is stored, with what it takes to make the page's document again. */
export interface Checkpoint {
  version: number
  heads: Heads
  path: Path
  /** The steps from the field's rendering at those heads to the page's document. Mostly none. */
  unfix: PackedStep[]
  /** The size of the page's document. */
  size: number
}

/** All that a page has which its worker may take with it when it ends. */
export interface Backlog {
  /** The page's id, which marks the changes that hold its edits. */
  page: string
  checkpoint: Checkpoint
  /** The events since the checkpoint. */
  events: PageEvent[]
  /** The changes that the worker has not yet saved. */
  changes: KeptChange[]
}

/** A backlog in the journal. One that release 0.2.0 wrote lacks the keys that are added here. */
export interface Left extends Backlog {
  /** The Automerge author that its worker wrote as, or "" for none. */
  author?: string
  /** The Web Lock that its worker holds while it lives. */
  lock?: string
  /** When it was written, if its page was only hidden and may well live on. */
  hiddenAt?: number
}

/** The Web Lock of whoever has a page's unconfirmed edits in hand. See worker/claim.ts. */
export const pageLock = (page: string): string => `spantree.page:${page}`

/** What a page's editor allows. */
export interface Terms {
  role: Role
  /** The owner of its journal, if that is on. */
  owner?: string
}

export interface Opening {
  type: "open"
  page: string
  url: string
  path: Path
  /** Left out for the basic adapter. */
  fingerprint?: Fingerprint
  /** What pages that are gone have left in the journal. */
  left: Left[]
  terms?: Terms
  /** After a restart, or from a preview: the page's own backlog, and the JSON of its `PackedNode` at the checkpoint. */
  resume?: { backlog: Backlog; doc: string }
  /** The id of the field of the preview that the page has started from, until a worker has opened that. */
  previewed?: string
}

export interface Caret {
  user: User
  anchor: number
  head: number
}

/** What the page wants to be told of, from now on. Sent again, it has the positions sent again. */
export interface Watch {
  type: "watch"
  caret?: Caret | null
  comments?: Path | null
  authors?: true | null
  /** Mapping has lost track of the peers' carets. */
  peers?: true
}

/** Where the page's selection is. It is sent only when mapping the last one does not tell. */
export interface Select {
  type: "select"
  ends: SelectionEnds
  isNodes: boolean
  /** The user chose it. Otherwise it is what a peer's edit has left of the user's. */
  isChosen: boolean
}

export type ToWorker =
  | Select
  | Opening
  | Watch
  | { type: "event"; event: PageEvent }
  | { type: "terms"; terms: Terms }
  | { type: "hurry" | "ping" | "receipt" }
  /** A page that has started from a preview has sent all that was done since. */
  | { type: "start" }
  | { type: "close" }

export interface OpenedSession {
  type: "opened"
  /** The id of the `serve` call, and the name of a Web Lock that it holds, if it does. */
  server: string
  lock?: string
  author: string
  field: string
  readOnly?: Fault
  /** For each of `left`, whether it is now in the document. */
  recovered: boolean[]
  /** The changes to keep, in the place of any that were. */
  changes: KeptChange[]
  /** Left out when the page resumes. */
  start?: { checkpoint: Checkpoint; doc: PackedNode; frontMatter?: string }
}

export type Answer = { version: number } & ({ value?: unknown } | { fault: Fault })

export interface WorkerNews {
  type: "news"
  checkpoint?: Checkpoint
  /** The app has given the document another Automerge author, which the page's journal has to name. */
  author?: string
  /** More changes to keep, and how many of the oldest that are kept are saved by now. */
  changes?: KeptChange[]
  saved?: number
  answers?: Answer[]
  /** These have positions at the latest checkpoint. */
  peers?: readonly PresentPeer[]
  threads?: readonly Thread[]
  authors?: AuthorNews
  offer?: Offer
  faults?: Fault[]
  /** As in `OpenedSession`, when one more of those entries has been written. */
  recovered?: boolean[]
  /** The page is to send a receipt, once it has taken this in. */
  wantsReceipt?: true
}

export type ToPage =
  | OpenedSession
  | WorkerNews
  | { type: "refused"; fault: Fault }
  | { type: "pong" }
  /** The Repo has dropped the document from its cache. The page is to resume, as with a new worker. */
  | { type: "evicted" }

/** A message about one connection. It has a new channel each time that it is opened. */
export type OnChannel<Message> = Message & { channel: string }

/** `serve` has started or stopped. What a page sent before the start may not have been heard. */
export interface Announcement {
  type: "hello" | "goodbye"
  server: string
}

/** The worker's Repo has deleted the document with this id. */
export interface Deletion {
  server: string
  deleted: string
}
