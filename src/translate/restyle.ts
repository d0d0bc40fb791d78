import type { Node } from "prosemirror-model"
import { markSet, type MarkSet } from "../format/marks.js"
import { cutRun, pushRun, runLength, type Run } from "../format/runs.js"
import type { Op } from "./draft.js"
import { opsFromEdits, type Edit } from "./edits.js"
import { runsOf, type Line } from "./line.js"
import { Mirror } from "./mirror.js"
import type { Plan } from "./plan.js"
import { editsInLine, showAs, type TextEdit } from "./typing.js"

// The short cut of typing.ts, for marks that are put on or taken off the text of any number of blocks.

/** The plan for edits that restyle one range after another, or null if they are not that simple. */
export function planRestyle(mirror: Mirror, given: readonly (TextEdit | null)[]): Plan | null {
  const all: Edit[] = []
  let [from, to, end] = [-1, -1, 0]
  for (const edit of given) {
    const found = edit?.restyle && editsInLine(mirror, edit)
    if (!found) return null
    const { at, edits } = found
    if (!edits.length || edits[0].at < end) return null
    // Each line has one marker, so a gap of as many units as lines holds nothing else.
    const gap = edits[0].at - end
    if (to >= 0 && gap === at.index - to) edits[0] = { ...edits[0], afterMarkers: gap }
    for (const one of edits) all.push(one)
    if (from < 0) from = at.index
    to = at.index
    end = all.at(-1)!.at + all.at(-1)!.size
  }
  if (mirror.lines.slice(from, to + 1).some(({ shift }) => shift !== null)) return null
  return { ops: opsFromEdits(all), touched: [{ from, to: to + 1 }], inserted: [] }
}

type MarkOp = Op & { kind: "mark" }

/** Runs that start at `offset`, after a mark operation. */
function marked(
  runs: readonly Run[],
  offset: number,
  op: MarkOp,
  known: Map<MarkSet, MarkSet>,
): Run[] {
  const result: Run[] = []
  for (const run of runs) {
    const length = runLength(run)
    const [from, to] = [op.at, op.at + op.size].map((at) =>
      Math.min(Math.max(at - offset, 0), length),
    )
    if (!known.has(run.marks)) known.set(run.marks, markSet([...run.marks, [op.name, op.value]]))
    if (from) pushRun(result, cutRun(run, 0, from))
    if (from < to)
      pushRun(result, { value: cutRun(run, from, to).value, marks: known.get(run.marks)! })
    if (to < length) pushRun(result, cutRun(run, to, length))
    offset += length
  }
  return result
}

/** The mirror after the operations that Automerge made of such a plan, if it then renders as `doc`. */
export function followRestyle(
  mirror: Mirror,
  { touched: [range] }: Plan,
  ops: readonly Op[],
  doc: Node,
): Mirror | null {
  const { codec } = mirror
  const lines = mirror.lines.slice(range.from, range.to)
  for (const op of ops) {
    if (op.kind !== "mark") return null
    const known = new Map<MarkSet, MarkSet>()
    let { index, offset } = mirror.beforeOffset(op.at + 1)
    for (index -= range.from; offset < op.at + op.size; index++) {
      const line: Line | undefined = lines[index]
      if (!line) return null
      const runs = marked(runsOf(line), offset, op, known)
      lines[index] = {
        ...line,
        marks: line.marker ? runs[0].marks : line.marks,
        runs: runs.slice(line.marker ? 1 : 0),
      }
      offset += line.length
    }
  }
  let { pos } = mirror.at(range.from)
  for (const { runs, placement, size } of lines) {
    if (runs.length && !showAs(codec, runs, doc, pos + placement.lead.length)) return null
    pos += size
  }
  return new Mirror(codec, mirror.lines.splice(range.from, range.to, lines))
}
