import type { EditorState } from "prosemirror-state"
import type { CopyOptions } from "../collab/copy-field.js"
import type { Path } from "../sync/store/field.js"
import type { VersionDiff } from "../sync/versions/diff.js"
import type { Suggester } from "../translate/tracking/notes.js"
import type { Call, Heads } from "../wire/messages.js"
import { ask } from "./calls.js"
import type { Connection } from "./connect.js"
import { unpackDiff } from "./versions.js"

// The functions of `spantree/collab` by the same names, as promises. The other document is given by its
// URL, and the worker's Repo finds it.

const POLL_MS = { first: 5, most: 500 }

/** A worker answers each call at once, so it is asked again until it has the document or has given up. */
async function askWith<T>(
  field: Connection | EditorState,
  call: Call & { url: string },
): Promise<T> {
  const find = { name: "find", url: call.url } as const
  for (let ms = POLL_MS.first; !(await ask(field, find)); ms = Math.min(2 * ms, POLL_MS.most))
    await new Promise((resolve) => setTimeout(resolve, ms))
  return ask(field, call)
}

/** Make the text at `toPath` of the document at `url` hold what the field does, and nothing of its past. */
export async function copyField(
  field: Connection | EditorState,
  url: string,
  toPath: Path,
  options: CopyOptions = {},
): Promise<void> {
  await askWith(field, { name: "copy", url, toPath, options })
}

/** What merging the branch at `url` would change in the field. */
export async function diffBranch(
  field: Connection | EditorState,
  url: string,
): Promise<VersionDiff> {
  return unpackDiff(field, await askWith(field, { name: "diffBranch", url }))
}

/** Suggest, as `user`, what merging the branch at `url` would change. Gives the heads after that. */
export async function suggestBranch(
  field: Connection | EditorState,
  url: string,
  options: { user: Suggester },
): Promise<Heads> {
  return askWith(field, { name: "suggestBranch", url, user: options?.user })
}
