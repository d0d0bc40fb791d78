import type { Node } from "prosemirror-model"
import { sameValue } from "../../format/values.js"
import { forward, searchMatches, type Match } from "../../translate/base/matches.js"
import { insertersOf } from "../../translate/tracking/backups.js"
import { notedUnits } from "../../translate/tracking/noted-units.js"
import { notesOf } from "../../translate/tracking/notes.js"
import { propertiesOf } from "../../translate/tracking/properties.js"
import {
  idsOf,
  sizeOfUnit,
  trueProperties,
  type NotedUnit,
} from "../../translate/tracking/units.js"
import type { Verdict } from "../../translate/tracking/verdict.js"

// A verdict leaves no record, so it is told from what has become of the suggestion's content.
//
//   -cat +dog    "dog" is there without its note: accepted.
//   -cat         "cat" is gone: accepted, or deleted by hand, which comes to the same.

/** The verdict on a suggestion of `author`'s. */
export interface Judged {
  readonly author: string
  readonly verdict: Verdict
}

/** The verdict that a unit tells of, if it has lost a suggestion's note and is now at `pos`. */
function verdictBy(unit: NotedUnit, id: string, after: Node, pos: number): Verdict | undefined {
  if (unit.ins.includes(id)) return "accepted"
  if (unit.del.has(id)) return "rejected"
  const change = unit.changes.find((each) => each.id === id)
  if (!change) return
  const $pos = after.resolve(pos)
  const path = Array.from({ length: $pos.depth }, (_, depth) => $pos.node(depth + 1))
  const now = propertiesOf(after.nodeAt(pos)!, unit.line ? path : undefined).get(change.key)
  if (sameValue(now, change.was)) return "rejected"
  if (sameValue(now, trueProperties(unit).get(change.key))) return "accepted"
}

/** Finds the verdicts between two versions. `kept` has where the positions of the first are in the second. */
export class Verdicts {
  /** By the suggestions' ids, as content that has stayed tells. */
  private readonly told = new Map<string, Judged>()
  private readonly noted: (Match & { readonly ids: string[]; readonly unit: NotedUnit })[]

  constructor(
    private readonly before: Node,
    private readonly after: Node,
    kept: readonly Match[],
  ) {
    const { all, signatures } = notedUnits(before)
    this.noted = all.map((unit) => {
      const ids = idsOf({ ...unit, ins: insertersOf(unit, signatures) })
      return { from: unit.pos, to: unit.pos, size: sizeOfUnit(unit), ids, unit }
    })
    for (const { from, size, ids, unit } of this.noted) {
      const start = Math.max(from, kept[searchMatches(kept, from, "from")]?.from ?? Infinity)
      const pos = start < from + size ? forward(kept, start) : -1
      const node = pos >= 0 && pos < after.content.size && after.nodeAt(pos)
      for (const id of node ? ids : []) {
        const isOpen = notesOf(node as Node).byId.has(id)
        const verdict = !isOpen && !this.told.has(id) && verdictBy(unit, id, after, pos)
        if (verdict) this.told.set(id, { author: signatures.get(id)!.author, verdict })
      }
    }
  }

  of(id: string): Judged | undefined {
    return this.told.get(id)
  }

  private at(pos: number): Verdicts["noted"][number] | undefined {
    const found = this.noted[searchMatches(this.noted, pos, "from")]
    return found?.from <= pos ? found : undefined
  }

  /** The verdict that has changed the block at a position of the first version. */
  ofBlock(pos: number): Judged | undefined {
    return this.at(pos)?.ids.flatMap((id) => this.of(id) ?? [])[0]
  }

  /** The verdict that has taken away the unit at a position of the first version, if nothing else tells of it. */
  ofDeletion(pos: number): Judged | undefined {
    const { ids = [], unit } = this.at(pos) ?? {}
    const gone = ids.filter((id) => !this.of(id) && !notedUnits(this.after).signatures.has(id))
    const deleter = gone.find((id) => unit!.del.has(id))
    const id = deleter ?? gone.find((each) => unit!.ins.includes(each))
    if (!id) return
    const { author } = notedUnits(this.before).signatures.get(id)!
    return { author, verdict: deleter ? "accepted" : "rejected" }
  }
}
