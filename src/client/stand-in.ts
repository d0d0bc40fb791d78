import type { Node } from "prosemirror-model"
import { Transform } from "prosemirror-transform"
import type { SpantreeError } from "../format/errors.js"
import type { Host } from "../sync/editor/state.js"
import type { Entry } from "../sync/engine/entry.js"
import type { Follower, SelectionEnds } from "../sync/engine/follow-selection.js"
import type { Advance, Snapshot } from "../sync/engine/snapshot.js"
import { localSteps, type Action } from "../translate/diff/step-matching.js"
import { mapAlong, mapEnds, mapOver } from "../wire/crossing.js"
import { errorOf, type Offer } from "../wire/messages.js"
import { roughlyBetween } from "../wire/rough.js"
import type { WorkerLink } from "./link.js"

/** After this many offers in a row are declined, the page shows what it can of the next. */
const MAX_DECLINED = 3

/** An offer, as steps for the link's document at the time. It counts once a view shows them. */
interface Proposal {
  readonly offer: Offer
  readonly from: Node
  readonly transform: Transform
  /** No edit has crossed it, so the steps are the offer's own. */
  readonly isExact?: boolean
  readonly selection?: Offer["selection"]
}

/** All that the sync plugin reads of a snapshot. The mirror and the heads are in the worker. */
type PageSnapshot = Pick<Snapshot, "doc" | "id" | "lost"> & {
  readonly version?: number
  readonly proposal?: Proposal
}

export function snapshotOf(
  { log, field, lost }: WorkerLink,
  more?: Partial<PageSnapshot>,
): Snapshot {
  return {
    doc: log.doc,
    id: field,
    lost,
    version: log.version,
    ...more,
  } satisfies PageSnapshot as unknown as Snapshot
}

/**
 * Stands in for the engine on the page, so that one `Binding` serves `init` and `connect`. To settle
 * an entry is to send its steps, and the latest document is the link's with the worker's offer.
 * It also stands in for the follower of the selection, whose answer comes with the offer.
 */
export class StandIn implements Follower {
  readonly isWaiting = true
  private action: Action | undefined
  /** Where the selection goes, once all the steps of an offer are shown. */
  private target: SelectionEnds | null = null

  constructor(
    private readonly link: WorkerLink,
    private readonly host: Host,
  ) {}

  forget(): void {}

  follow(
    _before: Entry,
    { base }: Entry,
    _mapping: unknown,
    ends: SelectionEnds,
  ): SelectionEnds | null {
    const { proposal } = base!.snapshot as PageSnapshot
    const { from, to = null } = proposal?.selection ?? {}
    if (proposal) this.target = from?.anchor === ends.anchor && from.head === ends.head ? to : null
    const { target } = this
    if (base!.fix.length) return null
    this.target = null
    return target
  }

  hasNews(entry: Entry): boolean {
    return !!this.link.offer || !entry.unwritten().base.snapshot.doc.eq(this.link.log.doc)
  }

  settle(entry: Entry): boolean {
    const { link } = this
    const { base, entries } = entry.unwritten()
    this.accept(base.snapshot)
    for (const [index, each] of entries.entries()) {
      try {
        if (!each.isEcho) this.send(each, entries[index + 1]?.action === each.action || undefined)
      } catch (error) {
        this.host.fail(error)
      }
      each.settle({ snapshot: snapshotOf(link), fix: roughlyBetween(each.doc, link.log.doc).steps })
    }
    this.tellOthers()
    return true
  }

  latest(snapshot: Snapshot): Advance {
    const { link } = this
    // Another editor has taken over the connection.
    if (snapshot.doc.type.schema !== link.packer.schema)
      return { snapshot, transform: new Transform(snapshot.doc) }
    if (this.accept(snapshot)) this.tellOthers()
    const behind = this.catchUp(snapshot)
    const proposal = link.offer && this.propose(link.offer)
    if (!proposal) return { snapshot: snapshotOf(link, { doc: behind.doc }), transform: behind }
    const isCurrent = snapshot.doc === link.log.doc
    if (!isCurrent) for (const step of proposal.transform.steps) behind.step(step)
    const transform = isCurrent ? proposal.transform : behind
    const lost = this.lostAfter(proposal.offer)
    const next = snapshotOf(link, { doc: transform.doc, lost, proposal, version: -1 })
    // There is nothing for the view to show, and so to come back with.
    if (!transform.docChanged) this.accept(next)
    return { snapshot: next, transform }
  }

