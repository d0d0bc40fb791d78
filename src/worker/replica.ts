import * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { Mapping, Transform, type Step } from "prosemirror-transform"
import { PAGE } from "../format/names.js"
import { sameItems } from "../format/values.js"
import { Engine, type Memory } from "../sync/engine/engine.js"
import { Entry, type Base } from "../sync/engine/entry.js"
import { baseFor, baseForGuess } from "../sync/engine/fixes.js"
import { SelectionFollower, type SelectionEnds } from "../sync/engine/follow-selection.js"
import { advance, type Advance, type Snapshot } from "../sync/engine/snapshot.js"
import { HandleStore } from "../sync/store/handle-store.js"
import { headsOf, type AnyHandle } from "../sync/store/handle.js"
import type { Match } from "../translate/base/matches.js"
import { matchingAfter, type Action } from "../translate/diff/step-matching.js"
import { transformBetween } from "../translate/diff/transforms.js"
import { areApart, mapAlong, mapEnds, mapOver } from "../wire/crossing.js"
import {
  faultOf,
  type Checkpoint,
  type Offer,
  type PageEvent,
  type Select,
} from "../wire/messages.js"
import type { Packer } from "../wire/packer.js"
import { marksFirst } from "./marks-first.js"
import { OldUndoGuard } from "./old-undo.js"
import { hasVersion } from "../sync/store/internals.js"

/** How the message of a change starts that holds a page's edits. The page's version follows. */
export const stampOf = (page: string): string => `${PAGE} ${page} `

export interface ReplicaOptions {
  readonly handle: AnyHandle
  readonly packer: Packer
  /** The page's id. */
  readonly page: string
  readonly onChange: () => void
  readonly onFailure: (error: unknown) => void
  /** Whether the page's user may write to the text, and so finish merges. */
  readonly mayFinish: () => boolean
}

interface Offered extends Pick<Offer, "moved"> {
  readonly snapshot: Snapshot
  readonly steps: readonly Step[]
  isOvertaken: boolean
}

/** Of all that some steps move in a document, the stretch that has the character before a caret. */
function movedWith(
  { anchor, head }: SelectionEnds,
  doc: Node,
  steps: readonly Step[],
): Match | undefined {
  if (head !== anchor) return
  return matchingAfter(doc, steps).moved.find(
    ({ from, size }) => from < head && head <= from + size,
  )
}

/** A page's document at some version, and the snapshot that it is nearest to. */
export interface Start {
  readonly version: number
  readonly doc: Node
  readonly snapshot: Snapshot
}

/**
 * The engine's host for one page: a copy of the page's document, which follows the page's events.
 *
 * An edit is written at the heads that it was made on. But writing behind the latest heads takes
 * Automerge several walks over the field, and while peers type, most edits cross an offer. So those
 * wait until the page has shown the offer. If they are apart from it, or are typing that the page
 * has taken along with moved text, they are written after it, at the latest heads.
 */
export class Replica {
  version: number
  entry: Entry
  /** The last version that was written, and its entry. */
  private settled: { version: number; entry: Entry; selection?: Select }
  /** The transactions since. */
  private unwritten: { steps: readonly Step[]; action: Action }[] = []
  /** What the page has been offered. It is overtaken once a later version than its own is written. */
  private offered: Offered | null = null
  private declined = 0
  private selection: Select | undefined
  private readonly follower = new SelectionFollower()
  /** That of the last edit. */
  private action: Action | undefined
  /** Only where an earlier worker has stored edits of this page. */
  private readonly guard: OldUndoGuard | undefined
  private readonly memory: Memory = {}
  readonly store: HandleStore
  private readonly engine: Engine<HandleStore>

  constructor(
    private readonly options: ReplicaOptions,
    { version, doc, snapshot }: Start,
  ) {
    this.store = new HandleStore(options.handle, options.onChange)
    this.engine = new Engine(this.store, options.onFailure, this.memory)
    if (version) this.guard = new OldUndoGuard(stampOf(options.page))
    this.version = version
    this.entry = Entry.based(doc, options.handle, baseFor(doc, snapshot))
    this.settled = { version, entry: this.entry }
  }

  /** The last version that is written. */
  get written(): number {
    return this.settled.version
  }

  get hasOffered(): boolean {
    return !!this.offered
  }

