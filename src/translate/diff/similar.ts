import { addTo } from "../../format/grouping.js"

/** How much of each of two texts has to be found in the other for them to count as one, edited. */
export const LEAST_SHARE = 0.6

const wordsOf = (text: string): string[] => text.match(/[\p{L}\p{M}\p{N}]+/gu) ?? []

/** For each word, the index of the one text that has it, or -1 if several do. */
function homesOf(texts: readonly string[][]): Map<string, number> {
  const homes = new Map<string, number>()
  texts.forEach((words, index) => {
    for (const word of words) homes.set(word, (homes.get(word) ?? index) === index ? index : -1)
  })
  return homes
}

function share(words: readonly string[], others: readonly string[]): number {
  const known = new Set(others)
  return words.filter((word) => known.has(word)).join("").length / words.join("").length
}

/**
 * Pairs of indexes of old and new texts that are mostly the same words, in any order of the texts. Only
 * those that share a word which no other has are compared.
 *
 *   "red apples are sweet", "plums are soft"  and  "plums are soft.", "red apples are so sweet"
 *   give [0, 1] and [1, 0]
 */
export function similarPairs(old: readonly string[], fresh: readonly string[]): [number, number][] {
  const [a, b] = [old, fresh].map((texts) => texts.map(wordsOf))
  const [inOld, inNew] = [a, b].map(homesOf)
  const taken = new Set<number>()
  return a.flatMap((words, i): [number, number][] => {
    const candidates = new Set(words.map((word) => (inOld.get(word) === i ? inNew.get(word) : -1)))
    const j = [...candidates].find(
      (j = -1) =>
        j >= 0 && !taken.has(j) && Math.min(share(words, b[j]), share(b[j], words)) >= LEAST_SHARE,
    )
    if (j === undefined) return []
    taken.add(j)
    return [[i, j]]
  })
}

/** Pairs of indexes of equal texts. Several with one text are paired in their order. */
export function equalPairs(old: readonly string[], fresh: readonly string[]): [number, number][] {
  const waiting = new Map<string, number[]>()
  for (let i = old.length; i--;) addTo(waiting, old[i], i)
  return fresh.flatMap((text, j): [number, number][] => {
    const i = waiting.get(text)?.pop()
    return i === undefined ? [] : [[i, j]]
  })
}

/** The equal texts, and then the similar ones among the rest. */
export function samePairs(old: readonly string[], fresh: readonly string[]): [number, number][] {
  const [a, b] = [[...old], [...fresh]]
  const pairs = equalPairs(a, b)
  for (const [i, j] of pairs) a[i] = b[j] = ""
  return [...pairs, ...similarPairs(a, b)]
}
