import * as A from "@automerge/automerge"
import { joinBackward, setBlockType, splitBlock } from "prosemirror-commands"
import { readField, settleField } from "spantree"
import { restoreVersion } from "spantree/collab"
import { describe, expect, it } from "vitest"
import { assertSameDoc, converge } from "../../support/laws.js"
import { moveBlock } from "../../support/moves.js"
import { handleOn, Peer } from "../../support/peer.js"
import { apart, at, closedMerges, doc, list, move, play, SYNC, type } from "../../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../../support/schemas.js"
import { block, PATH } from "../../support/stored.js"

// Merges of three writers, or of two who go on from a merge that has been finished.

const { h1, p, schema } = richBuilders
const erase = (text) => (peer) => peer.over(text).edit((tr) => tr.deleteSelection())
const toTop = (text) => (peer) => moveBlock(peer, text, 0)
const pulls = (index) => (peer, peers) => peer.pull(peers[index])
const START = doc("top", "abcd", "the last line")

it("keeps what was typed before carried text there, when a late writer has the merge worked out again", () =>
  play(
    START,
    [
      [2, toTop("last")],
      [0, move("abcd")],
      [0, erase("d")],
      [1, type("abc", "E")],
      [1, pulls(0)],
      [1, type("abc", "XY")],
    ],
    doc("the last line", "top", "abcXYE"),
  ))

it("keeps typing inside a word that only one of two movers of its list had seen", () => {
  const start = doc("top", list("one", "two"), "the last line")
  for (const late of [0, 2])
    play(
      start,
      [
        [1, type("one", " EFG")],
        [0, pulls(1)],
        [late, (peer) => peer.script((draft) => (draft.busy = "x".repeat(50)))],
        [0, move("one")],
        [2, move("one")],
        [1, type("EF", "-")],
      ],
      doc("top", "the last line", list("one EF-G", "two")),
    )
})

it("keeps typing in the place of a line's end out of a peer's split there, after two moves", () =>
  play(
    START,
    [
      [0, move("abcd")],
      [1, move("abcd")],
      [0, at("ab", splitBlock)],
      [1, erase("cd")],
      [1, type("ab", "E")],
    ],
    doc("top", "the last line", "abE", ""),
  ))

it("keeps a split before its writer's own typing, when a third has typed there and moved the line", () =>
  play(
    START,
    [
      [0, type("abcd", "F")],
      [0, at("abcd", splitBlock)],
      [1, type("abcd", "E")],
      [1, move("abcd")],
    ],
    doc("top", "the last line", "abcdE", "F"),
  ))

describe("a join", () => {
  const join = (peer) => peer.before("abcd").run(joinBackward)

  it("is given up where a peer has written a block between the two", () =>
    apart(
      START,
      join,
      (peer) => at("top", splitBlock)(peer).type("new"),
      doc("top", "new", "abcd", "the last line"),
    ))

  it("is given up where a peer has moved a block between the two", () =>
    apart(
      doc("top", "abcd", "a long line that stays", "last"),
      join,
      (peer) => moveBlock(peer, "last", 5),
      doc("top", "last", "abcd", "a long line that stays"),
    ))
})

it("takes typing along from behind the document's own marker", () =>
  play(
    ["one", block("paragraph"), "the last line"],
    [
      [0, (peer) => peer.edit((tr) => tr.setDocAttribute("lang", "fr"))],
      [0, (peer) => peer.before("one").type("A")],
      SYNC,
      [0, type("A", "B")],
      [1, move("one")],
    ],
    richBuilders.doc({ lang: "fr" }, p("the last line"), p("ABone")),
  ))

describe("a first paragraph that has no marker", () => {
  const bare = ["one", block("paragraph"), "two", block("paragraph"), "three"]
  const toHeading = at("one", setBlockType(schema.nodes.heading))

  it("keeps the type that one of its two movers gave it", () =>
    play(
      bare,
      [
        [0, move("one")],
        [1, move("one")],
        [0, toHeading],
      ],
      doc("two", "three", h1("one")),
    ))

  it("takes its type along, where another has put a block above it", () =>
    play(
      bare,
      [
        [0, move("one")],
        [1, toHeading],
        [2, toTop("three")],
      ],
      doc("three", "two", h1("one")),
    ))

  it("keeps a peer's type when it moves back to the top", () =>
    play(
      bare,
      [[0, toTop("two")], [0, toTop("three")], SYNC, [0, toTop("one")], [1, toHeading]],
      doc(h1("one"), "three", "two"),
    ))

  it("holds a peer's typing after its deleted first letter, when it is made a heading", () =>
    play(
      bare,
      [
        [0, erase("o")],
        [0, at("ne", setBlockType(schema.nodes.heading))],
        [1, type("o", "X")],
      ],
      doc(h1("Xne"), "two", "three"),
    ))

  it("keeps what one of its two movers had typed at its start", () =>
    play(
      bare,
      [[0, (peer) => peer.before("one").type("1 ")], [0, move("one")], [1, move("one")], SYNC],
      doc("two", "three", "1 one"),
    ))
})

it("restores a version that showed two moves of one block with that block once", () => {
  for (const merged of closedMerges(START, [move("abcd"), toTop("abcd")])) {
    const [handle, heads] = [handleOn(merged), A.getHeads(merged)]
    expect(readField(adapter, merged, PATH).textContent.match(/abcd/g)).toHaveLength(2)
    settleField(adapter, handle, PATH)
    const peer = new Peer(handle, { adapter })
    const finished = peer.doc
    erase("top")(peer).run(restoreVersion(heads))
    assertSameDoc(converge([peer]), finished)
  }
})
