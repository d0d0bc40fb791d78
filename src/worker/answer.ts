import { Transform } from "prosemirror-transform"
import { mapAuthors } from "../collab/author-tree.js"
import { copyField } from "../collab/copy-field.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { notPermitted } from "../sync/editor/roles.js"
import type { Entry } from "../sync/engine/entry.js"
import { docOf, readOnlyError } from "../sync/store/handle.js"
import { fieldOf } from "../sync/surface.js"
import { diffBranch, suggestBranch } from "../sync/versions/branches.js"
import { diffVersions, type VersionDiff } from "../sync/versions/diff.js"
import { authorsOfSpots } from "../sync/versions/field-authors.js"
import { listVersions } from "../sync/versions/list-versions.js"
import { findingsIn } from "../sync/engine/findings.js"
import type { Call, PackedDiff, Terms } from "../wire/messages.js"
import type { Packer } from "../wire/packer.js"
import type { Company } from "./company.js"
import { previewOf } from "./preview.js"
import type { OtherDocuments } from "./other-documents.js"

interface Parts {
  readonly adapter: SchemaAdapter
  readonly packer: Packer
  readonly company: Company
  readonly others: OtherDocuments
  readonly terms: Terms
}

/** Do what a page asks, in the document of `entry`. Gives JSON. */
export function answer(
  call: Call,
  entry: Entry,
  { adapter, packer, company, others, terms }: Parts,
): unknown {
  const packed = (diff: VersionDiff): PackedDiff => ({
    ...diff,
    before: packer.packNode(diff.before),
    after: packer.packNode(diff.after),
  })
  const field = fieldOf(adapter, entry)
  const { snapshot, fix } = entry.base!
  if (snapshot.lost && !snapshot.path) throw snapshot.lost
  switch (call.name) {
    case "anchors":
      return call.places.map((place) => field.anchorAt(...place))
    case "position":
      return field.positionOf(call.anchor)
    case "range":
      return field.rangeOf(call.anchor)
    case "comment":
      return company.threadsAt(call.path).apply(field, call.edit)
    case "versions":
      return listVersions(docOf(entry.handle), field.path!, call)
    case "docAt":
      return packer.packNode(field.docAt(call.heads))
    case "diff":
      return packed(
        diffVersions(adapter, docOf(entry.handle), field.path!, call.from, call.to ?? undefined),
      )
    case "authors": {
      const ranges = authorsOfSpots(docOf(entry.handle), snapshot, snapshot.mirror.output().spots)
      return fix.reduceRight((all, step) => mapAuthors(all, step.getMap().invert()), ranges)
    }
    case "find":
      return others.find(call.url)
    case "copy": {
      const [source, target] = [docOf(entry.handle), others.take(call.url)]
      const refusal = readOnlyError(target)
      if (refusal) throw refusal
      return target.change((draft) =>
        copyField(adapter, source, field.path!, draft, call.toPath, call.options),
      )
    }
    case "diffBranch":
      return packed(diffBranch(adapter, docOf(entry.handle), field.path!, others.take(call.url)))
    case "suggestBranch": {
      const branch = others.take(call.url)
      if (terms.role === "commenter") throw notPermitted(terms.role, "suggest")
      return suggestBranch(adapter, entry.handle, field.path!, branch, call)
    }
    case "restore": {
      const transform = new Transform(entry.doc)
      field.restore(transform, call.heads)
      return transform.steps.map(packer.packStep)
    }
    case "preview":
      if (snapshot.lost) throw snapshot.lost
      return previewOf(
        adapter,
        docOf(entry.handle),
        snapshot,
        Reflect.get(entry.handle, "documentId"),
      )
    case "inspect":
      return findingsIn(snapshot, () => docOf(entry.handle))
  }
}
