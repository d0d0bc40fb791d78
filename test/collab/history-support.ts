import * as A from "@automerge/automerge"
import { fieldAuthors } from "spantree/collab"
import { expect } from "vitest"

export const actorOf = ({ handle }) => A.getActorId(handle.doc())

export const withCode = (code) => expect.objectContaining({ code })

/** Some ranges of a document as `0:text`, where the number is the index of their author among `peers`. */
export const spell = (doc, ranges, peers) =>
  ranges.map(
    ({ from, to, author }) =>
      `${peers.map(actorOf).indexOf(author)}:${doc.textBetween(from, to, "¶", "*")}`,
  )

/** Who wrote what in the first peer's document, once that is saved and loaded. -1 made the document. */
export function written(peers) {
  const [{ adapter, handle, path, doc }] = peers
  const ranges = fieldAuthors(adapter, A.load(A.save(handle.doc())), path)
  expect(fieldAuthors(adapter, handle.doc(), path)).toEqual(ranges)
  return spell(doc, ranges, peers)
}

/** The author of each character that a view draws, and the same from ranges of its document. */
export function drawnAuthors({ dom }) {
  const walk = (node, author) =>
    node.nodeType === 3
      ? Array(node.data.length).fill(author)
      : [...node.childNodes].flatMap((child) =>
          walk(child, node.classList.contains("spantree-author") ? node.dataset.author : author),
        )
  return walk(dom)
}

export const authorsByLetter = (doc, ranges) =>
  ranges.flatMap(({ from, to, author }) => Array(doc.textBetween(from, to).length).fill(author))