  /** Whether edits should wait to hear what became of an offer. */
  get isCrossing(): boolean {
    return !!this.offered && !this.offered.isOvertaken
  }

  select(selection: Select): void {
    if (selection.isChosen) this.follower.forget()
    this.selection = selection
    if (this.entry.base) this.markWritten()
  }

  /** Follow the page's next event, and give its steps. An event that is no edit has the edits before it written first. */
  take(event: PageEvent): Transform {
    const transform = this.options.packer.play(this.entry.doc, "steps" in event ? event.steps : [])
    const action = event.kind === "edit" && this.actionOf(event, transform)
    if (action) {
      this.entry = this.entry.after(transform, action)
      this.unwritten.push({ steps: transform.steps, action })
      this.follower.forget()
    } else this.takeOther(event, transform)
    const { selection } = this
    this.selection = selection && { ...selection, ends: mapEnds(selection.ends, transform.steps) }
    this.version++
    if (!action) this.markWritten()
    return transform
  }

  /** The action to store an edit under. False if it is an undo that has to be taken back. */
  private actionOf(event: PageEvent & { kind: "edit" }, transform: Transform): Action | false {
    const action = (this.action =
      (event.isAppended && this.action) || (this.guard?.admit(event.action) ?? event.action))
    const { undoes } = action
    if (undoes === undefined) return action
    if (!event.isAppended) this.finishEdits()
    if (!this.guard) return action
    this.write()
    return (
      (!!this.memory.own?.deedsOf(undoes) || !this.guard.refuses(action, this.entry, transform)) &&
      action
    )
  }

  /**
   * Write the edits that wait, and carry them over to text that peers have moved. An undo has to come after both:
   * it does not put back text whose copy still lives, and the deletion would then be carried to that copy.
   */
  private finishEdits(): void {
    this.write()
    this.latest(this.entry.base!.snapshot)
  }

  /** Follow an event whose steps, if it has any, are not to be stored. */
  private takeOther(event: PageEvent, transform: Transform): void {
    const offer = event.kind === "shown" ? event.offer : undefined
    const crossed = offer && this.writeAfterOffer(transform.doc)
    if (!crossed) this.write()
    if ("steps" in event) this.rest(transform.doc, crossed || this.baseAfter(transform, offer))
    if (offer) this.declined = 0
    if (event.kind === "declined") this.declined++
    if (offer || event.kind === "declined") this.offered = null
    else if (this.offered && transform.docChanged) this.offered.isOvertaken = true
  }

  private markWritten(): void {
    const { version, entry, selection } = this
    this.settled = { version, entry, selection }
  }

  private rest(doc: Node, base: Base): void {
    this.entry = Entry.based(doc, this.options.handle, base)
    this.unwritten = []
  }

  /** Store an entry's steps, in changes that say which of the page's versions they lead to. */
  private settle(entry: Entry, version: number): Base {
    this.store.message = stampOf(this.options.page) + version
    if (!entry.base && !this.engine.settle(entry)) throw new Error("The handle is in a listener")
    return entry.base!
  }

  /** Write the edits that wait, together, at the heads that they were made on. */
  write(): void {
    if (this.entry.base) return
    this.settle(this.entry, this.version)
    this.unwritten = []
    this.markWritten()
    if (this.offered) this.offered.isOvertaken = true
  }

  /** Write the edits that crossed the offer after it, if that comes to the same. `doc` has both. */
  private writeAfterOffer(doc: Node): Base | null {
    if (!this.isCrossing) return null
    const { snapshot, steps: theirs, moved } = this.offered!
    const mine = this.unwritten.flatMap(({ steps }) => steps)
    const isPlain =
      this.unwritten.every(({ action }) => !action.cause && !action.restores) && !snapshot.lost
    const along = isPlain && moved && mapAlong(mine, snapshot.doc, moved)
    const isAlong = along && along.doc.eq(doc)
    if (mine.length && !isAlong && !(isPlain && areApart(mine, theirs))) return null
    const mapped = (isAlong ? along : mapOver(mine, theirs, snapshot.doc)).steps
    if (mapped.length < mine.length) return null
    let entry = Entry.based(snapshot.doc, this.options.handle, { snapshot, fix: [] })
    for (const { steps, action } of this.unwritten) {
      const transform = new Transform(entry.doc)
      for (const step of mapped.splice(0, steps.length)) transform.step(step)
      entry = entry.after(transform, action)
    }
    return baseFor(doc, this.settle(entry, this.version + 1).snapshot)
  }

