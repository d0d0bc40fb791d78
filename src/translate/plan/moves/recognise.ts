import type { Marker } from "../../../format/marker.js"
import { END } from "../../../format/names.js"
import { toPortable } from "../../../format/values.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import { pushMatch, type Match } from "../../base/matches.js"
import { isStructuralKey } from "../../base/origins.js"
import { typeOf } from "../../base/path.js"
import { alignSpelled, CLOSE } from "../../diff/align.js"
import { LEAST_SHARE, similarPairs } from "../../diff/similar.js"
import { roleOf } from "../../tables/roles.js"
import type { Excerpt } from "./excerpts.js"

// Finds the units that an edit inserts and that are really ones it removed, whatever command made it.
//
// Both sides are cut into pieces at block markers. Pieces with equal text are paired first, and what
// is left is compared word by word, for a block that was moved and edited at once. Each pair then
// takes in the markers beside it. The result is the stretches that are unbroken on both sides.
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
interface LinePart {
  readonly excerpt: Excerpt
  /** The offset of each of its characters. */
  readonly offsets: number[]
  text: string
  /** It is all that its block holds. */
  isWhole: boolean
}

/** The removed or the inserted side of an edit, by offset. */
class Side {
  readonly parts: LinePart[] = []
  readonly markers = new Map<number, Marker>()
  readonly partAt = new Map<number, LinePart>()
  /** The offset on the other side that each unit is paired with. */
  readonly pairs = new Map<number, number>()

  constructor(
    readonly codec: NodeCodec,
    readonly excerpts: readonly Excerpt[],
  ) {
    for (const excerpt of excerpts) {
      let { at } = excerpt
      const open = (isWhole: boolean): LinePart => {
        this.parts.push({ excerpt, offsets: [], text: "", isWhole })
        return this.parts.at(-1)!
      }
      let part = open(excerpt.followsMarker)
      for (const { value } of excerpt.runs)
        if (typeof value === "string") {
          part.text += value
          for (const end = at + value.length; at < end; this.partAt.set(at++, part))
            part.offsets.push(at)
        } else {
          if (codec.breaksFlow(value)) part = open(true)
          this.markers.set(at, value)
          this.partAt.set(at++, part)
        }
      part.isWhole &&= excerpt.endsLine
    }
  }

  isBlock(offset: number): boolean {
    return this.markers.has(offset) && this.codec.breaksFlow(this.markers.get(offset)!)
  }

  /** The parts with text that is not paired yet. */
  get unpaired(): LinePart[] {
    return this.parts.filter(
      ({ offsets }) => offsets.length && !offsets.some((at) => this.pairs.has(at)),
    )
  }
}

const textOfParts = (parts: readonly LinePart[], between = ""): string =>
  parts.map(({ text }) => text).join(between)

class Pairing {
  constructor(
    private readonly old: Side,
    private readonly fresh: Side,
  ) {}

  private pair(from: number, to: number): void {
    this.old.pairs.set(from, to)
    this.fresh.pairs.set(to, from)
  }

  private pairAll(a: readonly LinePart[], b: readonly LinePart[]): void {
    const targets = b.flatMap(({ offsets }) => offsets)
    a.flatMap(({ offsets }) => offsets).forEach((from, i) => this.pair(from, targets[i]))
  }

  /** The same text, however it is cut into blocks, or else blocks with the same text in any order. */
  pairEqualText(): void {
    const [old, fresh] = [this.old.unpaired, this.fresh.unpaired]
    if (textOfParts(old) === textOfParts(fresh)) return this.pairAll(old, fresh)
    const waiting = new Map<string, LinePart[]>()
    for (const part of old.reverse())
      if (!waiting.get(part.text)?.push(part)) waiting.set(part.text, [part])
    for (const part of fresh) {
      const source = waiting.get(part.text)?.pop()
      if (source) this.pairAll([source], [part])
    }
  }

  /** A move over several blocks may start and end inside a word, of which the rest is deleted. */
  pairEnds(): void {
    const { old, fresh } = this
    const [left, open] = [new Set(old.unpaired), new Set(fresh.unpaired)]
    const [olds, news] = [old, fresh].map(({ parts }) => parts.filter(({ text }) => text))
    const indexes = new Map(olds.map((part, index) => [part, index]))
    news.forEach((part, index) => {
      for (const side of open.has(part) ? [-1, 1] : []) {
        const beside = news[index + side]
        const from =
          beside?.excerpt === part.excerpt ? fresh.pairs.get(beside.offsets[0]) : undefined
        const source = from === undefined ? from : olds[indexes.get(old.partAt.get(from)!)! - side]
        const at = source && side > 0 ? source.text.length - part.text.length : 0
        if (!source?.text.startsWith(part.text, at) || !left.delete(source)) continue
        return part.offsets.forEach((to, i) => this.pair(source.offsets[at + i], to))
      }
    })
  }

  /** Text that merely replaces other text is new, so that it survives a peer deleting the old. */
  pairSimilarText(): void {
    const { old, fresh } = this
    const [x, y] = [old.unpaired, fresh.unpaired]
    const texts = (parts: readonly LinePart[]): string[] => parts.map(({ text }) => text)
    for (const [i, j] of similarPairs(texts(x), texts(y)))
      if (x[i].excerpt.place !== y[j].excerpt.place) this.pairWords([x[i]], [y[j]])
    const places = new Set(fresh.excerpts.map(({ place }) => place))
    const taken = new Set(old.excerpts.map(({ place }) => place))
    const a = old.unpaired.filter(({ excerpt }) => !places.has(excerpt.place))
    const b = fresh.unpaired.filter(({ excerpt }) => !taken.has(excerpt.place))
    if (a.length && b.length) this.pairWords(a, b)
  }

