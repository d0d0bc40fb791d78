import { addTo } from "../../../format/grouping.js"
import { createMarker, sameMarker, type Marker } from "../../../format/marker.js"
import { ADOPTS, LIST } from "../../../format/names.js"
import { sameValue } from "../../../format/values.js"
import { areApart, saw, type Change } from "../../store/timeline.js"
import { rehomed } from "../containers.js"
import { reopeningsOf } from "./adopters.js"
import { claimsAmong, winningClaim, type Claim } from "./claims.js"
import type { Emptied } from "./emptied.js"
import type { Place, Places } from "./places.js"
import { isIn, type Strand } from "./weave.js"

// The types, containers and attributes that users have given to markers that have copies. Each is a key
// of its own, and is claimed as a mark is: see claims.ts.

/** One edit of a marker in place. */
export interface MarkerEdit {
  readonly strand: Strand
  readonly change: Change
  readonly was: Marker
  readonly value: Marker
}

const ATTR = "attrs."

/** The keys of a marker. Those that an item holds for its list stay with the list: see lists.ts. */
function keysOf({ type, isEmbed, parents, attrs }: Marker): Map<string, unknown> {
  const keys = new Map<string, unknown>([
    ["type", [type, isEmbed]],
    ["parents", parents],
  ])
  for (const [key, value] of attrs) if (!key.startsWith(LIST)) keys.set(ATTR + key, value)
  return keys
}

function withKey(marker: Marker, key: string, value: unknown): Marker {
  const { type, parents, isEmbed } = marker
  if (key === "parents") return createMarker(type, value as string[], marker.attrs, isEmbed)
  if (key === "type") {
    const [type, isEmbed] = value as [string, boolean]
    return createMarker(type, parents, marker.attrs, isEmbed)
  }
  const attrs = new Map(marker.attrs)
  if (value === undefined) attrs.delete(key.slice(ATTR.length))
  else attrs.set(key.slice(ATTR.length), value)
  return createMarker(type, parents, attrs, isEmbed)
}

/** What a marker should be, and the changes that ask for it. */
export interface Wanted {
  readonly marker: Marker
  readonly by: readonly Change[]
}

export class Markers {
  /** For a marker, the emptied ones that it is the heir of. */
  private readonly forebears = new Map<Strand, Strand[]>()

  constructor(
    private readonly places: Places,
    private readonly emptied: ReadonlyMap<Strand, Emptied>,
  ) {
    for (const [marker, { heir }] of emptied) if (heir) addTo(this.forebears, heir, marker)
  }

  /** Whether users may have edited another marker for the same block. */
  isShared(strand: Strand): boolean {
    const { places } = this
    return (
      places.families.hasCopies(strand) ||
      this.forebears.has(strand) ||
      reopeningsOf(places, strand).length > 0
    )
  }

  /** The edits that users have made to one marker, oldest first. */
  revisionsOf(strand: Strand): MarkerEdit[] {
    const { weave } = this.places
    return (weave.revisions.get(strand) ?? []).flatMap((change) => {
      // Nobody has seen what a change did to a marker before it deleted that.
      if (this.places.families.isFinishing(change) || !isIn(change, strand)) return []
      const [was, value] = [change.deps, [change.hash]].map((heads) =>
        weave.markerOf(strand, heads)!,
      )
      return { strand, change, was, value }
    })
  }

  /** The edits of markers that were made apart from some move, and that no user has seen merged with it. Oldest first. */
  besideMoves(): MarkerEdit[] {
    const { weave, families } = this.places
    const isApart = (change: Change): boolean =>
      families.moves.some(
        (by) => areApart(by.change, change) && !weave.isSettled(by.change, change),
      )
    return [...(families.moves.length ? weave.revisions : [])]
      .flatMap(([strand, changes]) => (changes.some(isApart) ? this.revisionsOf(strand) : []))
      .filter(({ change }) => isApart(change))
      .sort((a, b) => a.change.startOp - b.change.startOp || a.strand.index - b.strand.index)
  }

  /**
   * The edits of an adopter, as edits of the marker that holds its text now. Making it counts as the first, and
   * a user who deletes it makes the text a plain paragraph again. `place` is where it has gone along to.
   */
  private adopted(place: Place): MarkerEdit[] {
    const { weave, families } = this.places
    const { holder, shifts } = place
    const change = holder.change!
    const fitted = ({ type, parents, attrs }: Marker, strand: Strand): Marker =>
      shifts
        .filter(({ by }) => !saw(strand, by.change))
        .reduce(
          (marker, { homes }) => rehomed(weave.codec, marker, ...homes()),
          createMarker(type, parents, new Map([...attrs].filter(([key]) => key !== ADOPTS))),
        )
    const value = fitted(weave.markerOf(holder, [change.hash])!, holder)
    const was = createMarker(
      "paragraph",
      (place.shift ? place.shift.homes()[1] : value)?.parents ?? [],
    )
    const later = families.of(holder).flatMap((member) => this.revisionsOf(member))
    const removals = families
      .of(holder)
      .flatMap((strand) =>
        strand.deletions.flatMap(({ change }) =>
          families.isFinishing(change)
            ? []
            : { strand, change, was: fitted(weave.markerOf(strand)!, strand), value: was },
        ),
      )
    return [
      { strand: holder, change, was, value },
      ...removals,
      ...later.map((edit) => ({
        ...edit,
        was: fitted(edit.was, edit.strand),
        value: fitted(edit.value, edit.strand),
      })),
    ]
  }

