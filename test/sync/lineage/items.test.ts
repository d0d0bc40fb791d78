import { joinBackward, splitBlock } from "prosemirror-commands"
import { liftListItem, sinkListItem, splitListItem, wrapInList } from "prosemirror-schema-list"
import { moveBlock as moveBy } from "spantree/editing"
import { describe, expect, it } from "vitest"
import { converge } from "../../support/laws.js"
import { around, moveBlock } from "../../support/moves.js"
import { peersOn } from "../../support/peer.js"
import { apart, at, doc, list, move, play, remove, SYNC, UNDO } from "../../support/scenes.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"
import { block } from "../../support/stored.js"

// An item and its first paragraph are one block to the writers, though each may have a marker.

const { p, ul, li, schema } = richBuilders
const { list_item, bullet_list } = schema.nodes
const right = (text) => p({ align: "right" }, text)
const align = (text) => (peer) =>
  peer.edit((tr) => tr.setNodeAttribute(tr.doc.resolve(peer.find(text)).before(), "align", "right"))
const before = (text, command) => (peer) => peer.before(text).run(command)
const lift = at("two", liftListItem(list_item))
const START = doc("Intro", list("one", "two"), "End")
const withList = (...parts) => doc("Intro", ...parts, "End")

describe("aligning an item's text, while a peer", () =>
  it.each([
    ["lifts it out", lift, withList(list("one"), right("two"))],
    [
      "indents it",
      at("two", sinkListItem(list_item)),
      withList(ul(li(p("one"), list(li(right("two")))))),
    ],
    [
      "joins it to the item before",
      before("two", joinBackward),
      withList(ul(li(p("one"), right("two")))),
    ],
  ])("%s", (_, edit, expected) => apart(START, align("two"), edit, expected)))

describe("an undo, after a peer's edit,", () =>
  it.each([
    [
      "of aligning an item that they lifted out",
      START,
      align("two"),
      lift,
      withList(list("one"), "two"),
    ],
    [
      "of aligning an item whose list they moved",
      START,
      align("one"),
      move("one"),
      doc("Intro", "End", list("one", "two")),
    ],
    [
      "of aligning an item that they put at the top",
      START,
      align("one"),
      (peer) => moveBlock(peer, "one", 0),
      doc(list("one", "two"), "Intro", "End"),
    ],
    [
      "of a list whose text they aligned",
      withList("one"),
      at("one", wrapInList(bullet_list)),
      align("one"),
      withList(right("one")),
    ],
    [
      "of an indent whose text they aligned",
      START,
      at("two", sinkListItem(list_item)),
      align("two"),
      withList(list("one", li(right("two")))),
    ],
    [
      "of a deletion above a list that they added to",
      doc("Top", "Intro", list("one")),
      remove("Intro"),
      before("one", splitListItem(list_item)),
      doc("Top", "Intro", list("", "one")),
    ],
    [
      "of a last item's deletion, where they added a paragraph",
      START,
      remove("two", 2),
      before("End", splitBlock),
      withList(list("one", "two"), ""),
    ],
  ])("%s", (_, start, mine, theirs, expected) =>
    play(start, [[0, mine], SYNC, [1, theirs], SYNC, UNDO], expected),
  ))

it("does not bring back a split that was joined again while its block moved", () => {
  const splitAndJoin = (peer) => peer.after("In").run(splitBlock).run(joinBackward)
  apart(doc("Top", "Intro", "End"), splitAndJoin, move("Intro"), doc("Top", "End", "Intro"))
})

it.each(["Intro", "one"])("stores nothing for %s when it is dropped where it was", (text) => {
  const [peer] = peersOn(START, { adapter: richAdapter }, 1)
  const { heads } = peer
  expect(moveBlock(peer, text, around(peer, text).from).heads).toEqual(heads)
})

it("keeps a first paragraph whole that two swap with the next, while a third moves the item below", () => {
  const items = ["one", "two"].flatMap((text) => [block("unordered-list-item"), text])
  // One operation more puts a change after the first in playing, and before it in storing.
  const late = (peer) => peer.script((draft) => (draft.busy = 1))
  const edits = [
    at("ab", moveBy(1)),
    (peer) => moveBlock(late(peer), "cd", 0).after("one").run(liftListItem(list_item)),
    (peer) => late(peer).after("two").run(moveBy(-1)),
  ]
  for (const order of [1, -1]) {
    const made = peersOn(["ab", block("paragraph"), "cd", ...items], { adapter: richAdapter }, 3)
    const peers = order > 0 ? made : made.toReversed()
    edits.forEach((edit, index) => edit(peers[index]))
    // "ab" and "two" have both been put after "cd", so either may be first.
    const texts = converge(peers).children.map(({ textContent }) => textContent)
    expect(texts.sort()).toEqual(["ab", "cd", "one", "two"])
  }
})
