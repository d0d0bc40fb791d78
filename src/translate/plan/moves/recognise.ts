import type { Marker } from "../../../format/marker.js"
import { END } from "../../../format/names.js"
import { toPortable } from "../../../format/values.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import type { Match } from "../../base/matches.js"
import { isStructuralKey } from "../../base/origins.js"
import { typeOf } from "../../base/path.js"
import { Pairs, pairPhrases, type Phrase } from "../../diff/pair-phrases.js"
import { roleOf } from "../../tables/roles.js"
import type { Excerpt } from "./excerpts.js"

// Turns moved text into copies of stored units. The edit's matching says which text moved. Unless its moves
// were told, `pairPhrases` guesses at the rest, as for a paste of what an earlier edit cut. Each pair then takes
// in the markers that belong to it. The result is the runs of units that are unbroken on both sides.
//
//   removed   [p]alpha beta          at offset 4
//   inserted  [item]alpha beta       at offset 20
//   copies    { from: 4, to: 20, size: 11 }, which reaches the end of its block

/** Units at `from`, before the edit, that are stored anew at `to`. */
export interface Copy extends Match {
  /** The whole text of a block is copied as that of a block, and this stretch has its start. */
  readonly start: boolean
  /** The same for the end. */
  readonly end: boolean
}

/** The text and embeds between two block markers, within one excerpt. */
interface LinePart extends Phrase {
  /** The offset of its block's marker, if the excerpt has that. */
  readonly marker?: number
  /** It is all that its block holds. */
  isWhole: boolean
}

/** The removed or the inserted side of an edit, by offset. */
class Excerpts {
  readonly parts: LinePart[] = []
  readonly markers = new Map<number, Marker>()
  readonly partAt = new Map<number, LinePart>()
  readonly letters = new Map<number, string>()

  constructor(
    readonly codec: NodeCodec,
    readonly excerpts: readonly Excerpt[],
  ) {
    for (const excerpt of excerpts) {
      let { at } = excerpt
      const open = (isWhole: boolean, marker?: number): LinePart => {
        this.parts.push({ source: excerpt, indexes: [], text: "", isWhole, marker })
        return this.parts.at(-1)!
      }
      let part = open(excerpt.followsMarker)
      for (const { value } of excerpt.runs)
        if (typeof value === "string") {
          part.text += value
          for (let i = 0; i < value.length; i++, at++) {
            part.indexes.push(at)
            this.partAt.set(at, part)
            this.letters.set(at, value[i])
          }
        } else {
          if (codec.breaksFlow(value)) part = open(true, at)
          this.markers.set(at, value)
          this.partAt.set(at++, part)
        }
      part.isWhole &&= excerpt.endsLine
    }
  }

  isBlock(offset: number): boolean {
    return this.markers.has(offset) && this.codec.breaksFlow(this.markers.get(offset)!)
  }
}

class Pairing {
  private readonly pairs = new Pairs()

  constructor(
    private readonly old: Excerpts,
    private readonly fresh: Excerpts,
  ) {}

  /** Pair the text that the edit's matching has as moved. Unless that was told, guess at what is left. */
  pairText(moved: readonly Match[], isTold = false): void {
    const { old, fresh, pairs } = this
    for (const { from, to, size } of moved)
      for (let i = 0; i < size; i++) {
        const letter = old.letters.get(from + i)
        if (letter && letter === fresh.letters.get(to + i)) pairs.add(from + i, to + i)
      }
    if (!isTold) pairPhrases(old.parts, fresh.parts, pairs)
  }

  /** Whether two markers that are not paired yet may be. The one that holds the text may be retyped. */
  private isLike(from: number, to: number, holdsText: boolean): boolean {
    const { old, fresh } = this
    const [a, b] = [old.markers.get(from), fresh.markers.get(to)]
    if (!a || !b || !this.pairs.areFree(from, to)) return false
    if (a.type === b.type) return true
    const isPlainBlock = (side: Excerpts, at: number, marker: Marker): boolean =>
      side.isBlock(at) && !roleOf(typeOf(side.codec, marker)) && marker.type !== END
    return holdsText && isPlainBlock(old, from, a) && isPlainBlock(fresh, to, b)
  }

  /** From each pair, pair the markers before it, and then those after it that hold no text. */
  pairMarkers(): void {
    const { old, fresh, pairs } = this
    const anchors = [...pairs.forward]
    const pairBefore = (from: number, to: number): void => {
      while (this.isLike(from - 1, to - 1, !old.isBlock(from))) pairs.add(--from, --to)
    }
    for (const [from, to] of anchors) pairBefore(from, to)
    // A block whose first words were changed as it moved is still that block.
    for (const { from, to } of pairs.matches) {
      const [a = -1, b = -1] = [old.partAt.get(from)!.marker, fresh.partAt.get(to)!.marker]
      if (!this.isEdge(from, to, -1) || !this.isLike(a, b, true)) continue
      pairs.add(a, b)
      pairBefore(a, b)
    }
    const isBare = (side: Excerpts, at: number): boolean =>
      !side.isBlock(at) || !side.partAt.get(at)!.text
    for (let [from, to] of anchors)
      while (this.isLike(from + 1, to + 1, false) && isBare(old, from + 1) && isBare(fresh, to + 1))
        pairs.add(++from, ++to)
  }