  /** What indenting an item, or the like, means for an adopter that a peer has put in it at the same time. */
  private refitsOf(strand: Strand): MarkerEdit[] {
    const { weave } = this.places
    return reopeningsOf(this.places, strand).map(({ change, seen, was, value }) => {
      const fitted = (item: Marker): Marker =>
        rehomed(weave.codec, weave.markerAsMade(strand), seen, item)
      return { strand, change, was: fitted(was), value: fitted(value) }
    })
  }

  /** The edits of a strand's family, in which a move that changed the marker counts as one. */
  private editsOf(strand: Strand): MarkerEdit[] {
    const { weave, families } = this.places
    const [first] = families.of(strand)
    const kin = [first, ...(this.forebears.get(first) ?? [])]
    const adopters = kin.flatMap((each) => this.emptied.get(each)?.adopter ?? [])
    const family = kin.flatMap((each) => (this.emptied.get(each)?.adopter ? [] : families.of(each)))
    const revisions = [
      ...family.flatMap((member) => this.revisionsOf(member)),
      ...adopters.flatMap((place) => this.adopted(place)),
      ...this.refitsOf(first),
    ]
    // What a move has changed was for the place that it went to. So one that has lost has no say.
    const way = new Set(this.places.wayOf(strand))
    const isLoser = (copy: Strand): boolean => !way.has(this.places.of(copy).holder)
    // If each copy was made of the last, and none was edited, the living one has all that the moves did.
    const hasForked = family.some((each, i) => i > 0 && families.sourceOf(each) !== family[i - 1])
    const moves = (revisions.length || hasForked ? family : []).flatMap((copy) => {
      const [by, source] = [families.makerOf(copy), families.sourceOf(copy)]
      if (!by || !source || families.isFinishing(by.change) || isLoser(copy)) return []
      // A restore names the first of a family, which may have had copies since, and changes what the last had.
      const isKnown = (each: Strand): boolean => each !== copy && saw(by.version, each)
      const last = isIn(by.version, source) ? source : families.of(copy).findLast(isKnown)
      const was = weave.markerOf(last ?? source, last ? by.heads : [by.change.hash])!
      return {
        strand: copy,
        change: by.change,
        was,
        value: weave.markerOf(copy, [by.change.hash])!,
      }
    })
    return [...revisions, ...moves]
  }

  /** For each key of a marker, the values that users have given it. */
  private settingsOf(strand: Strand): Map<string, Claim<unknown>[]> {
    const settings = new Map<string, Claim<unknown>[]>()
    const edits = this.isShared(strand) ? this.editsOf(strand) : []
    for (const { strand: member, change, was, value } of edits) {
      const [old, fresh] = [was, value].map(keysOf)
      const rank = this.places.families.holderOf(member).counter
      for (const key of new Set([...old.keys(), ...fresh.keys()]))
        if (!sameValue(old.get(key), fresh.get(key)))
          addTo(settings, key, { ...change, change, value: fresh.get(key), rank })
    }
    return settings
  }

  /** What the marker `strand` should be. With `isCarried`, it is about to be copied to `place`. */
  wantedFor(strand: Strand, place: Place, isCarried: boolean): Wanted {
    const { weave, families } = this.places
    let marker = weave.markerOf(strand)!
    const by: Change[] = []
    // A finisher's copy has what it saw, fitted to the containers of its new place.
    const hasCarried = (change: Change): boolean =>
      !!strand.change && families.isFinishing(strand.change) && saw(strand, change)
    const edits = weave.revisions.get(strand) ?? []
    /** Automerge has weighed the edits of this very marker, unless a finisher has got in between. */
    const isStored = (change: Change): boolean =>
      edits.includes(change) &&
      edits.every((other) => saw(change, other) || !families.isFinishing(other))
    for (const [key, all] of this.settingsOf(strand)) {
      const { value, change } = winningClaim(claimsAmong(all, families.undoings))!
      const next = withKey(marker, key, value)
      const isFitted = place.shifts.length > 0 && !key.startsWith(ATTR) && hasCarried(change)
      const isDone = isFitted || isStored(change) || families.hasSettled(strand, change)
      if (isDone || sameMarker(marker, next)) continue
      marker = next
      by.push(change)
    }
    for (const { by, homes } of isCarried && weave.isBlock(strand) ? place.shifts : [])
      if (!hasCarried(by.change)) marker = rehomed(weave.codec, marker, ...homes())
    return { marker, by }
  }
}
