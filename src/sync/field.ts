import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { strictly } from "../format/errors.js"
import { adoptDocument, type SchemaAdapter } from "../schema/adapter.js"
import { ALL_NEW, changeBetween } from "../translate/change.js"
import { findingsOf, type Finding } from "../translate/findings.js"
import { render } from "../translate/mirror.js"
import { checkDraft, Field, refreshDraft } from "./backend.js"
import { checkSize } from "./guard.js"
import { soundPlan } from "./verify.js"
import { checkGrowth, markRepairs, saltFor } from "./write.js"

// A field without an editor, for servers and scripts.

function open(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
): ReturnType<typeof render> {
  return render(adapter.codec, Field.at(doc, path).runs())
}

/** The document that the text at `path` shows. */
export function readField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
): Node {
  return open(adapter, doc, path).doc
}

/** What the text at `path` holds that the schema does not know, or that is shown repaired. */
export function inspectField(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: readonly A.Prop[],
): Finding[] {
  return findingsOf(open(adapter, doc, path).mirror)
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
  const { codec } = adapter
  const target = adoptDocument(adapter, node)
  checkSize(target)
  const field = Field.at(draft, path)
  const { mirror, doc } = render(codec, field.runs())
  // The blocks that an empty field shows are made up. Stored, they give peers places to type in.
  const change = field.length ? changeBetween(doc, target) : ALL_NEW
  const salt = saltFor(draft, String(field.length))
  const planned = strictly(() => soundPlan(mirror, target, change, salt))
  const { ops } = planned
  checkGrowth(mirror, ops)
  field.write(ops, codec.marks)
  if (planned.inserted.length) {
    const written = render(codec, field.runs())
    if (!written.doc.eq(target) && written.doc.content.size === target.content.size)
      field.write(markRepairs(written.mirror, target, planned), codec.marks)
  }
  refreshDraft(draft)
}
