import type { Mark, NodeType } from "prosemirror-model"
import { AddMarkStep, RemoveMarkStep, type Step } from "prosemirror-transform"
import type { MarkSet } from "../../../format/marks.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import type { Range } from "../../base/matches.js"
import type { Mirror } from "../../mirror/mirror.js"
import type { Plan } from "../plan.js"
import { opsFromEdits, type UnitEdit } from "../unit-edits.js"
import { isPlain, SURROGATE } from "./plain-lines.js"

// The short cut of typing.ts, for marks that are put on or taken off the text of any number of
// blocks. ProseMirror makes one step for each block, so the loops here allocate little. One stored mark
// reaches across the markers of empty blocks, where the general path may make one on either side.

/** A mark that is put on or taken off some text within one textblock. */
export interface Restyling extends Range {
  readonly mark: Mark
  readonly isAdded: boolean
}

type Toggle = (was: MarkSet, parent: NodeType, how: Restyling) => NonNullable<UnitEdit["marks"]>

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
    return known
      .set(was, { was, value: marks.edit(was, shown, wanted, undefined, true), parent, how })
      .get(was)!
  }
}

/** The plan for restyling one range after another, or null if it is not that simple. */
export function planRestyle(mirror: Mirror, given: readonly Restyling[]): Plan | null {
  const first = mirror.beforePos(given[0].from)
  const lines = mirror.lines.slice(first.index, mirror.beforePos(given.at(-1)!.from).index + 1)
  if (lines.some(({ shift }) => shift !== null)) return null
  const toggle = toggler(mirror.codec)
  const edits: { -readonly [Key in keyof UnitEdit]: UnitEdit[Key] }[] = []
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

/** The steps as restylings of text, if they all are. */
export function restylingsOf(steps: readonly { step: Step }[]): Restyling[] | null {
  const found: Restyling[] = []
  for (const { step } of steps) {
    const isAdded = step instanceof AddMarkStep
    if (!isAdded && !(step instanceof RemoveMarkStep)) return null
    found.push({ from: step.from, to: step.to, mark: step.mark, isAdded })
  }
  return found.length ? found : null
}
