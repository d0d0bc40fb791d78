import { actorIn, changeIdOf, counterOf, type Move } from "../../../format/moves.js"
import type { Stamp } from "../../store/changes.js"
import { Remains } from "../undo/remains.js"
import type { Deed } from "./deed.js"

/** How many events of the undo history are remembered. */
const MAX_EVENTS = 2000

/** What one editor has done to a field, for its undo. It outlives the editor's view, as the history does. */
export class OwnEdits {
  readonly remains = new Remains()
  /** The first operation of each actor that the editor has written as. */
  private readonly actors = new Map<string, number>()
  private readonly events = new Map<number, Deed[]>()

  /** `id` is that of the field's text. */
  constructor(readonly id: string) {}

  /** Whether the editor made the operation with this id. Later ones of the same actor count too, such as a script's. */
  owns(id: string): boolean {
    return counterOf(id) >= (this.actors.get(actorIn(id)) ?? Infinity)
  }

  ownsMove(move: Move): boolean {
    return this.owns(changeIdOf(move))
  }

  hasWrittenAs(actor: string): boolean {
    return this.actors.has(actor)
  }

  wroteAs({ actor, startOp }: Stamp): void {
    if (!this.actors.has(actor)) this.actors.set(actor, startOp)
  }

  /** Make an event known, and give its deeds. If it gets none, as when it changed nothing, undoing it does nothing. */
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
    this.events.delete(event)
  }
}
