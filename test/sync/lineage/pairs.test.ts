import * as commands from "prosemirror-commands"
import * as lists from "prosemirror-schema-list"
import fc from "fast-check"
import { moveBlock as moveBy } from "spantree/editing"
import { it } from "vitest"
import { Bare } from "../../suggestions/support.js"
import { moveBlock } from "../../support/moves.js"
import { check } from "../../support/random.js"
import { apart, doc, list } from "../../support/scenes.js"
import { richBuilders } from "../../support/schemas.js"

// If two edits give the same document in either order, that is also what they have to merge as.
// Each edit finds its place by the words of a block, which for the block "b" are "b1 b2 b3 b4".

const { nodes, marks } = richBuilders.schema
const BLOCKS = ["a", "b", "c", "d", "e"]
const [a, b, c, d, e] = BLOCKS.map((name) => [1, 2, 3, 4].map((n) => name + n).join(" "))
const START = doc(a, b, list(c, d), e)

const enter = commands.chainCommands(lists.splitListItem(nodes.list_item), commands.splitBlock)
const inBlock = (command) => (peer, name) => peer.after(`${name}1`).run(command)

const EDITS = {
  typeAtStart: (peer, name, text) => peer.before(`${name}1`).type(text),
  typeInside: (peer, name, text) => peer.after(`${name}2`).type(text),
  typeAtEnd: (peer, name, text) => peer.after(`${name}4`).type(text),
  replace: (peer, name, text) => peer.over(`${name}3`).type(text),
  erase: (peer, name) => peer.over(` ${name}3`).run(commands.deleteSelection),
  bold: (peer, name) => peer.over(`${name}1 ${name}2`).run(commands.toggleMark(marks.strong)),
  retype: inBlock(commands.setBlockType(nodes.heading)),
  align: (peer, name) =>
    peer.edit((tr) =>
      tr.setNodeAttribute(tr.doc.resolve(peer.find(`${name}1`)).before(), "align", "right"),
    ),
  split: (peer, name) => peer.before(`${name}4`).run(enter),
  addAfter: (peer, name, text) => peer.after(`${name}4`).run(enter).type(text),
  addBefore: (peer, name) => peer.before(`${name}1`).run(enter),
  join: (peer, name) => peer.before(`${name}1`).run(commands.joinBackward),
  number: inBlock(lists.wrapInList(nodes.ordered_list)),
  quote: inBlock(commands.wrapIn(nodes.blockquote)),
  lift: inBlock(lists.liftListItem(nodes.list_item)),
  indent: inBlock(lists.sinkListItem(nodes.list_item)),
  moveUp: inBlock(moveBy(-1)),
  moveDown: inBlock(moveBy(1)),
  moveToTop: (peer, name) => moveBlock(peer, `${name}1`, 0),
  moveToEnd: (peer, name) => moveBlock(peer, `${name}1`),
}

/** The pairs, in the order of the alphabet, that have more than one right result or a row in docs/limits.md. */
const OPEN =
  /^(addAfter addBefore|add\w+ moveTo\w+|align (join|number|retype)|join lift|move\w+ move\w+|(\w+) \3)$/

/** The document after some edits in turn. Null if one of them does not apply. */
function inTurn(...edits) {
  const editor = new Bare(START)
  try {
    for (const edit of edits) if (editor.doc === edit(editor).doc) return null
  } catch {
    return null
  }
  return editor.doc
}

it("merges two everyday edits of one block, or of neighbours, as if they were made in turn", () => {
  const kind = fc.noBias(fc.constantFrom(...Object.keys(EDITS)))
  const property = fc.property(kind, kind, fc.nat(4), fc.nat(1), (first, second, index, step) => {
    const mine = (peer) => EDITS[first](peer, BLOCKS[index], "X")
    const theirs = (peer) => EDITS[second](peer, BLOCKS[Math.min(index + step, 4)], "Y")
    const [expected, turned] = [inTurn(mine, theirs), inTurn(theirs, mine)]
    fc.pre(
      !!expected && !!turned && expected.eq(turned) && !OPEN.test([first, second].sort().join(" ")),
    )
    apart(START, mine, theirs, expected)
  })
  check(property, 100)
})
