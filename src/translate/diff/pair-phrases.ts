import { pushMatch, type Match } from "../base/matches.js"
import { alignSpelled, CLOSE } from "./align.js"
import { equalPairs, LEAST_SHARE, similarPairs } from "./similar.js"

// Guesses which removed text an inserted text is, where neither the steps nor their maker say. Phrases with
// equal text are paired first. What is left is compared word by word, for a block that was moved and reworded.
//
//   removed    "red apples are sweet", "trail"
//   inserted   "trial", "red apples are so sweet"
//   paired     "red apples are " and "sweet". "trail" is gone, and "trial" is new.

/** Text of one block that an edit removes, or inserts. */
export interface Phrase {
  text: string
  /** Where each of its characters is, as a position or as an offset. */
  readonly indexes: number[]
  /** Phrases that were removed or inserted side by side share this. A removal and its replacement share `place`. */
  readonly source: { readonly place: number }
}

/** Which removed things are which inserted ones, by their indexes. */
export class Pairs {
  readonly forward = new Map<number, number>()
  readonly backward = new Map<number, number>()

  add(from: number, to: number): void {
    this.forward.set(from, to)
    this.backward.set(to, from)
  }

  areFree(from: number, to: number): boolean {
    return !this.forward.has(from) && !this.backward.has(to)
  }

  /** In the order of the removed things, joined where both sides run on. */
  get matches(): Match[] {
    const matches: Match[] = []
    for (const [from, to] of [...this.forward].sort((a, b) => a[0] - b[0]))
      pushMatch(matches, from, to, 1)
    return matches
  }
}

const joined = (phrases: readonly Phrase[], between = ""): string =>
  phrases.map(({ text }) => text).join(between)

class PhrasePairing {
  constructor(
    private readonly old: readonly Phrase[],
    private readonly fresh: readonly Phrase[],
    private readonly pairs: Pairs,
  ) {}

  /** The old and the new phrases of which nothing is paired yet. */
  private get unpaired(): [Phrase[], Phrase[]] {
    const { forward, backward } = this.pairs
    return [
      this.old.filter(({ indexes }) => !indexes.some((at) => forward.has(at))),
      this.fresh.filter(({ indexes }) => !indexes.some((at) => backward.has(at))),
    ]
  }

  private pairAll(a: readonly Phrase[], b: readonly Phrase[]): void {
    const targets = b.flatMap(({ indexes }) => indexes)
    a.flatMap(({ indexes }) => indexes).forEach((from, i) => this.pairs.add(from, targets[i]))
  }

  /** The same text, however it is cut into blocks, or else blocks with the same text in any order. */
  pairEqual(): void {
    const [old, fresh] = this.unpaired
    if (joined(old) === joined(fresh)) return this.pairAll(old, fresh)
    const texts = (phrases: readonly Phrase[]): string[] => phrases.map(({ text }) => text)
    for (const [i, j] of equalPairs(texts(old), texts(fresh))) this.pairAll([old[i]], [fresh[j]])
  }

  /** Text that merely replaces other text is new, so that it survives a peer deleting the old. */
  pairSimilar(): void {
    const [x, y] = this.unpaired
    const texts = (phrases: readonly Phrase[]): string[] => phrases.map(({ text }) => text)
    for (const [i, j] of similarPairs(texts(x), texts(y)))
      if (x[i].source.place !== y[j].source.place) this.pairWords([x[i]], [y[j]])
    const [a, b] = this.unpaired.map((phrases, side) => {
      const others = new Set((side ? this.old : this.fresh).map(({ source }) => source.place))
      return phrases.filter(({ source }) => !others.has(source.place))
    })
    if (a.length && b.length) this.pairWords(a, b)
  }

  /** Pair the words that two lists share, in the phrases that are mostly made of those. */
  private pairWords(a: readonly Phrase[], b: readonly Phrase[]): void {
    const [sources, targets] = [a, b].map((phrases) =>
      phrases.flatMap((phrase) => [...phrase.indexes.map((at) => ({ phrase, at })), null]),
    )
    const found = alignSpelled(joined(a, CLOSE), joined(b, CLOSE), false)
      .flatMap(({ from, to, size }) =>
        Array.from({ length: size }, (_, i) => [sources[from + i]!, targets[to + i]!]),
      )
      .filter((pair) => pair.every(Boolean))
    const shared = new Map<Phrase, number>()
    for (const { phrase } of found.flat()) shared.set(phrase, (shared.get(phrase) ?? 0) + 1)
    for (const pair of found)
      if (pair.every(({ phrase }) => shared.get(phrase)! >= phrase.text.length * LEAST_SHARE))
        this.pairs.add(pair[0].at, pair[1].at)
  }

  /** A move over several blocks may start and end inside a word, of which the rest is deleted. */
  pairEnds(): void {
    const { old, fresh, pairs } = this
    const [left, open] = this.unpaired.map((phrases) => new Set(phrases))
    if (!left.size || !open.size) return
    const owners = new Map(old.flatMap(({ indexes }, i) => indexes.map((at) => [at, i] as const)))
    fresh.forEach((phrase, index) => {
      for (const side of open.has(phrase) ? [-1, 1] : []) {
        const beside = fresh[index + side]
        const from = beside?.source === phrase.source && pairs.backward.get(beside.indexes[0])
        const source = old[owners.get(from as number)! - side]
        const at = source && side > 0 ? source.text.length - phrase.text.length : 0
        if (!source?.text.startsWith(phrase.text, at) || !left.delete(source)) continue
        return phrase.indexes.forEach((to, i) => pairs.add(source.indexes[at + i], to))
      }
    })
  }
}

/** Add to `pairs` the characters of `fresh` that are those of `old`. Phrases that it has any of are left alone. */
export function pairPhrases(old: readonly Phrase[], fresh: readonly Phrase[], pairs: Pairs): void {
  const [a, b] = [old, fresh].map((phrases) => phrases.filter(({ text }) => text))
  if (!a.length || !b.length) return
  const pairing = new PhrasePairing(a, b, pairs)
  pairing.pairEqual()
  pairing.pairSimilar()
  pairing.pairEnds()
}
