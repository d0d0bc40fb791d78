import * as A from "@automerge/automerge"
import fc from "fast-check"
import { Schema } from "prosemirror-model"
import { builders } from "prosemirror-test-builder"
import { pmNodeToSpans, readField, SchemaAdapter, suggestEdit } from "spantree"
import * as client from "spantree/client"
import { addThread, commentsPlugin, getThreads } from "spantree/collab"
import {
  editFieldFromMarkdown,
  fieldToMarkdown,
  parseMarkdown,
  suggestEditFromMarkdown,
  toMarkdown,
  updateFieldFromMarkdown,
} from "spantree/markdown"
import { acceptAllSuggestions, getSuggestions, rejectAllSuggestions } from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { randomNode } from "../support/generate.js"
import { assertSameDoc } from "../support/laws.js"
import { handleOn, Peer } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { adapters, richSchema } from "../support/schemas.js"
import { docWith, PATH } from "../support/stored.js"
import { besidePeer, settled } from "../worker/beside.js"

// What has to survive when a script or a language model edits a field as Markdown.

const { nodes, marks } = richSchema.spec
const adapter = SchemaAdapter.fromSchema(
  new Schema({
    nodes: nodes
      .update("mention", { ...nodes.get("mention"), leafText: ({ attrs }) => `@${attrs.id}` })
      .update("video", { ...nodes.get("video"), leafText: ({ attrs }) => `Film ${attrs.src}` }),
    marks,
  }),
)
const { doc, paragraph: p, mention, video, strong, comment, code_block } = builders(adapter.schema)
const user = { name: "Bot" }

const FORMS = {
  update: (handle, source, options, using = adapter) =>
    handle.change((draft) => updateFieldFromMarkdown(using, draft, PATH, source, options)),
  edit: (handle, source, options, using = adapter) =>
    editFieldFromMarkdown(using, handle, PATH, source, options),
  suggest: (handle, source, options, using = adapter) =>
    suggestEditFromMarkdown(using, handle, PATH, source, { user, ...options }),
}
const EACH = Object.entries(FORMS)

function handleWith(content, using = adapter) {
  const node = typeof content === "string" ? parseMarkdown(using, content) : content
  return handleOn(docWith(pmNodeToSpans(using, node)))
}
const read = (handle, suggestions) => readField(adapter, handle.doc(), PATH, { suggestions })
const markdownOf = (handle, options) => fieldToMarkdown(adapter, handle.doc(), PATH, options)
const described = (handle) => getSuggestions(read(handle)).map(({ description }) => description)

describe("open suggestions", () => {
  function reviewed(before, after) {
    const handle = handleWith(before)
    FORMS.suggest(handle, after, { user: { name: "Ann" } })
    return handle
  }

  it("are exported as accepted, unless told otherwise", () => {
    const handle = reviewed("teh", "the")
    const rejected = { suggestions: "rejected" }
    expect([markdownOf(handle), toMarkdown(adapter, read(handle))]).toEqual(["the\n", "the\n"])
    expect([markdownOf(handle, rejected), toMarkdown(adapter, read(handle), rejected)]).toEqual([
      "teh\n",
      "teh\n",
    ])
  })

  describe.each(EACH)("under %s", (name, write) => {
    it.each([
      ["We received it today", "accepted"],
      ["They received it", "accepted"],
      ["We well received mail", "accepted"],
      ["# We received it\n\nand more", "accepted"],
      ["We recieved it today", "rejected"],
    ])("stay as they are beside %j", (source, suggestions) => {
      const handle = reviewed("We recieved it", "We received it")
      write(handle, source, suggestions === "rejected" ? { suggestions } : undefined)
      expect(described(handle)).toContain("Replace “recieved” with “received”")
      expect(markdownOf(handle)).toBe(`${source.replace("recieved", "received")}\n`)
      expect(markdownOf(handle, { suggestions: "rejected" })).toBe(
        name === "suggest" ? "We recieved it\n" : `${source.replace("received", "recieved")}\n`,
      )
    })

    if (name !== "suggest")
      it("keep a struck block when those on both sides of it are deleted", () => {
        const handle = reviewed("one\n\ntwo\n\nthree\n\nend", "one\n\nthree\n\nend")
        write(handle, "end")
        expect([markdownOf(handle), described(handle)]).toEqual(["end\n", ["Delete “two”"]])
      })

    it("stay in a short block whose type changes, and whose neighbour takes that type", () => {
      const handle = reviewed("- old red fig\n\n## ripe big plum", "- red fig\n\n## ripe big plum")
      const source = "red fig too\n\n- ripe **big** plum\n"
      write(handle, source)
      expect(markdownOf(handle)).toBe(source)
      expect(markdownOf(handle, { suggestions: "rejected" })).toMatch(/^(- )?old red fig/)
    })

    it("stay as they are through edits of any other words", () => {
      check(
        fc.property(seeds, (seed) => {
          const random = new Random(seed)
          // Each word has a form for the start, one that Ann suggests, and one that the script writes.
          const word = (index) => {
            const [old, other] = [
              `w${index}`,
              random.pick([`x${index}`, `**w${index}**`, "", `w${index} n${index}`]),
            ]
            return random.pick([
              [old, old, old],
              [old, other, old],
              [old, old, other],
            ])
          }
          const blocks = Array.from({ length: 1 + random.int(3) }, (_, index) => ({
            start: random.pick(["", "- ", "> ", "## "]),
            words: [0, 1, 2].map((each) => word(3 * index + each)),
          }))
          const version = (choose) =>
            toMarkdown(
              adapter,
              parseMarkdown(
                adapter,
                blocks
                  .map(
                    ({ start, words }, i) =>
                      start +
                      words
                        .map((each, j) => `a${i}${j} ${choose(each)} `.replace("  ", " "))
                        .join("") +
                      "z",
                  )
                  .join("\n\n"),
              ),
            )
          const [start, suggested, direct] = [0, 1, 2].map((i) => version((each) => each[i]))
          const both = version(([old, ann, script]) => (ann === old ? script : ann))
          const handle = reviewed(start, suggested)
          const open = described(handle)
          write(handle, both)
          expect(markdownOf(handle)).toBe(both)
          expect(markdownOf(handle, { suggestions: "rejected" })).toBe(
            name === "suggest" ? start : direct,
          )
          expect(described(handle)).toEqual(
            name === "suggest" ? expect.arrayContaining(open) : open,
          )
        }),
        20,
      )
    })
  })

  it("leave none when an agent comes back to the old word", () => {
    const handle = handleWith("The cat sat")
    for (const word of ["dog", "fox", "cat"]) FORMS.suggest(handle, `The ${word} sat`)
    expect(described(handle)).toEqual([])
    assertSameDoc(read(handle), doc(p("The cat sat")))
  })
})

