import { splitBlock } from "prosemirror-commands"
import { addColumnAfter, addRowAfter } from "prosemirror-tables"
import { moveColumn, moveRow } from "spantree/editing"
import { describe, it } from "vitest"
import { settle } from "../../support/laws.js"
import { peersOn } from "../../support/peer.js"
import {
  apart,
  at,
  cell,
  doc,
  fill,
  grid,
  mergeFrom,
  play,
  SYNC,
  UNDO,
} from "../../support/scenes.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"

const { p, table, row, td } = richBuilders
const merged = (spans, ...texts) => td(spans, ...texts.map((text) => p(text)))
const tall = (...texts) => merged({ rowspan: 2 }, ...texts)
const rows = (...all) =>
  doc(table(...all.map((cells) => row(...cells.map((each) => (each.type ? each : cell(each)))))))
const LEFT = mergeFrom([0, 0], [1, 0])

describe("typing in an empty cell that a peer merges upwards", () => {
  it.each([
    ["first", grid("aa bb", "_ dd"), LEFT, rows([tall("aa", "P"), "bb"], ["dd"])],
    [
      "last",
      grid("aa bb", "cc _"),
      mergeFrom([0, 1], [1, 1]),
      rows(["aa", tall("bb", "P")], ["cc"]),
    ],
    [
      "middle",
      grid("aa bb cc", "dd _ ff"),
      mergeFrom([0, 1], [1, 1]),
      rows(["aa", tall("bb", "P"), "cc"], ["dd", "ff"]),
    ],
    [
      "third row's",
      grid("aa bb", "cc dd", "_ ff"),
      mergeFrom([0, 0], [2, 0]),
      rows([merged({ rowspan: 3 }, "aa", "cc", "P"), "bb"], ["dd"], ["ff"]),
    ],
  ])(
    "shows in the merged cell with no editor's help, for the %s cell",
    (_, before, merge, after) => {
      const peers = peersOn(doc(before), { adapter: richAdapter })
      merge(peers[0])
      fill("P")(peers[1])
      settle(peers, after)
    },
  )

  const steps = [[0, LEFT], [1, fill("P")], SYNC]

  it("can be edited there", () =>
    play(
      doc(grid("aa bb", "_ dd")),
      [...steps, [0, (peer) => at("P", splitBlock)(peer).type("Q")]],
      rows([tall("aa", "P", "Q"), "bb"], ["dd"]),
    ))

  it("is back in its own cell when the merge is undone", () =>
    play(doc(grid("aa bb", "_ dd")), [...steps, UNDO], doc(grid("aa bb", "P dd"))))
})

describe("a merge of cells adds no column when a peer", () => {
  const start = doc(grid("aa bb", "cc dd", "ee ff"))
  const [across, square] = [0, 1].map((last) => mergeFrom([0, 0], [last, 1]))
  const [ac, ab] = [merged({}, "aa", "cc"), merged({}, "aa", "bb")]

  it.each([
    ["swaps its rows", LEFT, at("aa", moveRow(1)), rows(["_", "dd"], [ac, "bb"], ["ee", "ff"])],
    [
      "moves a row between",
      LEFT,
      at("ee", moveRow(-1)),
      rows([ac, "bb"], ["ee", "ff"], ["_", "dd"]),
    ],
    [
      "adds a row between",
      LEFT,
      at("aa", addRowAfter),
      rows([ac, "bb"], ["_", "_"], ["_", "dd"], ["ee", "ff"]),
    ],
    [
      "swaps its columns",
      across,
      at("aa", moveColumn(1)),
      rows(["_", ab], ["dd", "cc"], ["ff", "ee"]),
    ],
    [
      "moves a row into a square",
      square,
      at("ee", moveRow(-1)),
      rows([merged({ colspan: 2 }, "aa", "bb", "cc", "dd")], ["ee", "ff"], ["_", "_"]),
    ],
    [
      "adds a column between, other than that one",
      across,
      at("aa", addColumnAfter),
      rows([ab, "_", "_"], ["cc", "_", "dd"], ["ee", "_", "ff"]),
    ],
  ])("%s", (_, merge, edit, expected) => apart(start, merge, edit, expected))
})
