import { Fragment, type Node } from "prosemirror-model"
import { NO_NOTES, notesOf } from "./notes.js"
import { spareStrangers } from "./strangers.js"
import { copyUnit, readUnits, type Signatures, type NotedUnit } from "./units.js"

/** The units of a document that have notes, in order. They are shared, and must not be changed. */
export interface NotedUnits {
  readonly all: readonly NotedUnit[]
  /** Those that the mark of a deletion covers, although it was not made on them. */
  readonly spared: readonly NotedUnit[]
  readonly signatures: Signatures
}

const inBlock = new WeakMap<Node, Omit<NotedUnits, "spared">>()
const inDoc = new WeakMap<Node, NotedUnits>()

function readBlock(block: Node): Omit<NotedUnits, "spared"> {
  let found = inBlock.get(block)
  if (found) return found
  const signatures: Signatures = new Map()
  const units = readUnits(Fragment.from(block), 0, signatures)
  found = { all: units.filter(({ node }) => notesOf(node) !== NO_NOTES), signatures }
  inBlock.set(block, found)
  return found
}

/** Only the top-level blocks that are new since the last call are read. */
export function notedUnits(doc: Node): NotedUnits {
  let found = inDoc.get(doc)
  if (found) return found
  const signatures: Signatures = new Map()
  const all: NotedUnit[] = []
  doc.forEach((block, offset) => {
    const own = readBlock(block)
    for (const unit of own.all) all.push(copyUnit(unit, { pos: unit.pos + offset }))
    for (const [id, signature] of own.signatures)
      if (!signatures.has(id)) signatures.set(id, signature)
  })
  const { units, spared } = spareStrangers(all)
  inDoc.set(doc, (found = { all: units, spared, signatures }))
  return found
}
