import type * as A from "@automerge/automerge/slim"
import { findingsOf, type Finding } from "../../translate/mirror/findings.js"
import { unitPos } from "../../translate/mirror/positions.js"
import { choresIn } from "./finisher.js"
import type { Snapshot } from "./snapshot.js"

/** The findings of a snapshot's rendering, and then one for each stretch that a merge has left unfinished. */
export function findingsIn(snapshot: Snapshot, stored: () => A.Doc<unknown>): Finding[] {
  const { mirror, lost } = snapshot
  const chores = lost ? [] : choresIn(stored(), snapshot)
  const starts = chores
    .toSorted((a, b) => a.kind.localeCompare(b.kind) || a.offset - b.offset)
    .filter(({ kind, offset }, index, all) => {
      const last = all[index - 1]
      return last?.kind !== kind || last.offset + last.size < offset
    })
  const unfinished = starts.map(({ kind: name, offset }): Finding => {
    const pos = mirror.lines.length
      ? unitPos(mirror, Math.min(offset, mirror.lines.length - 1)).pos
      : 0
    return { kind: "unfinished-merge", name, pos }
  })
  return [...findingsOf(mirror), ...unfinished]
}
