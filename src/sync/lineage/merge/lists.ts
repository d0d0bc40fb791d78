import { sameMarker, type Marker } from "../../../format/marker.js"
import { NEW_LIST } from "../../../format/names.js"
import { sameItems } from "../../../format/values.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import { pathOf } from "../../../translate/base/path.js"
import { saw, type Change } from "../../store/timeline.js"
import { sharedDepth } from "../containers.js"
import { listOf } from "../lists.js"
import { replayed } from "../replay-marker.js"
import type { Markers, MarkerEdit, Wanted } from "./markers.js"
import type { Places } from "./places.js"
import { isIn, type Strand } from "./weave.js"

// Two edits of an item are about its list, and so cannot simply follow the item when a peer moves items.
//
// A list's attributes are stored on its first item, and go to whichever is the first now:
//
//   One sets the start to 7      [item start=7]a [item]b
//   Another moves a down         [item start=3]b [item]a
//   Finished                     [item start=7]b [item]a
//
// Indenting an item that is now the first of its list would need an empty one above it, and is given up.

/** The living blocks in the order that they are to have, each by the oldest member of its family. */
export type WantedMarkers = Map<Strand, Wanted>

const isItem = (codec: NodeCodec, marker: Marker): boolean => !!pathOf(codec, marker).at(-1)?.list

/** Whether `other` is an item of the same list as `item`, if only their children stand between them. */
const isSibling = (item: Marker, other: Marker): boolean =>
  other.type === item.type && sameItems(other.parents, item.parents)

export class Lists {
  private readonly order: Strand[]

  constructor(
    private readonly places: Places,
    private readonly markers: Markers,
    private readonly blocks: WantedMarkers,
  ) {
    this.order = [...blocks.keys()]
  }

  /** Change `blocks` for some edits that were made apart from moves. */
  mend(revisions: readonly MarkerEdit[]): void {
    const givenUp = new Map<Change, boolean>()
    for (const revision of revisions) {
      const { strand, change, was, value } = revision
      // The first marker that an indent changes is the item's own, and the others are its children's.
      if (!givenUp.has(change)) givenUp.set(change, this.indentsFirst(revision))
      if (givenUp.get(change)) this.replay(this.keyOf(strand), value, was, change)
      const first = !sameMarker(listOf(was), listOf(value)) && this.firstFor(revision)
      if (first) this.replay(first, listOf(was), listOf(value), change)
    }
  }

  private keyOf(strand: Strand): Strand {
    return this.places.families.of(strand)[0]
  }

  private markerAt(index: number): Marker | null {
    return this.blocks.get(this.order[index])?.marker ?? null
  }

  /** Make a change to a block again, unless someone who had seen that change has since changed the same. */
  private replay(key: Strand, from: Marker, to: Marker, change: Change): void {
    const wanted = this.blocks.get(key)
    const isSettled = ({ change: later, value, was }: MarkerEdit): boolean =>
      later !== change &&
      saw(later, change) &&
      !sameMarker(replayed(value, from, to), value) &&
      !sameMarker(replayed(was, to, from), was)
    const revisions = this.places.families.of(key).flatMap((each) => this.markers.revisionsOf(each))
    if (wanted && !revisions.some(isSettled))
      this.blocks.set(key, {
        marker: replayed(wanted.marker, from, to),
        by: [...wanted.by, change],
      })
  }

  private indentsFirst({ strand, was, value }: MarkerEdit): boolean {
    const { codec } = this.places.weave
    const [path, index] = [pathOf(codec, value), this.order.indexOf(this.keyOf(strand))]
    return (
      index >= 0 &&
      was.type === value.type &&
      was.parents.length < value.parents.length &&
      isItem(codec, value) &&
      !!path.at(-3)?.list &&
      sharedDepth(codec, this.markerAt(index - 1), value) < path.length - 2
    )
  }

  /** The item that is now the first of the list whose attributes an edit set, if that is another. */
  private firstFor({ strand, change, value }: MarkerEdit): Strand | undefined {
    const { weave } = this.places
    const isThere = !strand.deletions.length
    // An item that has handed the attributes on does not speak for its list any more.
    const stillHas = listOf(isThere ? weave.markerOf(strand)! : value).attrs.size > 0
    const isChosen = !change.ops().some(({ obj }) => obj === weave.window.field.id)
    if (listOf(value).attrs.size ? !stillHas : !isChosen) return
    // If the item has moved, the list is the one that it has left.
    const items = [isThere ? strand : this.nextItem(strand, value, change), strand]
    let index = items
      .map((each) => this.order.indexOf(this.keyOf(each ?? strand)))
      .find((at) => at >= 0)
    const item = index === undefined ? null : this.markerAt(index)
    if (!item || !isItem(weave.codec, item)) return
    for (let at = index! - 1; at >= 0 && !this.markerAt(index!)!.attrs.has(NEW_LIST); at--) {
      const other = this.markerAt(at)!
      if (isSibling(item, other)) index = at
      else if (other.parents.length <= item.parents.length) break
    }
    const first = this.order[index!]
    return isThere && first === this.keyOf(strand) ? undefined : first
  }

  /** The item that came after another in its list, for the author of a change. */
  private nextItem(strand: Strand, item: Marker, change: Change): Strand | undefined {
    const { weave } = this.places
    for (const next of weave.strands.slice(strand.index + 1)) {
      if (!isIn(change, next) || !weave.isBlock(next)) continue
      const marker = weave.markerOf(next, [change.hash])!
      if (marker.parents.length <= item.parents.length)
        return isSibling(item, marker) && !marker.attrs.has(NEW_LIST) ? next : undefined
    }
  }
}
