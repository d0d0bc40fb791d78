import type { Node } from "prosemirror-model"
import type { Transform } from "prosemirror-transform"
import type { NodeCodec } from "../schema/node-codec.js"
import { compose, invert, pushMatch, shifted, type Match } from "../translate/base/matches.js"
import { tokensBetween } from "../translate/base/point.js"
import { align, alignSpelled, CLOSE } from "../translate/diff/align.js"
import { differences } from "../translate/diff/differences.js"
import { transformFor } from "../translate/diff/transforms.js"

// Compares two documents by their words alone. `editBetween` counts the edges of blocks too, which can
// outweigh a short text, and so leave a suggestion in that text behind.
//
//   ul(li("red fig")), h2("ripe plum")   to   p("red fig too"), ul(li("ripe plum!"))
//   By edges, the item stays and gets other words. By words, both blocks change their type.

/** The text of a document with `CLOSE` after each block's, and the matches from its offsets to positions. */
function wordsOf(doc: Node): { text: string; places: Match[] } {
  const places: Match[] = []
  let text = ""
  doc.descendants((node, pos) => {
    if (node.isTextblock && text && !text.endsWith(CLOSE)) text += CLOSE
    pushMatch(places, text.length, pos, node.text?.length ?? 0)
    text += node.text ?? ""
  })
  return { text: text + CLOSE, places }
}

/** How many characters are in words that only one of two documents has. */
export function distance(a: Node, b: Node): number {
  const [x, y] = [a, b].map((doc) => wordsOf(doc).text)
  const shared = alignSpelled(x, y, false).reduce((sum, { size }) => sum + size, 0)
  return x.length + y.length - 2 * shared
}

/** Steps from one document to another that keep all the words they can, and then the structure between those. */
export function editByWords(codec: NodeCodec, a: Node, b: Node): Transform {
  const [x, y] = [a, b].map(wordsOf)
  const words = compose(compose(invert(x.places), alignSpelled(x.text, y.text, false)), y.places)
  const kept: Match[] = []
  let [from, to] = [0, 0]
  for (const next of [...words, { from: a.content.size, to: b.content.size, size: 0 }]) {
    const between = align(tokensBetween(a, from, next.from), tokensBetween(b, to, next.to), false)
    for (const each of [...shifted(between, from, to), next])
      pushMatch(kept, each.from, each.to, each.size)
    ;[from, to] = [next.from + next.size, next.to + next.size]
  }
  const [old, fresh] = [a, b].map((doc) => tokensBetween(doc, 0, doc.content.size))
  return transformFor(a, differences(codec, old, fresh, kept, 0), b)
}
