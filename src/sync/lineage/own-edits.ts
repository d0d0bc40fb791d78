import { actorIn, counterOf, type Move } from "../../format/moves.js"
import type { Stamp } from "../store/changes.js"
import type { Field } from "../store/field.js"
import type { Deed } from "./deed.js"
import { Remains } from "./remains.js"

/** How many events of the undo history, and how many deeds besides, are remembered. */
const MAX_EVENTS = 2000
const MAX_DEEDS = 5000

/** What one editor has done to a field. It outlives the editor's view, as its undo history does. */
export class OwnEdits {
  /** The deeds that removed or changed something, oldest first. */
  readonly deeds: Deed[] = []
  /** The first operation of each actor that the editor has written as. */
  private readonly actors = new Map<string, number>()
  /** The changes in which it stored copies. Another editor on its handle has the same actor. */
  private readonly moved = new Set<string>()
  private readonly events = new Map<number, Deed[]>()
  /** The first change that it wrote with a move in view, if that was before it had looked at that move. */
  private readonly sightings = new WeakMap<Move, Stamp>()
  /** How many of the lineage's moves have been looked at for edits to finish. */
  examined = 0
  /** How many changes have been made for the moves that are being looked at. */
  attempts = 0
  /** Moves whose copies have lost to another, and that their editor has yet to withdraw. */
  losers: Move[] = []
  /** Moves to look at again when a peer has carried text over, which they may be waiting for. */
  waiting: Move[] = []
  /** The markers of its losing copies that it has left to hold other text. They are blocks like any other now. */
  readonly spared = new Set<string>()
  /** The names of the notes of the suggestions whose inserted units the editor has removed. */
  readonly retracted = new Set<string>()
  readonly remains = new Remains()

  /** `id` is that of the field's text. */
  constructor(readonly id: string) {}

  get isEmpty(): boolean {
    return !this.actors.size
  }

  /** Whether the editor inserted the unit with this id. So it did if a script did on its handle since. */
  owns(id: string): boolean {
    return counterOf(id) >= (this.actors.get(actorIn(id)) ?? Infinity)
  }

  /** Whether a move's copy is the editor's to finish. A script on its handle may have made it. */
  ownsMove({ at, actors }: Move): boolean {
    return this.owns(`${at}@${actors[0]}`)
  }

  /** Whether this very editor made a move, and so knew all of its own edits in making it. */
  made({ at, actors }: Move): boolean {
    return this.moved.has(`${at}@${actors[0]}`)
  }

  movedIn({ actor, startOp }: Stamp): void {
    this.moved.add(`${startOp}@${actor}`)
  }

  /** It has written a change on a version that has some moves. */
  wroteAfter(moves: readonly Move[], stamp: Stamp): void {
    for (const move of moves) if (!this.sightings.has(move)) this.sightings.set(move, stamp)
  }

  /** Whether it is known to have inserted a unit with a move in view, and so where the user wanted it. */
  hadSeen(move: Move, id: string): boolean {
    const stamp = this.sightings.get(move)
    return actorIn(id) === stamp?.actor && counterOf(id) >= stamp.startOp
  }

  /** Whether the user has deleted any of some units. `field` is any version of theirs. */
  hasDeleted(ids: readonly string[], field: Field): boolean {
    const wanted = new Set(ids)
    const later = this.deeds.findLastIndex(({ startOp }) => startOp < counterOf(ids[0])) + 1
    return this.deeds
      .slice(later)
      .flatMap((deed) => (deed.isUndone ? [] : deed.effects(field).removed))
      .some((removal) => removal.ids.some((id) => wanted.has(id)))
  }

  hasWrittenAs(actor: string): boolean {
    return this.actors.has(actor)
  }

  wroteAs({ actor, startOp }: Stamp): void {
    if (!this.actors.has(actor)) this.actors.set(actor, startOp)
  }

  /** `event` is the event of the undo history that the deed belongs to, if any. */
  add(deed: Deed, event: number | undefined): void {
    if (deed.hasEffects && this.deeds.push(deed) > 2 * MAX_DEEDS) this.deeds.splice(0, MAX_DEEDS)
    if (event !== undefined) this.open(event).push(deed)
  }

  /** Make an event known. If it gets no deeds, as when it changed nothing, undoing it does nothing. */
  open(event: number): Deed[] {
    if (!this.events.has(event)) this.events.set(event, [])
    if (this.events.size > MAX_EVENTS) this.events.delete(this.events.keys().next().value!)
    return this.events.get(event)!
  }

  deedsOf(event: number | undefined): readonly Deed[] | undefined {
    return event === undefined ? undefined : this.events.get(event)
  }

  /** An event has been undone, and has left the history. */
  undid(event: number): void {
    for (const deed of this.deedsOf(event) ?? []) deed.isUndone = true
    this.events.delete(event)
  }
}
