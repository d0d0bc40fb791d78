import type * as A from "@automerge/automerge/slim"
import { sameEntries } from "../../format/values.js"
import type { MarkCodec } from "../../schema/mark-codec.js"
import type { Op } from "../../translate/base/op.js"
import { Field } from "./field.js"
import { checkDraft, refreshDraft } from "./internals.js"
import type { FieldAt, Store, Written } from "./store.js"

/** Whether what `ops` inserted has the marks that they expected it to inherit, and needs no other. */
function inheritedAsPlanned(field: Field, ops: readonly Op[]): boolean {
  if (ops.every(({ kind }) => kind !== "insert")) return true
  const marksAt = field.markReader()
  return ops.every((op) => {
    if (op.kind !== "insert") return op.kind !== "mark"
    const { marks, end } = marksAt(op.at)
    const size = typeof op.value === "string" ? op.value.length : 1
    return !op.marks || (end >= op.at + size && sameEntries(marks, op.marks))
  })
}

/**
 * The document that a change function is given. Its change is still open, so it has no patches, its
 * heads stand still, and nobody else writes to it.
 */
export class DraftStore implements Store {
  changes = 0

  constructor(readonly doc: A.Doc<unknown>) {
    checkDraft(doc)
  }

  write(
    at: FieldAt,
    ops: readonly Op[],
    marks: MarkCodec,
    make = (field: Field): void => void field.write(ops, marks),
  ): Written {
    this.changes++
    make(new Field(this.doc, at.id))
    refreshDraft(this.doc)
    return { heads: at.heads, ops, logged: inheritedAsPlanned(new Field(this.doc, at.id), ops) }
  }

  signWith(): void {}

  news(): null {
    return null
  }
}
