import * as A from "@automerge/automerge"
import { basicSchemaAdapter, pmDocFromSpans, pmNodeToSpans } from "spantree"
import { describe, expect, it } from "vitest"
import { assertSameDoc, assertTrue } from "../../support/laws.js"
import { handleOn, Peer } from "../../support/peer.js"
import {
  block,
  docWith,
  outline,
  PATH,
  spansOf,
  textOfDoc,
  textOfSpans,
} from "../../support/stored.js"
import cases from "./load.json"

/** A tree without unknown marks, and without attributes that are empty or that hold unknown data. */
function treeOf(node) {
  const named = ({ type, attrs }) => {
    const shown = Object.entries(attrs).filter(
      ([key, value]) => value && key !== "unknownBlock" && !(key === "order" && value === 1),
    )
    return type.name + (shown.length ? `[${shown.map((entry) => entry.join("=")).join(" ")}]` : "")
  }
  const children = node.content.content.map(treeOf).join(", ")
  if (node.type.name === "doc") return children
  const bare = node.isText ? JSON.stringify(node.text) : named(node) + (children && `(${children})`)
  const marks = node.marks.filter(({ type }) => type.name !== "unknownMark")
  // The cases name `em` outside `link`.
  return marks.reduce((inner, mark) => `${named(mark)}(${inner})`, bare)
}

describe.each(cases)("$name", ({ spans: parts, outline: tree }) => {
  const spans = spansOf(
    parts.map((part) =>
      part.block
        ? block([...(part.parents ?? []), part.block].join("/"), part.attrs, part.isEmbed)
        : part,
    ),
  )
  const stored = docWith(spans)

  it("opens as the right tree, with all its text, and writes nothing", () => {
    const peer = new Peer(handleOn(stored))
    assertTrue(peer)
    if (tree !== null) expect(treeOf(peer.doc)).toBe(tree)
    expect(textOfDoc(peer.doc)).toBe(textOfSpans(spans))
    expect(peer.heads).toEqual(A.getHeads(stored))
    assertSameDoc(pmDocFromSpans(basicSchemaAdapter, spans), peer.doc)
    assertSameDoc(
      pmDocFromSpans(basicSchemaAdapter, pmNodeToSpans(basicSchemaAdapter, peer.doc)),
      peer.doc,
    )
  })

  it("stores a letter typed into any text, and changes nothing else", () => {
    const places = textOfSpans(spans) ? [] : [1]
    new Peer(handleOn(stored)).doc.descendants(
      (node, pos) => void (node.isText && places.push(pos, pos + node.nodeSize)),
    )
    for (const pos of places) {
      const peer = new Peer(handleOn(stored)).select(pos).type("§")
      assertTrue(peer)
      expect(peer.doc.textBetween(pos, pos + 1)).toBe("§")
      peer.script((draft) => A.splice(draft, PATH, draft.text.indexOf("§"), 1, ""))
      expect(peer.spans).toEqual(A.spans(stored, PATH))
    }
  })
})

it("carries unknown blocks, embeds, marks and attributes from spans to a document and back", () => {
  const attrs = {
    n: 1.5,
    when: new Date(5),
    bytes: new Uint8Array([1]),
    votes: new A.Counter(2),
    list: ["x", { y: null }],
  }
  const spans = spansOf([
    block("paragraph", { align: "right" }),
    { text: "a", marks: { "__ext__acme.hue": 210, strong: true } },
    block("paragraph/__ext__acme.mention", attrs, true),
    block("__ext__acme.note", attrs),
    "b",
    block("__ext__acme.box"),
    block("__ext__acme.box/paragraph"),
    "c",
    block("__ext__acme.left/paragraph"),
    "d",
  ])
  const back = pmNodeToSpans(basicSchemaAdapter, pmDocFromSpans(basicSchemaAdapter, spans))
  expect(outline(back)).toEqual(outline(spans))
  expect(back).toEqual(spans)
})
