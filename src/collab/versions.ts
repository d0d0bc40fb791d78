import * as A from "@automerge/automerge/slim"
import { decodeHeads, type UrlHeads } from "@automerge/automerge-repo/slim"
import type { Node } from "prosemirror-model"
import type { Command, Transaction } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { Field, type Path } from "../sync/backend.js"
import { docOf } from "../sync/handle.js"
import { fieldPatches } from "../sync/patches.js"
import { transformBetween } from "../sync/snapshot.js"
import { syncStateOf } from "../sync/state.js"
import { transformFor } from "../sync/steps.js"
import { differences, type Difference } from "../translate/differences.js"
import { Draft } from "../translate/draft.js"
import type { Output } from "../translate/inline.js"
import { compose, invert, type Match } from "../translate/matches.js"
import { render } from "../translate/mirror.js"
import { contentTokens } from "../translate/tokens.js"

/** Heads as Automerge gives them, in hex, or as a handle does. */
export type AnyHeads = readonly string[]

/** A field as of some heads. Before it was made, it has no `field` and is empty. */
export interface Past {
  readonly heads: A.Heads
  readonly field: Field | null
  readonly path: Path
  readonly doc: Node
  readonly length: number
  readonly output: Output
}

function hexHeads(doc: A.Doc<unknown>, heads: AnyHeads): A.Heads {
  try {
    const hex = heads.map((head) =>
      /^[0-9a-f]{64}$/.test(head) ? head : decodeHeads([head] as UrlHeads)[0],
    )
    if (A.hasHeads(doc, hex)) return hex
  } catch {
    // They are not heads at all, which is reported in the same way.
  }
  throw new SpantreeError(
    "unknown-version",
    `The document has no version ${JSON.stringify(heads)}. It may not have arrived yet`,
  )
}

/** A field is followed back by its identity, and where it did not exist yet, by its path. */
export function pastOf(
  { codec }: SchemaAdapter,
  stored: A.Doc<unknown>,
  path: Path,
  given: AnyHeads,
): Past {
  const heads = hexHeads(stored, given)
  const view = A.view(stored, heads)
  const found = (doc: A.Doc<unknown>): Field | null => {
    try {
      return Field.at(doc, path)
    } catch (error) {
      if (error instanceof SpantreeError && error.code !== "field-too-large") return null
      throw error
    }
  }
  const [now, then] = [found(stored), found(view)]
  if (!now && !then) Field.at(stored, path)
  const same = now && new Field(stored, now.id, Field.headsToRead(stored, heads))
  const field =
    same?.length || (same && path.some((step) => typeof step === "number")) ? same : then
  const { mirror, doc } = render(codec, field?.runs() ?? [])
  return {
    heads,
    field,
    path,
    doc,
    length: mirror.lines.length,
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
  const units = new Draft(a.length, fieldPatches(a.field.diff(a.heads, b.heads), []).ops).kept()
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

/** Mark steps leave the text alone, so that undoing them spares what a peer has typed there since. */
function restyle(tr: Transaction, { from, to, old: [before], tokens: [after] }: Difference): void {
  for (const mark of before!.marks) if (!mark.isInSet(after!.marks)) tr.removeMark(from, to, mark)
  for (const mark of after!.marks) if (!mark.isInSet(before!.marks)) tr.addMark(from, to, mark)
}

/** A command that makes the field as it was at some heads, in one edit that changes only what differs. */
export function restoreVersion(heads: AnyHeads): Command {
  return (state, dispatch) => {
    const { config, entry } = syncStateOf(state)
    const { adapter } = config
    if (dispatch) entry.flush?.()
    const { snapshot } = entry.unwritten().base
    if (snapshot.lost || config.handle.isReadOnly?.()) return false
    const stored = docOf(config.handle)
    const path = snapshot.path!
    const past = pastOf(adapter, stored, path, heads)
    if (past.doc.eq(state.doc)) return false
    if (!dispatch) return true

    const { tr } = state
    let transform = null
    if (snapshot.doc === state.doc) {
      const { positions } = sharedBy(stored, pastOf(adapter, stored, path, snapshot.heads), past)
      const found = differences(
        adapter.codec,
        contentTokens(state.doc.content),
        past.output.tokens,
        positions,
        0,
      )
      const isRestyle = ({ inPlace, old: [token] }: Difference): boolean =>
        inPlace && !!token?.isText
      for (const difference of found.filter(isRestyle)) restyle(tr, difference)
      transform = transformFor(
        tr.doc,
        found.filter((difference) => !isRestyle(difference)),
        past.doc,
      )
    }
    for (const step of transform?.steps ?? []) tr.step(step)
    // Whatever the history could not settle is found by comparing the documents.
    for (const step of transformBetween(adapter.codec, tr.doc, past.doc).steps) tr.step(step)
    // This is what `closeHistory` sets, to keep the edit out of the undo step before it.
    dispatch(tr.setMeta("closeHistory$", true).scrollIntoView())
    return true
  }
}
