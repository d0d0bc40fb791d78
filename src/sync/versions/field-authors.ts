import type * as A from "@automerge/automerge/slim"
import { actorIn, counterOf } from "../../format/moves.js"
import { isOriginName } from "../../format/names.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { searchMatches, type Match } from "../../translate/base/matches.js"
import type { Spot } from "../../translate/render/inline.js"
import { openField } from "../engine/headless.js"
import { lineageOf, type Snapshot } from "../engine/snapshot.js"
import type { Lineage } from "../lineage/lineage.js"
import { Field, type Path } from "../store/field.js"
import { idRunsOf, type IdRun } from "../store/id-runs.js"
import { UnitIds } from "../store/unit-ids.js"
import { authorsOf } from "./list-versions.js"

// A unit's id names the actor who stored it. Who wrote it is the actor of the first unit of its family.

/** Some text that one author wrote. It lies within one textblock. */
export interface AuthorRange {
  readonly from: number
  readonly to: number
  readonly author: string
}

/** The unit that was first written for one, through its moves and the suggested moves that were accepted. */
function originalOf(lineage: Lineage, id: string): string {
  const root = lineage.rootOf(id)
  for (const member of [id, ...lineage.ancestry(id).map((source) => source.id), root]) {
    const [move] = lineage.makersOf(member)
    const counter = counterOf(member)
    const run = move?.accepted && move.runs.find(([at, , , n]) => at <= counter && counter < at + n)
    // A source is older than its copy, so this ends.
    if (run && run[2] + counter - run[0] < counterOf(id))
      return originalOf(lineage, `${run[2] + counter - run[0]}@${move.actors[run[1]]}`)
  }
  return root
}

/** Gives the actor who wrote the unit at an offset, and an offset up to which that stays the same. */
type Writers = (offset: number) => [actor: string, end: number]

function writersByRuns(field: Field, runs: readonly IdRun[], lineage: Lineage): Writers {
  const extents = runs.map(({ offset: from, width, count }) => ({
    from,
    to: 0,
    size: width * count,
  }))
  // Only what is under the mark of a move can be a copy.
  const marked: Match[] = []
  const marks = lineage.isEmpty ? [] : field.backend.marks(field.id)
  for (const { name, start, end } of marks.sort((a, b) => a.start - b.start)) {
    const last = marked.at(-1)
    const from = Math.max(start, last ? last.from + last.size : 0)
    if (isOriginName(name) && from < end) marked.push({ from, to: from, size: end - from })
  }
  return (offset) => {
    const run = runs[searchMatches(extents, offset, "from")]
    const { actor, width } = run
    const nextMarked = marked[searchMatches(marked, offset, "from")]?.from ?? Infinity
    if (offset < nextMarked) return [actor, Math.min(run.offset + width * run.count, nextMarked)]
    const counter = run.counter + Math.floor((offset - run.offset) / width)
    return [actorIn(originalOf(lineage, `${counter}@${actor}`)), offset + 1]
  }
}

function writersIn(field: Field, lineage: Lineage, wanted: number): Writers {
  // The marks of format version 2 do not name the first unit of a family.
  lineage.readPast(field, 0, true)
  const runs = idRunsOf(field, wanted)
  if (runs) return writersByRuns(field, runs, lineage)
  const ids = new UnitIds(field)
  return (offset) => {
    const id = ids.at(offset)
    return [actorIn(lineage.isEmpty ? id : originalOf(lineage, id)), offset + 1]
  }
}

/** Who wrote the text and the inline nodes among some spots of a snapshot, which are in document order. */
export function authorsOfSpots(
  stored: A.Doc<unknown>,
  snapshot: Snapshot,
  spots: readonly Spot[],
): AuthorRange[] {
  const { codec } = snapshot.mirror
  const inline = spots.filter(
    ({ run: { value } }) => typeof value === "string" || !codec.breaksFlow(value),
  )
  if (!inline.length) return []
  const writerAt = writersIn(
    Field.asOf(stored, snapshot.id, snapshot.heads),
    lineageOf(snapshot, stored),
    inline.reduce((sum, { size }) => sum + size, 0),
  )
  const authorOf = authorsOf(stored)
  const ranges: { from: number; to: number; author: string }[] = []
  for (const { from, to: pos, size } of inline)
    for (let at = from; at < from + size;) {
      const [actor, end] = writerAt(at)
      const [author, last, start] = [authorOf(actor), ranges.at(-1), pos + at - from]
      at = Math.min(end, from + size)
      if (last?.to === start && last.author === author) last.to = pos + at - from
      else ranges.push({ from: start, to: pos + at - from, author })
    }
  return ranges
}

/** Who wrote each piece of the text at `path`, in document order. */
export function fieldAuthors(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
): AuthorRange[] {
  const snapshot = openField(adapter, doc, path)
  return authorsOfSpots(doc, snapshot, snapshot.mirror.output().spots)
}
