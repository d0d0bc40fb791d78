import type { Mark, Node, NodeType } from "prosemirror-model"
import { markSet, type MarkSet } from "../format/marks.js"
import { cutRun, pushRun, runLength, type Run } from "../format/runs.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { Cursor } from "./cursor.js"
import type { Op } from "./draft.js"
import { opsFromEdits, type Edit } from "./edits.js"
import type { Line } from "./line.js"
import type { Range } from "./matches.js"
import { Mirror } from "./mirror.js"
import type { Plan } from "./plan.js"
import { isPlain, showAs, SURROGATE } from "./typing.js"

// The short cut of typing.ts, for marks that are put on or taken off the text of any number of
// blocks. ProseMirror makes one step for each block, so the loops here allocate little.

/** A mark that is put on or taken off some text within one textblock. */
export interface Restyling extends Range {
  readonly mark: Mark
  readonly isAdded: boolean
}

type Toggle = (was: MarkSet, parent: NodeType, how: Restyling) => NonNullable<Edit["marks"]>

/** Gives the stored marks before and after a restyling, and the same object for the same question. */
function toggler({ marks }: NodeCodec): Toggle {
  const known = new Map<
    MarkSet,
    { was: MarkSet; value: MarkSet; parent: NodeType; how: Restyling }
  >()
  return (was, parent, how) => {
    const { mark, isAdded } = how
    const last = known.get(was)
    if (last?.how.mark === mark && last.how.isAdded === isAdded && last.parent === parent)
      return last
    const shown = marks.read(was, parent)
    const wanted = isAdded ? mark.addToSet(shown) : mark.removeFromSet(shown)
    return known.set(was, { was, value: marks.edit(was, shown, wanted), parent, how }).get(was)!
  }
}

/** The plan for restyling one range after another, or null if it is not that simple. */
export function planRestyle(mirror: Mirror, given: readonly Restyling[]): Plan | null {
  const first = mirror.beforePos(given[0].from)
  const lines = mirror.lines.slice(first.index, mirror.beforePos(given.at(-1)!.from).index + 1)
  if (lines.some(({ shift }) => shift !== null)) return null
  const toggle = toggler(mirror.codec)
  const edits: { -readonly [Key in keyof Edit]: Edit[Key] }[] = []
  let { offset, pos } = first
  let [index, done, markers] = [0, 0, 0]
  for (const how of given) {
    for (; lines[index] && pos + lines[index].size < how.from; index++, markers++) {
      offset += lines[index].length
      pos += lines[index].size
    }
    const line = lines[index]
    if (!line || !isPlain(line)) return null
    const { lead, body } = line.placement
    let start = pos + lead.length
    if (how.from < Math.max(start, done) || how.to > pos + line.size) return null
    const toOffset = offset + line.length - pos - line.size
    for (const run of line.runs) {
      const text = run.value as string
      const from = Math.max(how.from - start, 0)
      const to = Math.min(how.to - start, text.length)
      const at = start + from + toOffset
      start += text.length
      if (from >= to) continue
      if (to - from < text.length && SURROGATE.test(text)) return null
      const marks = toggle(run.marks, lead[body]!.type, how)
      const last = edits[edits.length - 1]
      // Each line has one marker, so a gap of as many units as lines holds nothing else.
      const afterMarkers = last && last.at + last.size + markers === at ? markers : undefined
      if (afterMarkers !== undefined && last.marks === marks) last.size += markers + to - from
      else edits.push({ at, size: to - from, marks, afterMarkers })
      markers = 0
    }
    done = how.to
  }
  const touched = [{ from: first.index, to: first.index + lines.length }]
  return { ops: opsFromEdits(edits), touched, inserted: [] }
}

/** Runs after `mark` is applied to their units from `from` to `to`. */
function marked(
  runs: readonly Run[],
  from: number,
  to: number,
  mark: (was: MarkSet) => MarkSet,
): Run[] {
  const result: Run[] = []
  for (const run of runs) {
    const length = runLength(run)
    const start = Math.min(Math.max(from, 0), length)
    const end = Math.min(Math.max(to, 0), length)
    if (start) pushRun(result, cutRun(run, 0, start))
    if (start < end) pushRun(result, { ...cutRun(run, start, end), marks: mark(run.marks) })
    if (end < length) pushRun(result, cutRun(run, end, length))
    from -= length
    to -= length
  }
  return result.slice()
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
    const mark = (was: MarkSet): MarkSet =>
      known.get(was) ?? known.set(was, markSet([...was, [op.name, op.value]])).get(was)!
    let { index, offset } = mirror.beforeOffset(op.at + 1)
    for (index -= range.from; offset < op.at + op.size; index++) {
      const line: Line | undefined = lines[index]
      if (!line) return null
      const from = op.at - offset - (line.marker ? 1 : 0)
      lines[index] = {
        ...line,
        marks: line.marker && from < 0 ? mark(line.marks) : line.marks,
        runs: line.runs.length ? marked(line.runs, from, from + op.size, mark) : line.runs,
      }
      offset += line.length
    }
  }

  let { pos } = mirror.at(range.from)
  let cursor = Cursor.at(doc, pos)
  for (const { runs, placement, size } of lines) {
    const start = pos + placement.lead.length
    while (cursor.pos < start && !cursor.atEnd) cursor = cursor.next()
    const isAtStart = cursor.pos === start && !cursor.index
    if (runs.length && !(isAtStart && showAs(codec, runs, cursor.parent))) return null
    pos += size
  }
  return new Mirror(codec, mirror.lines.splice(range.from, range.to, lines))
}
