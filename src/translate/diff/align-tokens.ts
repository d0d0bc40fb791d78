import { compose, invert, pushMatch, searchMatches, shifted, type Match } from "../base/matches.js"
import type { Token } from "../base/tokens.js"
import { roleOf } from "../tables/roles.js"
import { alignSpelled, CLOSE, TEXTBLOCK } from "./align.js"

// Finds what two token streams share, in their order. Each is spelled as a string with one unit for each position.
// Text is compared first, without the edges of lists and quotes, which would otherwise outweigh a short
// text. Blocks that share enough of it are paired by that. What lies between them is compared with its edges.
//
//   ul(li("red fig")), h2("ripe plum")   to   p("red fig too"), ul(li("ripe plum!"))
//   Both blocks keep their text and change their type. By edges, the item would stay and get other words.

/** Other nodes are spelled with the units after `TEXTBLOCK`, one for each type. */
const NODE_UNITS = 30
const NODE = /[\ufdd1-\ufdef]/
const TEXT = /[^\ufdd0-\ufdef]+/g

/** A token stream as strings. */
interface SpelledTokens {
  readonly all: string
  /** The same without closings, and without containers other than a table's. */
  readonly text: string
  /** From the offsets in `text` to those in `all`. */
  readonly places: readonly Match[]
}

function spell(tokens: readonly Token[], units: Map<unknown, string>): SpelledTokens {
  const spelling = { all: "", text: "", places: [] }
  for (const token of tokens) {
    let part = token
      ? (token.text ?? (token.isTextblock ? TEXTBLOCK : units.get(token.type)))
      : CLOSE
    if (!part)
      units.set(token!.type, (part = String.fromCharCode(0xfdd2 + (units.size % NODE_UNITS))))
    if (token && (token.isLeaf || token.isTextblock || roleOf(token.type))) {
      pushMatch(spelling.places, spelling.text.length, spelling.all.length, part.length)
      spelling.text += part
    }
    spelling.all += part
  }
  return spelling
}

/** Two blocks are paired if the letters that they share are this much of each. */
const LEAST_LETTERS = 1 / 3

/** How many units are neither spaces nor nodes. A block may have a million, so this makes no string. */
function lettersIn(text: string): number {
  let count = 0
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i)
    if (unit > 32 && (unit < 0xfdd0 || unit > 0xfdef)) count++
  }
  return count
}

/** A block of a spelling's `text`, from its opening. */
interface SpelledBlock extends Match {
  readonly letters: number
  /** How many of them have been found in the other text so far. */
  shared: number
}

const blocksIn = (text: string): SpelledBlock[] =>
  Array.from(text.matchAll(/[^][^\ufdd1]*/g), ({ 0: block, index }) => ({
    from: index,
    to: index,
    size: block.length,
    letters: lettersIn(block),
    shared: 0,
  }))

/** The text that two spellings share in blocks that are alike. Their openings go with their first shared word. */
function sharedText(x: string, y: string, byLetter: boolean): Match[] {
  const [old, fresh] = [x, y].map(blocksIn)
  const found: [Match, SpelledBlock, SpelledBlock][] = []
  for (const match of alignSpelled(x, y, byLetter))
    for (const { 0: text, index } of x.slice(match.from, match.from + match.size).matchAll(TEXT)) {
      const [from, to, letters] = [match.from + index, match.to + index, lettersIn(text)]
      if (!letters) continue
      const a = old[searchMatches(old, from, "from")]
      const b = fresh[searchMatches(fresh, to, "from")]
      if (!a.shared && !b.shared && x[a.from] === TEXTBLOCK && y[b.from] === TEXTBLOCK)
        found.push([{ from: a.from, to: b.from, size: 1 }, a, b])
      found.push([{ from, to, size: text.length }, a, b])
      a.shared += letters
      b.shared += letters
    }
  return found.flatMap(([match, ...blocks]) =>
    blocks.every(({ shared, letters }) => shared >= letters * LEAST_LETTERS) ? match : [],
  )
}

/** The matches between two streams, from position 0 of each. `byLetter` is as for `alignSpelled`. */
export function align(a: readonly Token[], b: readonly Token[], byLetter: boolean): Match[] {
  const units = new Map<unknown, string>()
  const [x, y] = [spell(a, units), spell(b, units)]
  const text = compose(compose(invert(x.places), sharedText(x.text, y.text, byLetter)), y.places)
  const matches: Match[] = []
  let [i, j] = [0, 0]
  for (const next of [...text, { from: x.all.length, to: y.all.length, size: 0 }]) {
    let { from, to } = next
    // The containers that open right before a block stay with it.
    const opensAlike = (): boolean =>
      x.all[from - 1] === y.all[to - 1] && NODE.test(x.all[from - 1])
    while (next.size && from > i && to > j && opensAlike()) [from, to] = [from - 1, to - 1]
    const between = alignSpelled(x.all.slice(i, from), y.all.slice(j, to), byLetter)
    for (const each of shifted(between, i, j)) pushMatch(matches, each.from, each.to, each.size)
    ;[i, j] = [next.from + next.size, next.to + next.size]
    pushMatch(matches, from, to, i - from)
  }
  return matches
}
