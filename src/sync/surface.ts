import type { Node } from "prosemirror-model"
import type { EditorState } from "prosemirror-state"
import type { Transform } from "prosemirror-transform"
import type { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { Range } from "../translate/base/matches.js"
import { storedStateOf } from "./editor/state.js"
import type { Anchor, RangeAnchor } from "./engine/anchor.js"
import { anchorAt, positionOf, rangeOf } from "./engine/anchors.js"
import type { Entry } from "./engine/entry.js"
import { lineageOf } from "./engine/snapshot.js"
import type { Path } from "./store/field.js"
import { docOf, readOnlyError } from "./store/handle.js"
import type { AnyHeads } from "./versions/list-versions.js"
import { docAt } from "./versions/past.js"
import { addRestoringSteps } from "./versions/restore.js"

// All that `collab` may use of `sync` and `translate`. The linter holds it to this file, and to
// engine/anchor.ts and three files of editor/ for the parts of `collab` that must not import Automerge.

export { RESTORES } from "./editor/actions.js"
export {
  checkedAnchor,
  checkedRangeAnchor,
  type Anchor,
  type RangeAnchor,
} from "./engine/anchor.js"
export type { FieldReadOptions } from "./engine/headless.js"
export { docOf, readOnlyError, type AnyHandle } from "./store/handle.js"
export { isDraft } from "./store/internals.js"
export type { Path } from "./store/field.js"
export { HiddenMaps, type HiddenEntries } from "./store/hidden-maps.js"
export { AuthorWatch, isKeystroke, writingAuthor } from "./versions/author-watch.js"
export { diffBranch, suggestBranch } from "./versions/branches.js"
export { contentsOf, fieldToFill, fill, withSource } from "./versions/copy.js"
export { fieldAuthors, type AuthorRange } from "./versions/field-authors.js"
export { diffVersions, type VersionChange, type VersionDiff } from "./versions/diff.js"
export { listVersions, type AnyHeads, type Version } from "./versions/list-versions.js"
export { docAt } from "./versions/past.js"
export type { VersionOptions } from "./versions/version-options.js"
export { notesOf, type Note } from "../translate/tracking/notes.js"

/** The field that an editor state shows. Positions are those of that state's document. */
export interface BoundField {
  /** The Automerge id of the text. */
  readonly id: string
  /** Where it is now. Null once the list element that held it is deleted. */
  readonly path: Path | null
  /** The field is missing or cannot be read, and the state shows how it last was. */
  readonly isLost: boolean
  readonly isEditable: boolean
  /** The error for an attempt to write, if the editor may write nothing at all. */
  readonly readOnly: SpantreeError | undefined
  /** Every edit in the state is stored. */
  readonly isWritten: boolean
  /** Write the edits that are being batched. */
  flush(): void
  anchorAt(pos: number, side: -1 | 1): Anchor
  positionOf(anchor: Anchor): number | null
  rangeOf(anchor: RangeAnchor): Range | null
  /** Changes whenever text has moved or come back, so that an anchor may be where no mapping leads. */
  countMoves(): number
  docAt(heads: AnyHeads): Node
  /** Add to `tr` the steps that make the document as it was at some heads. */
  restore(tr: Transform, heads: AnyHeads): void
}

export function boundField(state: EditorState): BoundField {
  const { adapter, entry } = storedStateOf(state)
  return fieldOf(adapter, entry)
}

/** The field that an entry rests on, for a host that has no editor state. */
export function fieldOf(adapter: SchemaAdapter, entry: Entry): BoundField {
  const { handle } = entry
  const { snapshot } = entry.unwritten().base
  const { id, path, lost } = snapshot
  return {
    id,
    path,
    isLost: !!lost,
    isEditable: !lost && !handle.isReadOnly?.(),
    get readOnly() {
      return readOnlyError(handle)
    },
    isWritten: !!entry.base,
    flush: () => entry.flush?.(),
    anchorAt: (pos, side) => anchorAt(entry, pos, side),
    positionOf: (anchor) => positionOf(entry, anchor),
    rangeOf: (anchor) => rangeOf(entry, anchor),
    countMoves: () => (lost ? 0 : lineageOf(snapshot, docOf(handle)).moves.length),
    docAt: (heads) => docAt(adapter, docOf(handle), path!, heads),
    restore: (tr, heads) => addRestoringSteps(tr, adapter, entry, heads),
  }
}
