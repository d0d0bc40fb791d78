import type { Span } from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { strictly } from "../format/errors.js"
import { checkLength } from "../format/limits.js"
import { runLength, runsFromSpans, spansFromRuns } from "../format/runs.js"
import { adoptDocument, type SchemaAdapter } from "../schema/adapter.js"
import { Draft } from "./draft.js"
import { render } from "./mirror.js"
import { plan } from "./plan.js"
import { Effort } from "./splice.js"
import { revisedRuns } from "./update.js"

/** The document that stored spans show. It is valid whatever the spans are. */
export function pmDocFromSpans(adapter: SchemaAdapter, spans: readonly Span[]): Node {
  const runs = runsFromSpans(spans)
  checkLength(runs.reduce((sum, run) => sum + runLength(run), 0))
  return render(adapter.codec, runs).doc
}

/** The spans that store a document. */
export function pmNodeToSpans(adapter: SchemaAdapter, node: Node): Span[] {
  const doc = adoptDocument(adapter, node)
  const { mirror } = render(adapter.codec, [])
  const { ops } = strictly(() =>
    plan(mirror, doc, { kept: [], clean: [] }, Effort.Gentle, () => ""),
  )
  const revisions = new Draft(0, ops).revisions()
  return spansFromRuns(revisedRuns(mirror, { from: 0, to: 1, revisions }))
}