  /**
   * A copied table is stored in the order in which it shows, and its source may not be. So a row or a
   * column without text can have other neighbours on the two sides. Pair those that are left, in order.
   */
  pairEmptyCells(): void {
    const [old, fresh] = [this.old, this.fresh].map(({ codec, markers }, side) => {
      const pairs = side ? this.pairs.backward : this.pairs.forward
      const parts = [...markers].filter(([, marker]) => roleOf(typeOf(codec, marker)))
      const isCopied = parts.some(([at]) => pairs.has(at))
      return isCopied ? parts.filter(([at]) => !pairs.has(at)) : []
    })
    if (old.length === fresh.length && old.every(([, { type }], i) => type === fresh[i][1].type))
      old.forEach(([from], i) => this.pairs.add(from, fresh[i][0]))
  }

  /** An image, a rule or an empty block has no text to be known by, so its markers have to be equal. */
  pairTextless(): void {
    const { old, fresh } = this
    const { forward, backward } = this.pairs
    const spelled = ({ at, runs }: Excerpt, paired: ReadonlyMap<number, number>): string | null =>
      runs.some(({ value }, i) => typeof value === "string" || paired.has(at + i))
        ? null
        : JSON.stringify(
            runs.map(({ value }) => {
              const { type, attrs } = value as Marker
              return [
                type,
                toPortable(Object.fromEntries([...attrs].filter(([key]) => !isStructuralKey(key)))),
              ]
            }),
          )
    // A block that is pasted into a paragraph comes with the marker of that one's second half.
    const trimmed = (excerpt: Excerpt): Excerpt => {
      const { value } = excerpt.runs.at(-1)!
      const isHalf =
        excerpt.runs.length > 1 &&
        typeof value !== "string" &&
        fresh.codec.breaksFlow(value) &&
        typeOf(fresh.codec, value)?.isTextblock
      return isHalf ? { ...excerpt, runs: excerpt.runs.slice(0, -1) } : excerpt
    }
    const waiting = new Map(old.excerpts.map((excerpt) => [spelled(excerpt, forward), excerpt]))
    for (const excerpt of [...fresh.excerpts, ...fresh.excerpts.map(trimmed)]) {
      const key = spelled(excerpt, backward)
      const source = key && waiting.get(key)
      // An empty item that Enter takes out of its list is written anew, and has not moved.
      if (!source || source.place === excerpt.place) continue
      waiting.delete(key)
      excerpt.runs.forEach((_, i) => this.pairs.add(source.at + i, excerpt.at + i))
    }
  }

  /** Whether two paired units are the first (-1) or last (1) such in their blocks, whose whole text is replaced. */
  private isEdge(from: number, to: number, side: -1 | 1): boolean {
    const isLast = (
      { partAt }: Excerpts,
      paired: ReadonlyMap<number, number>,
      at: number,
    ): boolean => {
      const part = partAt.get(at)!
      while (partAt.get((at += side)) === part) if (paired.has(at)) return false
      return part.isWhole
    }
    return isLast(this.old, this.pairs.forward, from) && isLast(this.fresh, this.pairs.backward, to)
  }

  copies(): Copy[] {
    const { old, fresh, pairs } = this
    /** Whether no other text of its block is paired before a unit. */
    const isFirstText = (
      side: Excerpts,
      paired: ReadonlyMap<number, number>,
      at: number,
    ): boolean => {
      const { isWhole, indexes } = side.partAt.get(at)!
      const first = indexes.find((each) => paired.has(each)) ?? at
      return (
        !side.isBlock(at) && isWhole && at <= first && (side.isBlock(at - 1) || !paired.has(at - 1))
      )
    }
    return pairs.matches
      .sort((a, b) => a.to - b.to)
      .map(({ from, to, size }) => ({
        ...{ from, to, size },
        start: isFirstText(old, pairs.forward, from) && isFirstText(fresh, pairs.backward, to),
        end: this.isEdge(from + size - 1, to + size - 1, 1),
      }))
  }
}

/**
 * The stretches of `inserted` that are copies of `removed`, in the order of their new offsets. With
 * `onlySplits`, a new empty block is not taken for an old one. `moved` is in offsets.
 */
export function findCopies(
  codec: NodeCodec,
  removed: readonly Excerpt[],
  inserted: readonly Excerpt[],
  {
    moved = [],
    isTold,
    onlySplits,
  }: { moved?: readonly Match[]; isTold?: boolean; onlySplits?: boolean } = {},
): Copy[] {
  if (!removed.length || !inserted.length) return []
  const pairing = new Pairing(new Excerpts(codec, removed), new Excerpts(codec, inserted))
  pairing.pairText(moved, isTold)
  pairing.pairMarkers()
  pairing.pairEmptyCells()
  if (!onlySplits) pairing.pairTextless()
  return pairing.copies()
}
