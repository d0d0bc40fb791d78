import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { SpantreeError, strictly } from "../../format/errors.js"
import { adoptDocument, codecOf, type SchemaAdapter } from "../../schema/adapter.js"
import type { Finding } from "../../translate/mirror/findings.js"
import { frontMatterOf, frontMatterOps } from "../../translate/mirror/front-matter.js"
import { checkSize } from "../../translate/plan/check-limits.js"
import type { Edit } from "../../translate/plan/edit-plan.js"
import { dropUnknown } from "../../translate/render/drop-unknown.js"
import { readAs, type ReadOptions } from "../../translate/tracking/verdict.js"
import { DraftStore } from "../store/draft-store.js"
import { Field } from "../store/field.js"
import { checkDraft } from "../store/internals.js"
import { Engine } from "./engine.js"
import { findingsIn } from "./findings.js"
import { takeSnapshot, type Snapshot } from "./snapshot.js"

// A field without an editor, for servers and scripts.

export function openField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
): Snapshot {
  return takeSnapshot(codecOf(adapter), doc, path)
}

export interface FieldReadOptions extends ReadOptions {
  /**
   * Leave out what the schema does not know, so that the app's own schema accepts the node's JSON.
   * Suggestions are then read as accepted by default.
   */
  unknown?: "drop"
}

export function checkReadOptions(options: FieldReadOptions): void {
  if (options === null || (options.unknown !== undefined && options.unknown !== "drop"))
    throw new SpantreeError(
      "invalid-option",
      'The options have to be an object, in which `unknown` is "drop" or left out',
    )
}

/** The document that the text at `path` shows. */
export function readField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
  options: FieldReadOptions = {},
): Node {
  checkReadOptions(options)
  const shown = openField(adapter, doc, path).doc
  if (!options.unknown) return readAs(shown, options)
  const { suggestions = "accepted" } = options
  return dropUnknown(adapter.codec, readAs(shown, { suggestions }))
}

/** What the text at `path` holds that the schema does not know, that is shown repaired, or is unfinished. */
export function inspectField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
): Finding[] {
  return findingsIn(openField(adapter, doc, path), () => doc)
}

/**
 * Make the text at `path` show `node`, changing only what differs and leaving unknown data alone.
 * `draft` is the document that a change function is given.
 */
export function updateField(
  adapter: SchemaAdapter,
  draft: A.Doc<unknown>,
  path: readonly A.Prop[],
  node: Node,
): void {
  checkDraft(draft)
  const target = adoptDocument(adapter, node)
  const current = openField(adapter, draft, path)
  // A document from an editor has the front matter of the time when the editor opened.
  const [own, stored] = [node, current.doc].map(frontMatterOf)
  const frontMatter = own?.isFromFile ? own : (stored ?? own)
  rewriteField(draft, current, { doc: target }, frontMatter?.text ?? null)
}

/** Make a field of a draft, of which `current` is a snapshot, show the document of `edit` and hold `frontMatter`. */
export function rewriteField(
  draft: A.Doc<unknown>,
  current: Snapshot,
  edit: Edit,
  frontMatter: string | null,
): void {
  checkSize(edit.doc)
  const store = new DraftStore(draft)
  const engine = new Engine(store, (error) => {
    throw error
  })
  strictly(() => engine.write(current, edit))
  if (frontMatter === (frontMatterOf(current.doc)?.text ?? null)) return
  const ops = frontMatterOps(new Field(draft, current.id).runs(), frontMatter)
  store.write(current, ops, current.mirror.codec.marks)
}
