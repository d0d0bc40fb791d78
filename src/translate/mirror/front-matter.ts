import type { Attrs, Node } from "prosemirror-model"
import { createMarker, type Marker } from "../../format/marker.js"
import { NO_MARKS } from "../../format/marks.js"
import { DOC, FRONT_MATTER } from "../../format/names.js"
import { runLength, type Run } from "../../format/runs.js"
import { fromPlain, textOf } from "../../format/values.js"
import type { Op } from "../base/op.js"
import { isDocMarker } from "../render/inline.js"

// The front matter of a Markdown file is stored as an attribute of the document's marker. No schema
// has a place for it, so it is tied to a document node by the identity of the node's `attrs` object,
// which ProseMirror hands on to edited copies.

export interface FrontMatter {
  readonly text: string
  /** It was read from a file. Otherwise it was read from a field, which may have changed it since. */
  readonly isFromFile: boolean
}

const tied = new WeakMap<Attrs, FrontMatter>()

export function frontMatterOf(doc: Node): FrontMatter | undefined {
  return tied.get(doc.attrs)
}

/** Tie front matter to a document that was created with an `attrs` object of its own. */
export function tieFrontMatter(doc: Node, text: string | null, isFromFile: boolean): Node {
  if (text !== null) tied.set(doc.attrs, { text, isFromFile })
  return doc
}

/** The front matter that a field's document markers hold. The last one with the key counts. */
export function frontMatterIn(found: readonly { marker: Marker }[]): string | null {
  const last = found.findLast(({ marker }) => marker.attrs.has(FRONT_MATTER))
  return textOf(last?.marker.attrs.get(FRONT_MATTER)) ?? null
}

function revised(marker: Marker, text: string | null): Marker {
  const attrs = new Map(marker.attrs)
  if (text === null) attrs.delete(FRONT_MATTER)
  else attrs.set(FRONT_MATTER, fromPlain(text))
  return { ...marker, attrs }
}

const newDocMarker = (text: string): Marker => revised(createMarker(DOC, [], undefined, true), text)

/** The operations that give a field this front matter, or with null take it off every marker. */
export function frontMatterOps(runs: readonly Run[], text: string | null): Op[] {
  const found: { at: number; was: Marker }[] = []
  let at = 0
  for (const run of runs) {
    if (isDocMarker(run)) found.push({ at, was: run.value as Marker })
    at += runLength(run)
  }
  if (text !== null && !found.length)
    return [{ kind: "insert", at: 0, value: newDocMarker(text), marks: null }]
  const edited = text === null ? found : found.slice(-1)
  return edited.map(({ at, was }) => ({ kind: "marker", at, was, value: revised(was, text) }))
}

/** The runs of a fresh field, with front matter added. */
export function withFrontMatter(runs: readonly Run[], text: string): Run[] {
  const index = runs.findLastIndex(isDocMarker)
  if (index < 0) return [{ value: newDocMarker(text), marks: NO_MARKS }, ...runs]
  return runs.with(index, { ...runs[index], value: revised(runs[index].value as Marker, text) })
}
