import type { EditorState } from "prosemirror-state"
import { Mapping } from "prosemirror-transform"
import type { ThreadRange } from "../collab/threads.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { basicSchemaAdapter } from "../schema/basic.js"
import { transformBetween } from "../translate/diff/transforms.js"
import type { Call } from "../wire/messages.js"
import { linkOf, type Connection } from "./connect.js"
import type { WorkerLink } from "./link.js"

/** Gives a position in another document, keeping to one side of it. */
export type Mapper = (pos: number, side: -1 | 1) => number

/** A range in another document. What is typed at its edges stays outside. */
export function mapRange({ from, to }: ThreadRange, map: Mapper): ThreadRange {
  const end = map(to, -1)
  return { from: Math.min(map(from, 1), end), to: end }
}

export const adapterOf = (link: WorkerLink): SchemaAdapter => link.adapter ?? basicSchemaAdapter

/** The mapping from a state's document to the link's, which it mostly is. */
export function mappingFrom({ doc }: EditorState, link: WorkerLink): Mapping {
  const { log } = link
  return doc === log.doc
    ? new Mapping()
    : transformBetween(adapterOf(link).codec, doc, log.doc).mapping
}

/**
 * Make a call about places in a state. The worker knows the link's document, so `make` gets the
 * mapping to that from the state's, which is empty unless the state is old or was never shown.
 */
export async function callOn<T>(
  state: EditorState,
  make: (mapping: Mapping) => Call,
): Promise<{ value: T; mapping: Mapping }> {
  const link = linkOf(state)
  link.flush()
  // The view may be in the middle of showing this state.
  if (state.doc !== link.log.doc) await Promise.resolve().then(() => link.flush())
  const mapping = mappingFrom(state, link)
  return { value: await link.call<T>(make(mapping)), mapping }
}

/** Make a call about the field as it is now. */
export async function ask<T>(field: Connection | EditorState, call: Call): Promise<T> {
  const link = linkOf(field)
  link.flush()
  return link.call(call)
}
