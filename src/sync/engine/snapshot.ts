import * as A from "@automerge/automerge/slim"
import { Transform } from "prosemirror-transform"
import { SpantreeError } from "../../format/errors.js"
import { checkLength } from "../../format/limits.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import type { PieceTable } from "../../translate/base/piece-table.js"
import { tellMoves } from "../../translate/diff/told-moves.js"
import { transformBetween } from "../../translate/diff/transforms.js"
import { follow } from "../../translate/mirror/follow.js"
import { render } from "../../translate/mirror/mirror.js"
import { Lineage, type Era } from "../lineage/lineage.js"
import { Field, type Path } from "../store/field.js"
import { headsIfKnown, isDraft, type Backend } from "../store/internals.js"
import { mayHaveMarked } from "../store/patch-log.js"
import { piecesOf } from "../store/patches.js"
import type { FieldAt, News } from "../store/store.js"
import { bareOf, idsAfter, showAfter, showIds, type WithIds } from "./ids/shown.js"
import { remoteMoves } from "./remote-moves.js"

/** A field as of some heads. */
export interface Snapshot extends WithIds, FieldAt {
  /** What is known of the field's moves, shared by all its snapshots. Use `lineageOf`. */
  readonly lineage: Lineage
  readonly era: Era
  /** Why the field cannot be read any more. The mirror is then its last readable state. */
  readonly lost?: SpantreeError
}

const lineages = new WeakMap<Backend, Map<string, Lineage>>()

/** Two editors on one field share its lineage, so that one may paste what the other has cut. */
function lineageFor({ backend, id }: Field): Lineage {
  if (!lineages.has(backend)) lineages.set(backend, new Map())
  const byId = lineages.get(backend)!
  if (!byId.has(id)) byId.set(id, new Lineage())
  return byId.get(id)!
}

/** A snapshot's lineage, with all the moves that its field has. */
export function lineageOf({ lineage, era, id, heads }: Snapshot, stored: A.Doc<unknown>): Lineage {
  lineage.read(era, () => Field.asOf(stored, id, heads).origins())
  return lineage
}

export function takeSnapshot(codec: NodeCodec, stored: A.Doc<unknown>, path: Path): Snapshot {
  return showIds(bareSnapshot(codec, stored, path), stored)
}

function bareSnapshot(codec: NodeCodec, stored: A.Doc<unknown>, path: Path): Snapshot {
  return readBare(codec, Field.at(stored, path), headsIfKnown(stored), path)
}

/** A snapshot of a field as of some heads, which `field` reads at. */
export function snapshotOf(codec: NodeCodec, field: Field, heads: A.Heads, path: Path): Snapshot {
  return showIds(readBare(codec, field, heads, path), field.doc)
}

function readBare(codec: NodeCodec, field: Field, heads: A.Heads, path: Path): Snapshot {
  const { runs, origins } = field.contents()
  // A draft's change may yet be rolled back, and its ids given to other units.
  const lineage = isDraft(field.doc) ? new Lineage() : lineageFor(field)
  const era = {}
  lineage.read(era, () => origins)
  return { heads, lineage, era, path: [...path], id: field.id, ...render(codec, runs) }
}

/** A later snapshot, and the steps from the earlier one's document to its own. They tell what they move. */
export interface Advance {
  readonly snapshot: Snapshot
  readonly transform: Transform
  /** What became of the stored units. Missing if the field had to be read anew. */
  readonly pieces?: PieceTable
}

/**
 * Bring a snapshot up to date with a document, given what happened between their heads. Reading the
 * field anew is the fallback for whatever patches cannot tell.
 */
export function advance(snapshot: Snapshot, stored: A.Doc<unknown>, news: News | null): Advance {
  const next = (snapshot.bare ? advanceWithIds : advanceBare)(snapshot, stored, news)
  const { steps } = next.transform
  if (next.pieces) {
    const shown = { versions: [snapshot, next.snapshot], pieces: next.pieces, steps }
    tellMoves(steps, () => remoteMoves(stored, shown, () => lineageOf(next.snapshot, stored)))
  }
  return next
}

function advanceWithIds(snapshot: Snapshot, stored: A.Doc<unknown>, news: News | null): Advance {
  const next = advanceBare(bareOf(snapshot), stored, news)
  const ops = next.snapshot.lost ? [] : news?.replaced || snapshot.lost ? null : (news?.ops ?? null)
  const { steps } = next.transform
  const ids = idsAfter(snapshot, next.snapshot, { doc: snapshot.bare!, steps, ops }, stored)
  const { rendering, transform } = showAfter(snapshot.doc, steps, next.snapshot, ids)
  return { ...next, snapshot: rendering, transform }
}

function advanceBare(snapshot: Snapshot, stored: A.Doc<unknown>, news: News | null): Advance {
  const { codec } = snapshot.mirror
  const heads = A.getHeads(stored)
  const { ops, path, replaced } = news ?? { ops: [], path: snapshot.path, replaced: true }
  const unchanged = new Transform(snapshot.doc)
  if (!replaced && !snapshot.lost) {
    const { logged, origins } = news!
    // A patch does not tell the marks on a new marker.
    const mayHaveCopies =
      !logged ||
      origins.some((value) => !snapshot.lineage.knows(value)) ||
      (ops.some((op) => op.kind === "insert" && typeof op.value !== "string") &&
        mayHaveMarked(stored, snapshot.heads))
    if (mayHaveCopies) snapshot = { ...snapshot, era: {} }
    if (!ops.length && logged)
      return { snapshot: { ...snapshot, heads, path }, transform: unchanged }
    try {
      const field = new Field(stored, snapshot.id, Field.headsToRead(stored))
      checkLength(field.length)
      const pieces = piecesOf(snapshot, ops, field, logged)
      const { mirror, transform } = follow(snapshot, pieces)
      return {
        snapshot: { ...snapshot, heads, path, mirror, doc: transform.doc },
        transform,
        pieces,
      }
    } catch (error) {
      if (!(error instanceof RangeError || error instanceof SpantreeError)) throw error
    }
  }
  try {
    if (!path)
      throw new SpantreeError("field-missing", "The list element that held the field was deleted")
    const fresh = bareSnapshot(codec, stored, path)
    const transform = transformBetween(codec, snapshot.doc, fresh.doc)
    return { snapshot: { ...fresh, doc: transform.doc }, transform }
  } catch (error) {
    if (!(error instanceof SpantreeError)) throw error
    return {
      snapshot: { ...snapshot, heads, path, lost: snapshot.lost ?? error },
      transform: unchanged,
    }
  }
}
