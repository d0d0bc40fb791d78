import type { Change } from "../../store/timeline.js"
import { isAdopter } from "./adopters.js"
import type { Place, Places } from "./places.js"
import type { Strand } from "./weave.js"

// Where each place that a move has taken along has landed, and from that, where the next has to. What goes
// along keeps the order that it had at the old place.
//
//   Old places    a X b Y        X has landed after a'. Y stood behind b, so it lands behind b'.
//   New places    a' X' b'

/** A place that a move has left, and the one that its unit has gone to. */
export interface MovedPlace {
  /** The unit that the mover took from `old`. Missing if a peer's move of the same text had put it there. */
  readonly source?: Strand
  readonly old: Place
  readonly fresh: Place
}

/** Where a place is to go. */
export interface Landing {
  /** It goes behind this place, and counts as put after `after`. */
  readonly previous: Place
  readonly after: Place
  /** The moved unit that it goes along with. */
  readonly along: MovedPlace
  /** Places further on that have to be put before it. */
  readonly parted?: readonly Place[]
}

export class Landings {
  /** `to` is the new place. A unit that had left before gets none, and `to` is the place that it would follow. */
  private readonly all = new Map<Place, { to: Place; along: MovedPlace }>()

  constructor(
    private readonly places: Places,
    private readonly change: Change,
  ) {}

  add(place: Place, to: Place, along: MovedPlace): void {
    this.all.set(place, { to, along })
  }

  /** Where a place has landed, if it has. */
  of(place: Place | undefined): Place | undefined {
    return this.all.get(place!)?.to
  }

  keys(): Iterable<Place> {
    return this.all.keys()
  }

  /** Whether a place has got a new one of its own. */
  private hasOwn(place: Place): boolean {
    const { to, along } = this.all.get(place) ?? {}
    return along?.old === place || to?.shift?.from === place
  }

  /** Whether a place is a block's, other than one that the mover knew to be deleted. */
  private startsLine(place: Place): boolean {
    return this.places.isBlock(place) && this.places.sightOf(this.change)(place) !== "gone"
  }

  /** Right behind where a place has landed. */
  behind(place: Place): Landing {
    const { to, along } = this.all.get(place)!
    return { previous: to, after: to, along }
  }

  /** Right before where a place has landed. */
  ahead(place: Place): Landing {
    const { to, along } = this.all.get(place)!
    // A place that is older than the window, and has won over a copy, was put after nothing that is known.
    return this.hasOwn(place)
      ? { previous: to.previous!, after: to.after ?? to.previous!, along }
      : this.behind(place)
  }

  /** For a place whose `after` has landed. */
  following(place: Place): Landing {
    const { places } = this
    const isText = !places.isBlock(place)
    const landing = this.behind(place.after!)
    /** Where those between the two have landed, nearest first. What its author knew to be gone has no say. */
    const between: Place[] = []
    for (const other of places.from(place, -1)) {
      const to = this.hasOwn(other) ? this.of(other) : undefined
      if (to === landing.after) break
      if (to && !places.wasEmptyFor(other, place.holder)) between.push(to)
    }
    if (!between.length) return landing
    // keep-blocks.ts may have fetched a peer's typing from behind a block. That has yet to be done here.
    const right = isText ? undefined : this.of(place.before)
    for (const other of places.from(landing.after, 1)) {
      if (other === right) return { ...landing, previous: right.previous!, parted: between }
      if (isText && this.startsLine(other)) return { ...landing, previous: other.previous! }
      if (other === between[0]) return { ...landing, previous: other }
    }
    // The mover has put them in another order.
    return landing
  }

  /** For a place of which only the `before` has landed. An adopter goes before all the text of its paragraph. */
  leading(place: Place): Landing {
    const { places } = this
    if (isAdopter(places, place)) {
      const landing = this.ahead(place.before!)
      let { previous } = landing
      while (previous.previous && !this.startsLine(previous)) previous = previous.previous
      return { ...landing, previous, after: previous }
    }
    const isText = !places.isBlock(place)
    for (const other of places.from(place, 1))
      if (
        this.of(other) &&
        !(isText && places.isBlock(other)) &&
        !places.wasEmptyFor(other, place.holder)
      )
        return this.ahead(other)
    return this.ahead(place.before!)
  }
}
