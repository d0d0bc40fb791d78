import * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { Transform } from "prosemirror-transform"
import { SpantreeError } from "../format/errors.js"
import { checkLength } from "../format/limits.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { align } from "../translate/align.js"
import { differingRange } from "../translate/change.js"
import { tokensBetween } from "../translate/cursor.js"
import { differences } from "../translate/differences.js"
import type { Draft } from "../translate/draft.js"
import { readLines } from "../translate/line.js"
import { compose, invert, type Match } from "../translate/matches.js"
import { render, type Mirror } from "../translate/mirror.js"
import { update } from "../translate/update.js"
import { Field, type Path } from "./backend.js"
import type { Patches } from "./handle.js"
import { draftOf, fieldPatches } from "./patches.js"
import { transformFor } from "./steps.js"

/** A field as of some heads. */
export interface Snapshot {
  readonly heads: A.Heads
  /** Null once the list element that held the field is deleted. */
  readonly path: Path | null
  /** The identity of the text object. */
  readonly id: string
  readonly mirror: Mirror
  /** What the mirror renders as. */
  readonly doc: Node
  /** Why the field cannot be read any more. The mirror is then its last readable state. */
  readonly lost?: SpantreeError
}

export function takeSnapshot(codec: NodeCodec, stored: A.Doc<unknown>, path: Path): Snapshot {
  const field = Field.at(stored, path)
  return {
    heads: A.getHeads(stored),
    path: [...path],
    id: field.id,
    ...render(codec, field.runs()),
  }
}

/** Steps from one document to another that has no known history in common with it. */
export function transformBetween(codec: NodeCodec, from: Node, to: Node): Transform {
  const range = differingRange(from, to)
  if (!range) return transformFor(from, [], to)
  const old = tokensBetween(from, range.from, range.endA)
  const fresh = tokensBetween(to, range.from, range.endB)
  return transformFor(from, differences(codec, old, fresh, align(old, fresh, true), range.from), to)
}

const byFrom = (a: Match, b: Match): number => a.from - b.from

/** The mirror after a draft, and the steps that take its document there. */
export function follow(
  { mirror, doc }: Snapshot,
  draft: Draft,
): { mirror: Mirror; transform: Transform } {
  const { codec } = mirror
  const { mirror: next, regions } = update(mirror, draft)
  const kept = draft.kept()
  const found = regions.flatMap(({ start, old, from, to, pos, output }) => {
    const before = invert(readLines(codec, start, old).spots)
    const matches = compose(compose(before, kept), output.spots.slice().sort(byFrom)).map(
      (match) => ({
        from: match.from - from,
        to: match.to - pos,
        size: match.size,
      }),
    )
    return differences(codec, tokensBetween(doc, from, to), output.tokens, matches, from)
  })
  return { mirror: next, transform: transformFor(doc, found, next.top()) }
}

/**
 * Bring a snapshot up to date with a document, given the patches between their heads. Reading the
 * field anew is the fallback for whatever patches cannot tell.
 */
export function advance(
  snapshot: Snapshot,
  stored: A.Doc<unknown>,
  news: Patches | null,
): { snapshot: Snapshot; transform: Transform } {
  const { codec } = snapshot.mirror
  const heads = A.getHeads(stored)
  const { ops, path, replaced } =
    snapshot.path && news
      ? fieldPatches(news.patches, snapshot.path)
      : { ops: [], path: snapshot.path, replaced: true }
  const unchanged = new Transform(snapshot.doc)
  if (!replaced && !snapshot.lost) {
    const { logged } = news!
    if (!ops.length && logged)
      return { snapshot: { ...snapshot, heads, path }, transform: unchanged }
    try {
      const field = new Field(stored, snapshot.id, Field.headsToRead(stored))
      checkLength(field.length)
      const { mirror, transform } = follow(snapshot, draftOf(snapshot, ops, field, logged))
      return { snapshot: { ...snapshot, heads, path, mirror, doc: transform.doc }, transform }
    } catch (error) {
      if (!(error instanceof RangeError || error instanceof SpantreeError)) throw error
    }
  }
  try {
    if (!path)
      throw new SpantreeError("field-missing", "The list element that held the field was deleted")
    const fresh = takeSnapshot(codec, stored, path)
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