it.each(Object.entries(adapters))("applying an export writes nothing: %s", (_, using) => {
  const WORDS = [
    "x",
    "y z",
    " ",
    "$a_*$",
    "[[b]]",
    "<i>",
    "---",
    "\n",
    "\r",
    "\0",
    "\ufeff",
    "|",
    "😀",
  ]
  let withSuggestions = 0
  check(
    fc.property(seeds, (seed) => {
      const random = new Random(seed)
      const generate = () =>
        randomNode(random, using.schema.topNodeType, 3, () => random.pick(WORDS))
      const handle = handleWith(generate(), using)
      const { content } = random.oneIn(2)
        ? generate()
        : parseMarkdown(using, "$a$ <i> [[b]]", { html: true })
      const change = (tr) => {
        const [from, to] = [0, 1]
          .map(() => random.int(tr.doc.content.size + 1))
          .sort((a, b) => a - b)
        if (random.oneIn(2)) tr.delete(from, to)
        else tr.replaceWith(from, to, content)
      }
      for (let count = random.int(3); count > 0; count--)
        try {
          suggestEdit(using, handle, PATH, change, { user: { name: `User ${count}` } })
        } catch (error) {
          if (error.code !== "untrackable-edit" && !(error instanceof RangeError)) throw error
        }
      withSuggestions += +!!getSuggestions(readField(using, handle.doc(), PATH)).length
      const heads = A.getHeads(handle.doc())
      const options = { html: random.oneIn(2), suggestions: random.pick([undefined, "rejected"]) }
      const source = fieldToMarkdown(using, handle.doc(), PATH, options)
      // With a line end more, it is no longer the same string, and has to be read.
      for (const [, write] of EACH) write(handle, source + random.pick(["", "\n"]), options, using)
      expect(A.getHeads(handle.doc()), source).toEqual(heads)
    }),
    15,
  )
  expect(withSuggestions).toBeGreaterThan(0)
})

describe.each(EACH)("atoms under %s", (_, write) => {
  const [dev, ops] = ["dev", "ops"].map((id) => mention({ id }))
  const film = video({ src: "one" })
  it.each([
    [[p("Owner: ", dev)], "Owner: @ops", [p("Owner: @ops")]],
    [[p("Owner: ", dev)], "Owner: @dev-ops", [p("Owner: @dev-ops")]],
    [[p("Owner: ", dev)], "Owner: me@dev", [p("Owner: me@dev")]],
    [
      [p("Ask ", dev, " about the big risk.")],
      "The big risk goes to @dev.",
      [p("The big risk goes to ", dev, ".")],
    ],
    [[p(dev, " and ", ops)], "@ops and @dev", [p(ops, " and ", dev)]],
    [[p(dev, ops, " go")], "@ops go", [p(ops, " go")]],
    [[p("Ask ", dev, " or ", ops)], "Not @devs, but @ops", [p("Not @devs, but ", ops)]],
    [[p("The ", dev, "s know")], "All @devs know", [p("All ", dev, "s know")]],
    [[p("Ask ", dev, " now")], "Ask **@dev** now", [p("Ask ", strong(dev), " now")]],
    [[p("Ask ", strong(dev), " now")], "Ask @dev now", [p("Ask ", dev, " now")]],
    [[p("Ask ", dev, " not @dev")], "Ask not @dev", [p("Ask not @dev")]],
    [[p("Ask ", dev, " now")], "Ask now\n\nor @dev", [p("Ask now"), p("or ", dev)]],
    [[p("Ask ", dev)], "```\nAsk @dev\n```", [code_block("Ask @dev")]],
    [[p("a"), film, p("b")], "a\n\nFilm two\n\nb", [p("a"), p("Film two"), p("b")]],
    [[p("a"), film, p("b")], "A\n\nFilm one\n\nB", [p("A"), film, p("B")]],
    [[p("a"), film, p("b")], "a\n\nb", [p("a"), p("b")]],
    [[film, p("a"), p("b")], "a\n\nb\n\nFilm one", [p("a"), p("b"), film]],
  ])("stay if their text does, and only then: %#", (before, source, after) => {
    const handle = handleWith(doc(...before))
    write(handle, source)
    assertSameDoc(read(handle, "accepted"), doc(...after))
  })
})

