import * as A from "@automerge/automerge"
import fc from "fast-check"
import {
  deleteSelection,
  joinBackward,
  lift,
  setBlockType,
  splitBlock,
  toggleMark,
  wrapIn,
} from "prosemirror-commands"
import { TextSelection } from "prosemirror-state"
import {
  addColumnAfter,
  addRowAfter,
  deleteRow,
  moveTableColumn,
  moveTableRow,
} from "prosemirror-tables"
import { readField, settleField } from "spantree"
import { diffBranch, suggestBranch } from "spantree/collab"
import {
  acceptAllSuggestions,
  acceptSuggestion,
  getSuggestions,
  rejectAllSuggestions,
  rejectSuggestion,
  setSuggesting,
} from "spantree/suggestions"
import { expect, it } from "vitest"
import { described, suggesters } from "../suggestions/support.js"
import { assertSameDoc } from "../support/laws.js"
import { moveBlock } from "../support/moves.js"
import { handleOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { doc, grid, list } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { PATH } from "../support/stored.js"
import { actorOf, withCode, written } from "./history-support.js"

const { schema } = richBuilders
const user = { name: "Cy" }

const apart = (content) =>
  suggesters(content, { adapter }).map((peer) => peer.run(setSuggesting(false)))
const suggest = (main, branch) =>
  suggestBranch(adapter, main.handle, PATH, branch.handle.doc(), { user })
const read = ({ handle }, suggestions) => readField(adapter, handle.doc(), PATH, { suggestions })

function merged(main, branch, suggestions) {
  const handle = handleOn(main.handle.doc())
  handle.merge(branch.handle)
  settleField(adapter, handle, PATH)
  return read({ handle }, suggestions)
}

const erase = (peer, text) => peer.over(text).edit((tr) => tr.deleteSelection())
const suggesting = (peer, edit) => edit(peer.run(setSuggesting(true))).run(setSuggesting(false))

function suggestLikeMerge(main, branch) {
  const [accepted, rejected] = [merged(main, branch, "accepted"), read(main, "rejected")]
  suggest(main, branch)
  assertSameDoc(read(main, "accepted"), accepted)
  assertSameDoc(read(main, "rejected"), rejected)
}

/** Give the suggestions of one author a verdict. */
function judgeBy(peer, name, verdict) {
  for (const { id, author } of getSuggestions(peer.state))
    if (author === name) peer.run(verdict(id))
  return peer
}

it("tells what a branch would change, without what the main document did, and writes nothing", () => {
  const [main, branch] = apart(doc("one cat", "two"))
  moveBlock(main.after("two").type(" more"), "one")
  branch.over("cat").type("d😀g")
  const heads = [main.heads, branch.heads]
  for (const given of [branch.handle.doc(), branch.handle]) {
    const { before, after, changes } = diffBranch(adapter, main.handle.doc(), PATH, given)
    assertSameDoc(before, main.doc)
    assertSameDoc(after, doc("two more", "one d😀g"))
    expect(changes).toEqual([
      { type: "deletion", author: actorOf(branch), from: 15, to: 15, text: "cat" },
      { type: "insertion", author: actorOf(branch), from: 15, to: 19, text: "d😀g" },
    ])
  }
  expect([main, branch].map(({ handle }) => A.getBackend(handle.doc()).getHeads())).toEqual(heads)
  expect(diffBranch(adapter, main.pull(branch).handle.doc(), PATH, branch.handle).changes).toEqual(
    [],
  )
})

it("goes by the heads of views, and follows a field that the branch moves in a list", () => {
  const path = ["notes", 0, "text"]
  const main = A.from({ notes: [{ text: "a" }] })
  const type = (stored, at, text) => A.change(stored, (d) => A.splice(d, at, 0, 0, text))
  let branch = A.change(type(A.clone(main), path, "b"), (d) => d.notes.unshift({ text: "other" }))
  const heads = [main, branch].map(A.getHeads)
  branch = type(branch, ["notes", 1, "text"], "c")
  const views = [type(main, path, "d"), branch].map((each, index) => A.view(each, heads[index]))
  const { before, after } = diffBranch(adapter, views[0], path, views[1])
  expect([before.textContent, after.textContent]).toEqual(["a", "ba"])
  const handle = handleOn(views[0])
  suggestBranch(adapter, handle, path, branch, { user })
  expect(handle.doc().notes).toHaveLength(1)
  expect(handle.doc().notes[0].text).toMatch(/^[bd]*c[bd]*a$/)
})

it("suggests each place by itself", () => {
  const [main, branch] = apart(doc("one cat", "two more", "three", "four"))
  main.after("four").type("!")
  branch.over("cat").type("dog").over("two").run(toggleMark(schema.marks.strong))
  branch.after("three").run(setBlockType(schema.nodes.heading)).before("four").type("😀")
  expect(suggest(main, branch)).toEqual(main.heads)
  expect(described(main)).toEqual([
    "Cy: Replace “cat” with “dog”",
    "Cy: Add bold",
    "Cy: Change paragraph to heading, set level to 1",
    "Cy: Add “😀”",
  ])
  getSuggestions(main.state).forEach(({ id }, index) =>
    main.run((index % 3 ? rejectSuggestion : acceptSuggestion)(id)),
  )
  assertSameDoc(main.doc, doc("one dog", "two more", "three", "😀four!"))
})

it("keeps what was written in a block that either side has moved, also after the suggestion", () => {
  const [main, branch] = apart(doc("first words", "second part", "third"))
  main.after("first").type(" new")
  moveBlock(branch, "first")
  suggest(main, branch)
  expect(described(main)).toEqual(["Cy: Move “first new words”"])
  main.after("first new").type("er")
  assertSameDoc(read(main, "accepted"), doc("second part", "third", "first newer words"))

  const [mover, typist] = apart(doc("first words", "second"))
  moveBlock(mover, "first")
  suggest(mover, typist.after("first").type(" new"))
  expect(described(mover)).toEqual(["Cy: Add “ new”"])
  assertSameDoc(read(mover, "accepted"), doc("second", "first new words"))
})

it("suggests a hundred places, and moves the one of two like lines that was moved", () => {
  const lines = Array.from({ length: 100 }, (_, index) => `Line ${index}.`)
  const [main, branch] = apart(doc(...lines))
  for (const line of lines) branch.after(line).type("!")
  suggest(main, branch)
  expect(described(main)).toEqual(lines.map(() => "Cy: Add “!”"))

  const [twins, mover] = apart(doc("twin line", "one", "twin line", "two"))
  moveBlock(mover, "twin")
  suggest(twins.select(twins.find("two") - 2).type("!"), mover)
  assertSameDoc(read(twins, "accepted"), doc("one", "twin line!", "two", "twin line"))
})

it("suggests changes to a table", () => {
  for (const command of [addRowAfter, addColumnAfter, moveTableRow({ from: 1, to: 0 })]) {
    const [main, branch] = apart(doc(grid("a b", "c d"), "end"))
    const before = main.after("d").type("!").doc
    const after = merged(main, branch.after("a").type("?").run(command))
    suggest(main, branch)
    assertSameDoc(read(main, "accepted"), after)
    assertSameDoc(read(main, "rejected"), before)
  }
})

it("leaves the main document's suggestions open, and brings in those of the branch", () => {
  const [main, branch] = suggesters(doc("one", "two", "three old"), { adapter })
  main.after("one").type(" A")
  branch
    .pull(main)
    .after("two")
    .type(" B")
    .over("old")
    .edit((tr) => tr.deleteSelection())
  suggest(main, branch)
  expect(described(main)).toEqual(["Ann: Add “ A”", "Cy: Add “ B”", "Cy: Delete “old”"])
  assertSameDoc(read(main, "rejected"), doc("one", "two", "three old"))
  assertSameDoc(read(main, "accepted"), doc("one A", "two B", "three "))
})

const commands = [
  splitBlock,
  deleteSelection,
  joinBackward,
  lift,
  toggleMark(schema.marks.em),
  wrapIn(schema.nodes.blockquote),
]
commands.push(setBlockType(schema.nodes.heading))

function editAtRandom(peer, random) {
  const $from = peer.doc.resolve(random.int(peer.doc.content.size))
  const $to = peer.doc.resolve(Math.min($from.pos + random.int(4), peer.doc.content.size))
  peer.edit((tr) => tr.setSelection(TextSelection.between($from, $to)))
  const block = peer.doc.firstChild
  random.pick([
    () => peer.type(random.pick(["x", "new "])),
    () => random.pick(commands)(peer.state, peer.view.dispatch),
    () => peer.edit((tr) => tr.insert(tr.doc.content.size, block).delete(0, block.nodeSize)),
  ])()
  return peer
}

it("comes to the merge if all is accepted, and to nothing if all is rejected", () => {
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const [main, branch] = apart(doc("one two", "twin", list("three", "four"), "twin", "five six"))
    for (let round = 0; round < 8; round++) {
      const peer = random.pick([main, branch, branch])
      editAtRandom(peer, random)
    }
    const [before, after] = [main.doc, merged(main, branch)]
    assertSameDoc(diffBranch(adapter, main.handle.doc(), PATH, branch.handle).after, after)
    suggest(main, branch)
    assertSameDoc(read(main, "accepted"), after)
    assertSameDoc(read(main, "rejected"), before)
  })
  check(property, 15)
})

