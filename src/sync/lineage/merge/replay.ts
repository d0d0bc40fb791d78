import { addTo } from "../../../format/grouping.js"
import { saw, type Change } from "../../store/timeline.js"
import { opensParagraph } from "./adopters.js"
import { isRestored, type Copying } from "./families.js"
import { BlockKeeper } from "./keep-blocks.js"
import type { MovedPlace } from "./landings.js"
import { Passage } from "./passage.js"
import { sawPlace, type Place, type Places } from "./places.js"
import { before, type Strand } from "./weave.js"

// Plays users' changes again, oldest first, to give each unit its place. There is one rule:
//
//   A unit belongs right after the unit that it was put after, wherever a user has moved that.
//
// So a change is played in three steps.
//
// 1. Each unit that it inserted gets a place behind the one before it on its author's screen. keep-blocks.ts
//    orders it with what peers have put at the same spot.
// 2. Those places follow the moves that have been played, and that the author had not seen.
// 3. Its own moves take along what the author had not seen. Both steps go through passage.ts. To accept
//    a suggested move is to move the old text to its copy.
//
// Of two moves of one unit, the later is played last, and so wins. But an earlier one that lies inside
// what the later took along still counts, as when one user moves an item and another its whole list.

class Replay {
  readonly keeper: BlockKeeper
  /** The passages that each place is part of, oldest first. */
  private readonly passages = new Map<Place, Passage[]>()
  private opened = 0

  constructor(private readonly places: Places) {
    this.keeper = new BlockKeeper(places)
  }

  play(change: Change, inserted: readonly Strand[], moves: readonly Copying[]): void {
    const { places } = this
    const { families } = places
    const made: Place[] = []
    for (const strand of inserted) {
      const held = families.holderOf(strand) !== strand && this.placeHeldFor(strand, change)
      if (held) places.settle(strand, held)
      else made.push(this.insert(strand, change))
    }
    const superseded = new Map<Strand, Place>()
    for (const place of made) {
      const { holder } = place
      places.hang(place, "before", this.beforeOf(place, change))
      if (families.of(holder)[0] === holder) continue
      if (families.isGivenUp(holder)) places.demote(place)
      else {
        superseded.set(holder, places.latest(holder))
        places.promote(place)
      }
    }
    this.follow(made)
    this.accept(moves.filter(({ move }) => move.accepted))
    for (const restored of [true, false])
      for (const by of moves) if (!by.move.accepted) this.takeAlong(by, superseded, restored)
  }

  /** Step 3, for the suggested moves that one change accepts. Their copies have had places since they were suggested. */
  private accept(acceptances: readonly Copying[]): void {
    const { places } = this
    const all = acceptances.map(({ pairs, change }) =>
      pairs.map(({ source, copy }) => ({
        source,
        old: places.of(source, change),
        fresh: places.latest(copy),
      })),
    )
    const sources = new Set(all.flat().map(({ old }) => old))
    acceptances.forEach((by, index) => {
      const passage = this.open(by, all[index])
      passage.takeDeleted(all[index], sources)
      passage.gather()
    })
  }

  /**
   * The place that a copy stands in at. For a finisher's, that is the one that counted for the finisher. Text that
   * is put back has its old place again, if that was still in the gap that its author put it in.
   */
  private placeHeldFor(copy: Strand, change: Change): Place | undefined {
    const { places } = this
    const { weave, families } = places
    const source = families.sourceOf(copy)
    if (families.isFinishing(change)) return places.countedFor(copy) ?? places.of(source)
    const version = families.versionOf(copy)
    const old = places.of(source, change, version)
    if (old.successor && sawPlace(change, old.successor)) return
    // If I delete "b" and a peer "c", and they undo first, my undo may store "b" behind their "c". The old places
    // have the right order, so what a peer has put back since my deletion is no end of the gap.
    const isEnd = (each: Strand): boolean =>
      places.has(each) &&
      weave.shows(change, each) &&
      (each.actor === copy.actor || saw(version, each) || places.of(each).holder === each)
    const sight = places.sightOf(change)
    for (const place of places.from(places.of(weave.find(copy, -1, isEnd), change), 1))
      if (place === old) return old
      else if (sight(place) === "shown" && families.of(place.holder).some(isEnd)) return
  }

