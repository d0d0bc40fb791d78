import { inspect } from "node:util"
import { textOfDoc } from "../../support/stored.js"

// Every inserted character is a tag that occurs nowhere else, so a letter is known wherever it turns up.
// This reads a document as blocks of such letters. It uses nothing of spantree's.

export const tagOf = (index) => String.fromCodePoint((index % 7 ? 0x4e00 : 0x20000) + index)
export const tagsIn = (text) => text.match(/\p{Script=Han}/gu) ?? []

/** The marks whose merging is judged. Each is simply on or off. */
export const MARKS = ["strong", "em"]

/** A block's type and attributes, and whether it is a ticked task. */
function lookOf(node, parent, index) {
  const tick = !index && "checked" in parent.attrs ? [["checked", parent.attrs.checked]] : []
  // An id is given by the editor, and not by the user.
  const attrs = [...Object.entries(node.attrs), ...tick].filter(([key]) => !/^u?id$/.test(key))
  const spell = (value) => inspect(value, { sorted: true, depth: null })
  return new Map([["type", node.type.name], ...attrs.map(([key, value]) => [key, spell(value)])])
}

export class Reading {
  /** Each textblock or leaf, as `{ node, path, look, tags }`. An inline node's blocks count as the one around it. */
  blocks = []
  /** For each tag, `{ block, index, left, right, node, parent }`. `left` and `right` are the tags that touch it. */
  letters = new Map()

  constructor(doc) {
    const visit = (parent, path) =>
      parent.forEach((node, _, index) => {
        if (!node.inlineContent && !node.isLeaf) return visit(node, `${path}/${node.type.name}`)
        const block = {
          node,
          path,
          look: lookOf(node, parent, index),
          tags: tagsIn(textOfDoc(node)),
        }
        this.blocks.push(block)
        this.readInline(block, node)
      })
    visit(doc, "")
  }

  readInline(block, parent) {
    let last = null
    parent.forEach((node) => {
      if (!node.isText) this.readInline(block, node)
      for (const tag of node.text ?? " ") {
        const isTag = tagsIn(tag).length > 0
        const letter = isTag && { block, index: this.letters.size, left: last, node, parent }
        if (letter) this.letters.set(tag, letter)
        if (letter && last) this.letters.get(last).right = tag
        last = isTag && parent === block.node ? tag : null
      }
    })
  }

  has(tag) {
    return this.letters.has(tag)
  }

  isBefore(a, b) {
    return this.letters.get(a).index < this.letters.get(b).index
  }

  inOneBlock(a, b) {
    return this.letters.get(a).block === this.letters.get(b).block
  }

  hasMark(tag, name) {
    return this.letters.get(tag).node.marks.some(({ type }) => type.name === name)
  }

  /** Whether a suggestion inserts ("ins") or deletes ("del") a letter. */
  hasNote(tag, side) {
    const notes =
      this.letters.get(tag)?.node.marks.map(({ attrs }) => attrs.unknownMarks ?? {}) ?? []
    return notes
      .flatMap(Object.entries)
      .some(([name, note]) => /\.suggestion\./.test(name) && note.includes(`"${side}"`))
  }

  /** Whether a letter could show a mark. In a code block it cannot, whatever is stored. */
  mayMark(tag, name) {
    const { node, parent } = this.letters.get(tag)
    const type = node.type.schema.marks[name]
    const clashes = (mark) =>
      mark.type !== type && (mark.type.excludes(type) || type.excludes(mark.type))
    return !!type && parent.type.allowsMarkType(type) && !node.marks.some(clashes)
  }
}
