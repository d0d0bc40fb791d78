import type * as A from "@automerge/automerge/slim"
import type { MarkCodec } from "../../schema/mark-codec.js"
import type { Op } from "../../translate/base/op.js"
import type { Field, Path } from "./field.js"
import type { FieldPatches } from "./patches.js"

/** What happened to one field between two heads. */
export interface News extends FieldPatches {
  /** The operations are complete, marks included: see `areLogged`. */
  readonly logged: boolean
}

/** What came of a write: the heads of its change, and what Automerge says that it did. */
export interface Written extends Pick<News, "ops" | "logged"> {
  readonly heads: A.Heads
}

/** Where a field is and which version of it is meant. */
export interface FieldAt {
  readonly heads: A.Heads
  /** The identity of the text object. */
  readonly id: string
  /** Null once the list element that held the field is deleted. */
  readonly path: Path | null
}

/** All that the engine needs of the place where a document lives: a handle, or a draft. */
export interface Store {
  /** The document as it is now. Throws if there is none. */
  readonly doc: A.Doc<unknown>
  /** How many changes have been made through this store. */
  readonly changes: number
  /**
   * Make one change on top of some heads. Null if that cannot be done just now. `make` writes it,
   * and by default writes just `ops`.
   */
  write(
    at: FieldAt,
    ops: readonly Op[],
    marks: MarkCodec,
    make?: (field: Field) => void,
  ): Written | null
  /** Give the changes that `write` makes from now on a sign: see format/signs.ts. A draft's can have none. */
  signWith(sign: string): void
  /** What happened to a field from then until `heads`. Null if it has to be read anew. */
  news(since: FieldAt, heads: A.Heads): News | null
}

/** A store that others write to as well, so that it may have merges to finish. */
export interface SharedStore extends Store {
  /** Make one change as soon as that can be done, unless the heads are no longer the latest by then. */
  writeSoon(at: FieldAt, sign: string, make: (field: Field) => void): void
  /** Start to wait, unless that has been done. Gives whether the time is up. The host hears when it is. */
  hasWaited(ms: number): boolean
  stopWaiting(): void
}
