import type * as A from "@automerge/automerge/slim"
import type { NodeCodec } from "../../../schema/node-codec.js"
import type { Field } from "../../store/field.js"
import type { Lineage } from "../lineage.js"
import { intentOf, type IntendedUnit } from "./intent.js"
import { windowSince } from "./window.js"

/** Whose work a change that finished a merge has done. Each method gives an actor, for any member of a family. */
export class Credits {
  private readonly removers = new Map<string, string>()
  private readonly slots = new Map<string, IntendedUnit>()

  /** `field` is as of the version that the change was made on, and `since` is from the change's sign. */
  constructor(
    field: Field,
    since: A.Heads,
    codec: NodeCodec,
    private readonly lineage: Lineage,
  ) {
    const window = windowSince(field, since)
    const { removals, slots } = window
      ? intentOf(window, codec, lineage)
      : { removals: [], slots: [] }
    for (const [{ id }, { actor }] of removals) this.removers.set(lineage.rootOf(id), actor)
    for (const slot of slots) this.slots.set(lineage.rootOf(slot.strand.id), slot)
  }

  ofDeletion(id: string): string | undefined {
    return this.removers.get(this.lineage.rootOf(id))
  }

  ofPlace(id: string): string | undefined {
    return this.slots.get(this.lineage.rootOf(id))?.place.holder.change?.actor
  }

  ofMark(id: string, name: string): string | undefined {
    return this.slots.get(this.lineage.rootOf(id))?.marks.get(name)?.actor
  }

  ofRevision(id: string): string | undefined {
    return this.slots.get(this.lineage.rootOf(id))?.marker?.by.at(-1)?.actor
  }
}