  /** The base of the page's document after steps that are not the user's, once all else is written. */
  private baseAfter(shown: Transform, offer?: Pick<Offer, "since" | "heads">): Base {
    const { snapshot, fix } = this.entry.base!
    if (!offer) return baseFor(shown.doc, snapshot)
    const { since, heads } = offer
    const own = snapshot.heads.filter((head) => !since.includes(head))
    const both = [...own, ...heads.filter((head) => !own.length || !since.includes(head))]
    const merged = this.advanceTo(snapshot, [...new Set(both)].sort())
    // Where the page has taken its typing along with moved text, the engine has yet to do the same.
    const finished = !merged.snapshot.doc.eq(shown.doc) && this.latest(merged.snapshot)
    if (finished && finished.snapshot.doc.eq(shown.doc))
      return baseFor(shown.doc, finished.snapshot)
    return baseForGuess(shown, [...fix, ...merged.transform.steps], merged.snapshot)
  }

  /** The field as it is once its merges are finished, as far as that is this worker's to do now. */
  private latest(from: Snapshot): { snapshot: Snapshot; steps: Step[] } {
    const mayWrite = !!this.entry.base && this.options.mayFinish()
    const steps: Step[] = []
    let snapshot = from
    let heads: A.Heads
    do {
      const next = this.engine.latest(snapshot)
      ;({ heads } = snapshot = next.snapshot)
      steps.push(...next.transform.steps)
    } while (mayWrite && this.engine.finish(snapshot) && !sameItems(heads, headsOf(this.store.doc)))
    return { snapshot, steps }
  }

  /** The field as of some heads, which include the snapshot's, or else as it is now. */
  private advanceTo(snapshot: Snapshot, heads: A.Heads): Advance {
    const stored = heads.length && !snapshot.lost && this.store.doc
    if (!stored || sameItems(heads, headsOf(stored)) || !hasVersion(stored, heads))
      return this.engine.latest(snapshot)
    return advance(snapshot, A.view(stored, heads), this.store.news(snapshot, heads))
  }

  /** What the page's last written version lacks, unless an offer is on its way already. */
  offer(): Offer | undefined {
    if (this.offered) return
    const { declined } = this
    const { version, entry } = this.settled
    const base = entry.base!
    const { snapshot, steps: news } = this.latest(base.snapshot)
    const plain = [...base.fix, ...news]
    if (!plain.length && snapshot.lost === base.snapshot.lost)
      return void entry.settle({ snapshot, fix: [] })
    const steps = declined ? marksFirst(snapshot.mirror.codec, entry.doc, plain) : plain
    const selection = this.followSelection(plain, snapshot)
    const moved = selection && movedWith(selection.from, entry.doc, plain)
    const offer = {
      version,
      steps: steps.map(this.options.packer.packStep),
      since: base.snapshot.heads,
      heads: snapshot.heads,
      selection,
      moved,
      declined,
      lost: snapshot.lost && faultOf(snapshot.lost),
    }
    this.offered = { snapshot, steps, moved, isOvertaken: false }
    return offer
  }

  private followSelection(steps: readonly Step[], snapshot: Snapshot): Offer["selection"] {
    const { entry, selection } = this.settled
    if (!selection || snapshot.lost) return
    const after = Entry.based(snapshot.doc, entry.handle, { snapshot, fix: [] })
    const mapping = new Mapping(steps.map((step) => step.getMap()))
    const to = this.follower.follow(entry, after, mapping, selection.ends, selection.isNodes)
    return to ? { from: selection.ends, to } : undefined
  }

  checkpoint(): Checkpoint {
    const { packer } = this.options
    const { version, entry } = this.settled
    const { snapshot, fix } = entry.base!
    const unfix = fix.length
      ? transformBetween(snapshot.mirror.codec, snapshot.doc, entry.doc).steps
      : []
    return {
      version,
      heads: snapshot.heads,
      path: snapshot.path ?? [],
      unfix: unfix.map(packer.packStep),
      size: entry.doc.content.size,
    }
  }
}