describe.each(EACH)("a comment under %s", (name, write) => {
  const options = { path: ["notes", "threads"], user }
  const editor = (handle) =>
    new Peer(handle, { adapter, plugins: [commentsPlugin({ handle, ...options })] })
  const covered = ({ state }, list = getThreads) =>
    list(state).map(({ range }) => state.doc.textBetween(range.from, range.to, "/"))

  it.each([
    ["a seperate room", "seperate", ["a separate room"], "separate"],
    ["teh end", "teh", ["the end"], "the"],
    ["it is 100", "100", ["it is 250"], "250"],
    ["one cat here", "cat", ["one cats here"], "cats"],
    ["one cat here", "cat", ["one dog here", "one fox here"], "fox"],
    ["so teh big hous is", "teh big hous", ["so the big house is"], "the big house"],
    ["so teh hous is", "teh", ["so the house is"], "the"],
    ["one cat here", "cat", ["one cat is here"], "cat"],
    ["one cat here", "cat", ["one here"], ""],
    ["我们今天去北京玩", "北京", ["他们今天去北京玩"], "北京"],
    ["a tiger and a horse", "tiger", ["a horse and a tiger"], "tiger"],
    [
      "a big seperate room here\n\nmid\n\nthe very long last one, which stays",
      "seperate",
      ["mid\n\nthe very long last one, which stays\n\na big separate room here"],
      "separate",
    ],
    ["- a seperate room", "seperate", ["## A **separate** room"], "separate"],
    ["go seperate, ok", "seperate", ["go separate now, ok"], "separate now"],
    ["It is teh work", "teh", ["It is really the work"], "the"],
    ["It is teh, ok", "teh", ["It is then the, ok"], "the"],
    ["so teh hous is", "teh hous", ["so all the big house now is"], "the big house"],
    ["- milk\n- egs\n- bread", "egs", ["- milk\n- butter\n- eggs\n- bread"], "eggs"],
    [
      "# Intoduction\n\nText",
      "Intoduction",
      ["# Title\n\n## Introduction\n\nText"],
      "Introduction",
    ],
    ["a cat\n\nmid\n\na dog", "cat", ["a dog\n\nmid\n\na cat"], "cat"],
  ])("in %j, on %j, after %j, is on %j", (before, word, sources, expected) => {
    const handle = handleWith(before)
    const peer = editor(handle)
    addThread(peer.over(word).state, "Hm")
    for (const source of sources) write(handle, source)
    acceptAllSuggestions(peer.state, peer.view.dispatch)
    expect(covered(peer)).toEqual([expected])
    expect(covered(editor(handleOn(handle.doc())))).toEqual([expected])
  })

  it("stays on its word for a page whose worker makes the edit", async () => {
    const plugins = [client.commentsPlugin(options)]
    const [me, other] = await besidePeer(doc(p("a seperate room")), { adapter, plugins })
    await me.until(client.addThread(me.over("seperate").state, "Hm"))
    write(me.handle, "a separate [[room]]")
    await settled(me, other)
    acceptAllSuggestions(me.state, me.view.dispatch)
    await settled(me, other)
    expect(covered(me, client.getThreads)).toEqual(["separate"])
    expect(toMarkdown(adapter, me.doc)).toBe("a separate [[room]]\n")
  })

  it("stays on its word where it is a mark", () => {
    const version = (word) => doc(p("a ", comment({ id: "c" }, word), " room"))
    const handle = handleWith(version("seperate"))
    write(handle, "a separate room")
    assertSameDoc(read(handle, "accepted"), version("separate"))
  })

  it("is found where two peers each made the first thread", () => {
    const first = handleWith("teh big hous")
    const second = handleOn(first.doc())
    addThread(editor(first).over("teh").state, "Hm")
    addThread(editor(second).over("hous").state, "Hm")
    first.merge(second)
    write(first, "the big house")
    const peer = editor(first)
    acceptAllSuggestions(peer.state, peer.view.dispatch)
    expect(covered(peer)).toEqual(["the", "house"])
  })

  if (name === "suggest")
    it("is on the old word when the correction is rejected", () => {
      const peer = editor(handleWith("a seperate room"))
      addThread(peer.over("seperate").state, "Hm")
      write(peer.handle, "a separate room")
      expect(covered(peer.run(rejectAllSuggestions))).toEqual(["seperate"])
    })
})
