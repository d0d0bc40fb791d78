import { Transform } from "prosemirror-transform"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { Entry } from "../sync/engine/entry.js"
import { docOf } from "../sync/store/handle.js"
import { fieldOf } from "../sync/surface.js"
import { diffVersions } from "../sync/versions/diff.js"
import { listVersions } from "../sync/versions/list-versions.js"
import { findingsIn } from "../sync/engine/findings.js"
import type { Call } from "../wire/messages.js"
import type { Packer } from "../wire/packer.js"
import type { Company } from "./company.js"
import { previewOf } from "./preview.js"

/** Do what a page asks, in the document of `entry`. Gives JSON. */
export function answer(
  call: Call,
  entry: Entry,
  { adapter, packer, company }: { adapter: SchemaAdapter; packer: Packer; company: Company },
): unknown {
  const field = fieldOf(adapter, entry)
  const { snapshot } = entry.base!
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
      return listVersions(docOf(entry.handle), field.path!, { gapMs: call.gapMs })
    case "docAt":
      return packer.packNode(field.docAt(call.heads))
    case "diff": {
      const to = call.to ?? undefined
      const diff = diffVersions(adapter, docOf(entry.handle), field.path!, call.from, to)
      return { ...diff, before: packer.packNode(diff.before), after: packer.packNode(diff.after) }
    }
    case "restore": {
      const transform = new Transform(entry.doc)
      field.restore(transform, call.heads)
      return transform.steps.map(packer.packStep)
    }
    case "preview":
      if (snapshot.lost) throw snapshot.lost
      return previewOf(adapter, snapshot, Reflect.get(entry.handle, "documentId"))
    case "inspect":
      return findingsIn(snapshot, () => docOf(entry.handle))
  }
}
