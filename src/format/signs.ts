import { EXT } from "./names.js"

// Each change that spantree makes to a field ends its message with a sign, which names that field and
// says how the change stands to merges. docs/format.md specifies it.
//
//   __ext__spantree.clean 1@a1b2c3d4e5

export interface Sign {
  /**
   * - `edit`: a user's edit.
   * - `clean`: the same, made on a version in which no merge was left to finish.
   * - `finish`: no user made it. It finishes all merges in the version that it was made on.
   * - `partial`: the same, but it leaves some of the work to an editor with another schema.
   */
  readonly kind: "edit" | "clean" | "finish" | "partial"
  /** Only for a change that finishes: the version from which its author read the history. */
  readonly since?: readonly string[]
}

const SIGN = /__ext__spantree\.(edit|clean|finish|partial) (\S+)((?: [0-9a-f]{64})*)$/

/** `field` is the id of a text. Its start is enough to tell it from a document's other fields. */
const tagOf = (field: string): string => field.slice(0, 12)

export const writeSign = (field: string, { kind, since = [] }: Sign): string =>
  [EXT + kind, tagOf(field), ...since].join(" ")

/** The sign in a change's message, if it has one for this field. */
export function readSign(field: string, message: string | null): Sign | undefined {
  const [, kind, tag, heads] = SIGN.exec(message ?? "") ?? []
  if (tag !== tagOf(field)) return
  const since = kind === "finish" || kind === "partial" ? heads.split(" ").slice(1) : undefined
  return { kind: kind as Sign["kind"], since }
}