  private pairWords(a: readonly LinePart[], b: readonly LinePart[]): void {
    const { old, fresh } = this
    const [sources, targets] = [a, b].map((parts) =>
      parts.flatMap(({ offsets }) => [...offsets, -1]),
    )
    const found: [from: number, to: number][] = []
    const shared = new Map<LinePart, number>()
    for (const { from, to, size } of alignSpelled(
      textOfParts(a, CLOSE),
      textOfParts(b, CLOSE),
      false,
    ))
      for (let i = 0; i < size; i++) {
        const pair: [number, number] = [sources[from + i], targets[to + i]]
        if (pair.includes(-1)) continue
        found.push(pair)
        for (const part of [old.partAt.get(pair[0])!, fresh.partAt.get(pair[1])!])
          shared.set(part, (shared.get(part) ?? 0) + 1)
      }
    const isMoved = (part: LinePart): boolean => shared.get(part)! >= part.text.length * LEAST_SHARE
    for (const [from, to] of found)
      if (isMoved(old.partAt.get(from)!) && isMoved(fresh.partAt.get(to)!)) this.pair(from, to)
  }

  /** Whether two markers that are not paired yet may be. The one that holds the text may be retyped. */
  private isLike(from: number, to: number, holdsText: boolean): boolean {
    const { old, fresh } = this
    const [a, b] = [old.markers.get(from), fresh.markers.get(to)]
    if (!a || !b || old.pairs.has(from) || fresh.pairs.has(to)) return false
    if (a.type === b.type) return true
    const isPlainBlock = (side: Side, at: number, marker: Marker): boolean =>
      side.isBlock(at) && !roleOf(typeOf(side.codec, marker)) && marker.type !== END
    return holdsText && isPlainBlock(old, from, a) && isPlainBlock(fresh, to, b)
  }

  /** From each pair, pair the markers before it, and then those after it that hold no text. */
  pairMarkers(): void {
    const { old, fresh } = this
    const anchors = [...old.pairs]
    for (let [from, to] of anchors)
      while (this.isLike(from - 1, to - 1, !old.isBlock(from))) this.pair(--from, --to)
    const isBare = (side: Side, at: number): boolean =>
      !side.isBlock(at) || !side.partAt.get(at)!.text
    for (let [from, to] of anchors)
      while (this.isLike(from + 1, to + 1, false) && isBare(old, from + 1) && isBare(fresh, to + 1))
        this.pair(++from, ++to)
  }

  /**
   * A copied table is stored in the order in which it shows, and its source may not be. So a row or a
   * column without text can have other neighbours on the two sides. Pair those that are left, in order.
   */
  pairEmptyCells(): void {
    const [old, fresh] = [this.old, this.fresh].map(({ codec, markers, pairs }) => {
      const parts = [...markers].filter(([, marker]) => roleOf(typeOf(codec, marker)))
      const isCopied = parts.some(([at]) => pairs.has(at))
      return isCopied ? parts.filter(([at]) => !pairs.has(at)) : []
    })
    if (old.length === fresh.length && old.every(([, { type }], i) => type === fresh[i][1].type))
      old.forEach(([from], i) => this.pair(from, fresh[i][0]))
  }

  /** An image, a rule or an empty block has no text to be known by, so its markers have to be equal. */
  pairTextless(): void {
    const { old, fresh } = this
    const spelled = ({ at, runs }: Excerpt, side: Side): string | null =>
      runs.some(({ value }, i) => typeof value === "string" || side.pairs.has(at + i))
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
    const waiting = new Map(old.excerpts.map((excerpt) => [spelled(excerpt, old), excerpt]))
    for (const excerpt of [...fresh.excerpts, ...fresh.excerpts.map(trimmed)]) {
      const key = spelled(excerpt, fresh)
      const source = key && waiting.get(key)
      if (!source) continue
      waiting.delete(key)
      excerpt.runs.forEach((_, i) => this.pair(source.at + i, excerpt.at + i))
    }
  }

  copies(): Copy[] {
    const { old, fresh } = this
    const stretches: Match[] = []
    for (const [to, from] of [...fresh.pairs].sort((a, b) => a[0] - b[0]))
      pushMatch(stretches, from, to, 1)
    /** Whether two paired units are at that edge of blocks whose whole text is moved. */
    const isEdge = (from: number, to: number, side: -1 | 1): boolean =>
      (
        [
          [old, from],
          [fresh, to],
        ] as const
      ).every(([{ partAt }, at]) => {
        const part = partAt.get(at)!
        return part.isWhole && partAt.get(at + side) !== part
      })
    const isFirstText = (side: Side, at: number): boolean =>
      !side.isBlock(at) &&
      side.partAt.get(at)!.isWhole &&
      (side.isBlock(at - 1) || !side.partAt.has(at - 1))
    return stretches.map(({ from, to, size }) => ({
      from,
      to,
      size,
      start: isFirstText(old, from) && isFirstText(fresh, to),
      end: isEdge(from + size - 1, to + size - 1, 1),
    }))
  }
}

/**
 * The stretches of `inserted` that are copies of `removed`, in the order of their new offsets. With
 * `onlySplits`, a new empty block is not taken for an old one.
 */
export function findCopies(
  codec: NodeCodec,
  removed: readonly Excerpt[],
  inserted: readonly Excerpt[],
  onlySplits?: boolean,
): Copy[] {
  if (!removed.length || !inserted.length) return []
  const pairing = new Pairing(new Side(codec, removed), new Side(codec, inserted))
  pairing.pairEqualText()
  pairing.pairSimilarText()
  pairing.pairEnds()
  pairing.pairMarkers()
  pairing.pairEmptyCells()
  if (!onlySplits) pairing.pairTextless()
  return pairing.copies()
}