  /** The steps from a snapshot to the link's document. There are some if another view has led. */
  private catchUp({ doc, version = -1 }: PageSnapshot): Transform {
    const { log } = this.link
    if (!log.reaches(version)) return roughlyBetween(doc, log.doc)
    const transform = new Transform(doc)
    for (const { step } of log.stepsSince(version)) transform.step(step)
    return transform
  }

  /** Other views on the same connection catch up as they would with a handle. */
  private tellOthers(): void {
    for (const other of this.link.listeners) if (other !== this.host) other.settle?.()
  }

  /** Send the steps of an entry whose parent is settled. */
  private send(entry: Entry, hasMore?: true): void {
    const { link } = this
    const { packer } = link
    const { steps } = entry.unwritten()
    const { action } = entry
    // History has no steps left for an edit whose text a peer has moved, but the engine can undo it.
    if (!steps.length && action.undoes === undefined) return
    // A plugin can get an edit past the filter of transactions, by making a state of its own.
    if (link.refusal) throw link.refusal
    const before = steps[0]?.before ?? entry.doc
    const packed = steps.flatMap(({ step, before, after }) =>
      packer.packAnyStep(step, before, after),
    )
    // They were made on another document, such as an old state's. The worker will rebase them.
    const detour = roughlyBetween(link.log.doc, before)
    if (detour.docChanged)
      link.record(
        { kind: "shown", steps: detour.steps.map(packer.packStep) },
        localSteps(detour),
        before,
      )
    const isAppended = this.action === (this.action = action)
    link.record({ kind: "edit", steps: packed, action, isAppended, hasMore }, steps, entry.doc)
  }

  /**
   * An offer after the edits that have crossed it. This is only a guess at how they merge, which the
   * worker's next offer puts right. Undefined if the offer is declined.
   */
  private propose(offer: Offer): Proposal | undefined {
    const { link } = this
    const { log, packer } = link
    const from = log.doc
    const theirs = packer.play(log.docAt(offer.version), offer.steps)
    const mine = log.stepsSince(offer.version)
    const { selection, moved } = offer
    if (!mine.length) return { offer, from, transform: theirs, selection, isExact: true }
    const steps = mine.map(({ step }) => step)
    const along = moved && mapAlong(steps, theirs.doc, moved)
    if (along) {
      // The user's typing is taken out, the peer's move is made, and the typing is made again.
      const transform = new Transform(from)
      const undoing = mine.map(({ step, before }) => step.invert(before)).reverse()
      for (const step of [...undoing, ...theirs.steps, ...along.steps]) transform.step(step)
      const ends = mapEnds(selection!.from, steps)
      const anchor = ends.anchor + moved.to - moved.from
      return { offer, from, transform, selection: { from: ends, to: { anchor, head: anchor } } }
    }
    const transform = mapOver(theirs.steps, steps, from)
    const isWhole = !selection && transform.steps.length === theirs.steps.length
    if (isWhole || offer.declined >= MAX_DECLINED) return { offer, from, transform }
    link.offer = undefined
    link.record({ kind: "declined" })
  }

  /** The same error for as long as the field is lost, since the plugin compares them. */
  private lostAfter({ lost }: Offer): SpantreeError | undefined {
    return lost && (this.link.lost ?? errorOf(lost))
  }

  /** If a view rests on a proposal that still holds, log it. Tells whether it did. */
  private accept({ proposal, doc, lost }: PageSnapshot): boolean {
    const { link } = this
    if (!proposal || proposal.offer !== link.offer || proposal.from !== link.log.doc) return false
    const { offer, transform, isExact } = proposal
    const { since, heads } = offer
    const steps = isExact ? offer.steps : transform.steps.map(link.packer.packStep)
    link.offer = undefined
    link.lost = lost
    link.record({ kind: "shown", steps, offer: { since, heads } }, localSteps(transform), doc)
    return true
  }
}
