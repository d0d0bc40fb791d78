import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { strictly } from "../format/errors.js"
import { sameEntries } from "../format/values.js"
import { adoptDocument, type SchemaAdapter } from "../schema/adapter.js"
import { ALL_NEW, changeBetween } from "../translate/change.js"
import type { Op } from "../translate/draft.js"
import { findingsOf, type Finding } from "../translate/findings.js"
import { frontMatterOf, frontMatterOps } from "../translate/front-matter.js"
import { render } from "../translate/mirror.js"
import { checkDraft, Field, refreshDraft } from "./backend.js"
import { checkSize } from "./guard.js"
import { soundPlan } from "./verify.js"
import { checkGrowth, markRepairs, saltFor } from "./write.js"

// A field without an editor, for servers and scripts.

type Rendering = ReturnType<typeof render>

export function openField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
): Rendering {
  return render(adapter.codec, Field.at(doc, path).runs())
}

/** The document that the text at `path` shows. */
export function readField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
): Node {
  return openField(adapter, doc, path).doc
}

/** What the text at `path` holds that the schema does not know, or that is shown repaired. */
export function inspectField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
): Finding[] {
  return findingsOf(openField(adapter, doc, path).mirror)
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
  rewriteField(draft, path, current, target, frontMatter?.text ?? null)
}

/** Whether what `ops` inserted has the marks that they expected it to inherit, and needs no other. */
function inheritedAsPlanned(field: Field, ops: readonly Op[]): boolean {
  const marksAt = field.markReader()
  return ops.every((op) => {
    if (op.kind !== "insert") return op.kind !== "mark"
    const { marks, end } = marksAt(op.at)
    const size = typeof op.value === "string" ? op.value.length : 1
    return !op.marks || (end >= op.at + size && sameEntries(marks, op.marks))
  })
}

/** Make the text at `path`, whose rendering is given, show `target` and hold `frontMatter`. */
export function rewriteField(
  draft: A.Doc<unknown>,
  path: readonly A.Prop[],
  { mirror, doc }: Rendering,
  target: Node,
  frontMatter: string | null,
): void {
  const { codec } = mirror
  checkSize(target)
  const field = Field.at(draft, path)
  // The blocks that an empty field shows are made up. Stored, they give peers places to type in.
  const isEmpty = field.length === mirror.lines.docMarkers
  const change = isEmpty ? ALL_NEW : changeBetween(doc, target)
  const salt = saltFor(draft, String(field.length))
  const planned = strictly(() => soundPlan(mirror, target, change, salt))
  const { ops } = planned
  checkGrowth(mirror, ops)
  field.write(ops, codec.marks)
  if (planned.inserted.length && !(planned.result && inheritedAsPlanned(field, ops))) {
    const written = render(codec, field.runs())
    if (!written.doc.eq(target) && written.doc.content.size === target.content.size)
      field.write(markRepairs(written.mirror, target, planned), codec.marks)
  }
  if (frontMatter !== (frontMatterOf(doc)?.text ?? null))
    field.write(frontMatterOps(field.runs(), frontMatter), codec.marks)
  refreshDraft(draft)
}
