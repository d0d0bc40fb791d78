import * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { SpantreeError } from "../../format/errors.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { compose, invert, type Match } from "../../translate/base/matches.js"
import { PieceTable } from "../../translate/base/piece-table.js"
import { render, type Mirror } from "../../translate/mirror/mirror.js"
import type { Output } from "../../translate/render/inline.js"
import { showIds } from "../engine/ids/shown.js"
import { Field, type Path } from "../store/field.js"
import { hexHeads } from "../store/heads.js"
import { fieldPatches } from "../store/patches.js"
import type { AnyHeads } from "./list-versions.js"

/** A field as of some heads. Before it was made, it has no `field` and is empty. */
export interface Past {
  readonly heads: A.Heads
  readonly field: Field | null
  readonly path: Path
  readonly doc: Node
  readonly mirror: Mirror
  readonly output: Output
}

/** A field is followed back by its identity, and where it did not exist yet, by its path. */
export function pastOf(
  adapter: SchemaAdapter,
  stored: A.Doc<unknown>,
  path: Path,
  given: AnyHeads,
): Past {
  const heads = hexHeads(stored, given)
  const found = (doc: A.Doc<unknown>): Field | null => {
    try {
      return Field.at(doc, path)
    } catch (error) {
      if (error instanceof SpantreeError && error.code !== "field-too-large") return null
      throw error
    }
  }
  const now = found(stored)
  const same = now && Field.asOf(stored, now.id, heads)
  const isSame = same && (same.length || path.some((step) => typeof step === "number"))
  // A view copies the whole document, so it is made only where the path has to tell.
  const field = isSame ? same : found(A.view(stored, heads))
  if (!now && !field) Field.at(stored, path)
  const rendering = { ...render(adapter.codec, field?.runs() ?? []), heads, id: field?.id ?? "" }
  const { mirror, doc } = showIds(rendering, stored)
  return {
    heads,
    field,
    path,
    doc,
    mirror,
    output: mirror.output(),
  }
}

/** The stored units that two versions share, and the positions at which they show. */
export function sharedBy(
  stored: A.Doc<unknown>,
  a: Past,
  b: Past,
): { units: Match[]; positions: Match[] } {
  if (!a.field || a.field.id !== b.field?.id) return { units: [], positions: [] }
  const units = new PieceTable(
    a.mirror.lines.length,
    fieldPatches(a.field.diff(a.heads, b.heads), []).ops,
  ).kept()
  const spots = b.output.spots.slice().sort((x, y) => x.from - y.from)
  return { units, positions: compose(compose(invert(a.output.spots), units), spots) }
}

/** The document that a field showed at some heads. */
export function docAt(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
  heads: AnyHeads,
): Node {
  return pastOf(adapter, doc, path, heads).doc
}
