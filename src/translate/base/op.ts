import type { Marker } from "../../format/marker.js"
import { isNoteName } from "../../format/names.js"
import type { MarkSet, MarkValue } from "../../format/marks.js"

/** One change to a stored field, at an offset that counts the changes before it. */
export type Op =
  | {
      readonly kind: "insert"
      readonly at: number
      readonly value: string | Marker
      /** The marks that it inherits. Null where Automerge does not tell, as for a marker. */
      readonly marks: MarkSet | null
      /** Its text is stored as one unit with one id, however many code points it has. */
      readonly isOneUnit?: boolean
    }
  | { readonly kind: "delete"; readonly at: number; readonly size: number }
  | {
      readonly kind: "mark"
      readonly at: number
      readonly size: number
      readonly name: string
      readonly value: MarkValue | null
    }
  | { readonly kind: "marker"; readonly at: number; readonly value: Marker; readonly was?: Marker }

export type MarkOp = Op & { kind: "mark" }

export type InsertOp = Op & { kind: "insert" }

/** The units that an insertion makes, each of which gets an id. */
export const unitsInsertedBy = ({ value, isOneUnit }: InsertOp): (string | Marker)[] =>
  typeof value === "string" && !isOneUnit ? [...value] : [value]

/** Accepting a suggested move deletes the old text, and takes the note off its copy. */
export const mayAcceptMove = (ops: readonly Op[]): boolean =>
  ops.some((op) => op.kind === "mark" && op.value === null && isNoteName(op.name)) &&
  ops.some(({ kind }) => kind === "delete")