const OPEN = {
  move: (peer) => moveBlock(peer, "red"),
  replacement: (peer) => peer.over("fox").type("cat"),
  deletion: (peer) => erase(peer, "red fox"),
  insertion: (peer) => peer.after("red").type("dish"),
  formatting: (peer) => peer.over("red").run(toggleMark(schema.marks.strong)),
}
const fox = () => apart(doc("the red fox runs", "mid"))

it.each(Object.keys(OPEN))("loses no text where the branch has judged an open %s", (kind) => {
  for (const verdict of [rejectAllSuggestions, acceptAllSuggestions]) {
    const [main, branch] = fox()
    branch.pull(suggesting(main, OPEN[kind])).run(verdict).after("mid").type("!")
    suggestLikeMerge(main, branch)
    // To agree with a suggestion is no second one. An accepted deletion looks like any deletion.
    if (verdict === acceptAllSuggestions && kind !== "deletion")
      expect(described(main).filter((each) => each.startsWith("Cy"))).toEqual(["Cy: Add “!”"])
  }
})

it.each(Object.keys(OPEN))(
  "keeps the branch's edits in an open %s, whatever its verdict",
  (kind) => {
    for (const edit of [
      (peer) => erase(peer, "red fox"),
      (peer) => erase(peer, "fox"),
      (peer) => peer.over("fox").edit((tr) => tr.insertText("dog")),
      (peer) => peer.after("red").edit((tr) => tr.insertText(" BIG")),
    ]) {
      const [main, branch] = fox()
      suggestLikeMerge(suggesting(main, OPEN[kind]), edit(branch))
      judgeBy(judgeBy(main, "Ann", rejectSuggestion), "Cy", acceptSuggestion)
      if (kind !== "insertion" && kind !== "formatting") assertSameDoc(main.doc, branch.doc)
    }
  },
)

