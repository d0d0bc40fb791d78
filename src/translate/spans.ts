import { Counter, ImmutableString, type Span } from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { strictly } from "../format/errors.js"
import { checkLength } from "../format/limits.js"
import { runLength, runsFromSpans, spansFromRuns, type Run } from "../format/runs.js"
import { adoptScalars } from "../format/scalars.js"
import { adoptDocument, type SchemaAdapter } from "../schema/adapter.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { PieceTable } from "./base/piece-table.js"
import { ALL_NEW } from "./diff/matching.js"
import { frontMatterOf, withFrontMatter } from "./mirror/front-matter.js"
import { render } from "./mirror/mirror.js"
import { revisedRuns } from "./mirror/revised-lines.js"
import { plan } from "./plan/plan.js"

adoptScalars({ Counter, ImmutableString })

/** The document that stored spans show. It is valid whatever the spans are. */
export function pmDocFromSpans(adapter: SchemaAdapter, spans: readonly Span[]): Node {
  const runs = runsFromSpans(spans)
  checkLength(runs.reduce((sum, run) => sum + runLength(run), 0))
  return render(adapter.codec, runs).doc
}

/** The runs that store a document in a fresh field. */
export function flatten(codec: NodeCodec, doc: Node): Run[] {
  const { mirror } = render(codec, [])
  const { ops } = strictly(() => plan(mirror, doc, ALL_NEW, "gentle", () => ""))
  return revisedRuns(mirror, { from: 0, to: 1 }, new PieceTable(0, ops).revisions())
}

/** The spans that store a document. */
export function pmNodeToSpans(adapter: SchemaAdapter, node: Node): Span[] {
  const runs = flatten(adapter.codec, adoptDocument(adapter, node))
  const frontMatter = frontMatterOf(node)
  return spansFromRuns(frontMatter ? withFrontMatter(runs, frontMatter.text) : runs)
}