  /** Step 1, for one unit. */
  private insert(strand: Strand, change: Change): Place {
    const { places } = this
    const { anchor, index } = strand
    // Automerge may have stored it behind deleted text.
    const left =
      anchor && !places.weave.shows(strand, anchor)
        ? places.weave.beside(strand, -1, strand)
        : anchor
    const from = left?.index ?? -1
    // A finisher's copy that the author had not seen has no say in the order.
    const isStoredAhead = (other: Place): boolean => {
      const stored = places.lastAt(other, strand) ?? (other.shift ? undefined : other.holder)
      return !!stored && from < stored.index && stored.index < index
    }
    const place = places.create(strand)
    places.hang(place, "after", places.of(left, change))
    const sight = places.sightOf(change)
    this.keeper.put(place, place.after!, sight, from + 1 < index ? isStoredAhead : undefined)
    return place
  }

  /** The `before` of a new place. New text that replaces other text counts as put before that. */
  private beforeOf(place: Place, change: Change): Place | undefined {
    const { places } = this
    const { weave } = places
    const { holder, after } = place
    const isBlock = places.isBlock(place)
    if (!isBlock && (!opensParagraph(places, after) || after!.holder.change === change)) return
    const version = isBlock || places.families.makerOf(holder) ? change : before(change)
    const strand = weave.find(holder, 1, (each) =>
      each.change === change ? !isBlock && weave.isBlock(each) : weave.shows(version, each),
    )
    return strand && places.of(strand, change)
  }

  /** Step 2: let new places follow the moves of the units that they were put beside, and the moves after those. */
  private follow(made: readonly Place[]): void {
    while (made.length)
      made = made.flatMap((place) =>
        [place.after, place.before]
          .flatMap((neighbour) => this.passages.get(neighbour!) ?? [])
          .sort((a, b) => a.serial - b.serial)
          .flatMap((passage) => passage.offer(place) ?? []),
      )
  }

  private open(by: Copying, moved: readonly MovedPlace[]): Passage {
    const passage: Passage = new Passage(this.places, this.keeper, by, this.opened++, (place) => {
      addTo(this.passages, place, passage)
    })
    passage.add(moved)
    return passage
  }

  /**
   * Step 3, for one move. `superseded` has the place that counted for each copy's unit until this change. Restored
   * units go by themselves: they had been deleted before, so what lay beside them says nothing of the others.
   */
  private takeAlong(by: Copying, superseded: ReadonlyMap<Strand, Place>, restored: boolean): void {
    const { places } = this
    const moved = by.pairs.flatMap((pair) => {
      const { source, version, copy } = pair
      if (places.of(copy).holder !== copy || isRestored(pair) !== restored) return []
      return { source, version, fresh: places.followed(copy), rival: superseded.get(copy) }
    })
    if (!moved.length) return
    const sources = moved.flatMap(({ source, version, fresh }) =>
      source ? { source, old: places.of(source, by.change, version), fresh } : [],
    )
    const passage = this.open(by, sources)
    if (!restored) passage.takeDeleted(sources)
    passage.gather(new Set(moved.flatMap(({ rival }) => rival ?? [])))

    // What was written in the copies of a move that has lost goes to those that have won. The loser
    // may be an earlier move, or this one.
    const beaten = moved.flatMap(({ rival, fresh }) =>
      rival && !passage.has(rival) ? { old: rival, fresh } : [],
    )
    if (beaten.length) passage.addBeaten(beaten)
    const lost = new Map<Copying, MovedPlace[]>()
    for (const { fresh: old } of moved.filter(({ fresh }) => fresh.successor)) {
      const fresh = places.latest(old.holder)
      const winner = places.families.makerOf(fresh.holder) ?? by
      addTo(lost, winner, { old, fresh })
    }
    for (const [winner, own] of lost) this.open(winner, []).addBeaten(own)
  }
}

/** Fill `places`. Gives whether the order turned on a type that the schema does not know. */
export function replay(places: Places, acceptances: readonly Copying[]): { isUnsure: boolean } {
  const { weave, families } = places
  const acts = new Map<Change, { inserted: Strand[]; moves: Copying[] }>(
    weave.window.changes.map((change) => [change, { inserted: [], moves: [] }]),
  )
  for (const strand of weave.inserted)
    if (strand.text) acts.get(strand.change!)!.inserted.push(strand)
  for (const by of [...acceptances, ...families.copyings]) acts.get(by.change)!.moves.push(by)
  const player = new Replay(places)
  for (const [change, { inserted, moves }] of acts) player.play(change, inserted, moves)
  return player.keeper
}
