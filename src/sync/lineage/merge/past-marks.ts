import type * as A from "@automerge/automerge/slim"
import type { Field } from "../../store/field.js"
import { UnitIds } from "../../store/unit-ids.js"
import type { Strand } from "./weave.js"

/** Reads the marks that units had in past versions of a field. Each version takes one walk. */
export class PastMarks {
  private readonly versions = new Map<string, { ids: UnitIds; marks: A.Mark[] }>()

  constructor(private readonly field: Field) {}

  /** The value of a mark on a unit at some heads. Null if it had none, and undefined if the unit was not there. */
  valueOn({ id }: Strand, name: string, heads: A.Heads): unknown {
    const { field, versions } = this
    const key = heads.join()
    if (!versions.has(key))
      versions.set(key, {
        ids: new UnitIds(field.at(heads)),
        marks: field.backend.marks(field.id, heads),
      })
    const { ids, marks } = versions.get(key)!
    const at = ids.offsetOf(id)
    if (at === null) return
    return (
      marks.find((each) => each.name === name && each.start <= at && at < each.end)?.value ?? null
    )
  }
}
