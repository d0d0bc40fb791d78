import type { Schema } from "prosemirror-model"
import { admitNotes } from "./admit-notes.js"
import { basicSchema } from "./basic-spec.js"
import { Kinds } from "./kinds.js"
import type { NodeCodec } from "./node-codec.js"
import type { Behaviour } from "./spec.js"

/** All that an editor needs of a schema adapter when it neither reads nor writes what is stored. */
export interface Outline {
  readonly schema: Schema
  readonly behaviour?: Behaviour
  readonly codec: Pick<NodeCodec, "kinds" | "idAttrs">
}

let basic: Outline | undefined

/** That of `basicSchemaAdapter`, without its codecs, for a page whose worker has those. */
export function basicOutline(): Outline {
  if (basic) return basic
  admitNotes(basicSchema)
  const codec = { kinds: new Kinds(basicSchema, () => ({})), idAttrs: new Map() }
  return (basic = { schema: basicSchema, codec })
}