it("comes to the merge with suggestions open on both sides, or refuses and writes nothing", () => {
  let [runs, refused] = [0, 0]
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const [main, branch] = apart(doc("one two", list("three", "four"), "five six"))
    const propose = (peer) => suggesting(peer, () => editAtRandom(peer, random))
    propose(propose(main))
    if (random.int(2)) branch.pull(main)
    for (let round = 0; round < 4; round++) {
      const [open] = getSuggestions(branch.state)
      random.pick([
        () => editAtRandom(branch, random),
        () => editAtRandom(branch, random),
        () => propose(random.pick([main, branch])),
        () => open && branch.run(random.pick([acceptSuggestion, rejectSuggestion])(open.id)),
      ])()
    }
    const { heads } = main
    runs++
    try {
      suggestLikeMerge(main, branch)
    } catch (error) {
      if (error.code !== "untrackable-edit") throw error
      expect(main.heads).toEqual(heads)
      refused++
    }
  })
  check(property, 20)
  expect(refused).toBeLessThanOrEqual(runs / 10)
})

it("refuses what is no branch or cannot be suggested, and writes nothing", () => {
  const [main, branch] = apart(doc("one"))
  const twin = A.load(A.save(main.handle.doc()), { actor: actorOf(main) })
  const { heads } = main.type("x")
  const [first] = A.getChangesMetaSince(main.handle.doc(), [])
  for (const [code, other] of [
    ["not-a-branch", A.from({ text: "one" })],
    ["not-a-branch", A.from({ text: "other" }, { actor: first.actor })],
    ["not-a-branch", A.init()],
    ["not-a-branch", A.change(twin, (draft) => A.splice(draft, PATH, 0, 0, "y"))],
    ["not-root", { text: "one" }],
    ["not-root", undefined],
  ]) {
    expect(() => diffBranch(adapter, main.handle.doc(), PATH, other)).toThrow(withCode(code))
    expect(() => suggestBranch(adapter, main.handle, PATH, other, { user })).toThrow(withCode(code))
  }
  expect(suggest(main, branch)).toEqual(heads)
  branch.type("y").edit((tr) => tr.setDocAttribute("lang", "de"))
  expect(() => suggest(main, branch)).toThrow(withCode("untrackable-edit"))
  expect(() => suggestBranch(adapter, main.handle, PATH, branch.handle)).toThrow(
    withCode("invalid-option"),
  )
  expect(() => suggest({ handle: main.handle.view(main.handle.heads()) }, branch)).toThrow(
    withCode("read-only"),
  )
  expect(main.heads).toEqual(heads)
})

it("credits an accepted move of a row or a column to the first writer, also from a branch", () => {
  for (const command of [moveTableRow, moveTableColumn])
    for (const isBranch of [false, true]) {
      const [main, branch] = apart(doc(grid("apples pears", "carrots leeks")))
      const move = (peer) => peer.after("apples").run(command({ from: 0, to: 1 }))
      if (isBranch) suggest(main, move(branch))
      else suggesting(main, move)
      const texts = written([main.run(acceptAllSuggestions), branch]).sort()
      expect(texts).toEqual(["-1:apples", "-1:carrots", "-1:leeks", "-1:pears"])
    }
})

it("refuses the deletion of a row across a column whose move is open, and writes nothing", () => {
  const [main, branch] = apart(doc(grid("apples pears", "carrots leeks"), "end"))
  suggesting(main, (peer) => peer.after("apples").run(moveTableColumn({ from: 0, to: 1 })))
  const { heads } = main
  branch.after("apples").run(deleteRow)
  expect(() => suggest(main, branch)).toThrow(withCode("untrackable-edit"))
  expect(main.heads).toEqual(heads)
})
