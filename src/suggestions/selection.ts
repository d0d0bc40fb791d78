import { Selection, TextSelection, type EditorState } from "prosemirror-state"
import type { Mappable, MapResult } from "prosemirror-transform"
import type { Tracked } from "../translate/tracking/track.js"
import { sizeOfUnit } from "../translate/tracking/units.js"

// A command leaves its selection in a document that lacks what it deleted. A suggestion keeps that.

/** Maps positions of the document that the command made to the one with the notes. */
function mappingOf({ units, positions, range, content }: Tracked): Mappable {
  const shown = units.flatMap((unit) =>
    unit.fresh && positions.has(unit)
      ? { unit, from: unit.fresh.pos, to: positions.get(unit)! }
      : [],
  )
  const map = (pos: number, side = 1): number => {
    const end = range.from + content.size
    if (pos < range.from || pos > range.to) return pos < range.from ? pos : pos - range.to + end
    const index = shown.findIndex(({ unit, from }) => from + sizeOfUnit(unit) > pos)
    const [last, next] = index < 0 ? [shown.at(-1), undefined] : [shown[index - 1], shown[index]]
    const touchesLast = last ? last.from + sizeOfUnit(last.unit) === pos : pos === range.from
    const isInText = next && next.from <= pos
    if (touchesLast && !(isInText && side > 0)) return last ? last.to + pos - last.from : pos
    return next ? next.to + pos - next.from : pos - range.to + end
  }
  return { map, mapResult: (pos, side) => ({ pos: map(pos, side), deleted: false }) as MapResult }
}

/**
 * Where the caret goes. It follows what was typed. Where something was only deleted, it goes before
 * that after Backspace, and otherwise past it, so that pressing the key again goes on deleting.
 */
function caretAfter(state: EditorState, pos: number, tracked: Tracked, mapping: Mappable): number {
  const { units, positions } = tracked
  const { empty, head } = state.selection
  const index = units.findLastIndex(({ fresh }) => fresh && fresh.pos < pos)
  const before = mapping.map(pos, -1)
  const last = units[index]?.fresh
  const isInside = last && pos < last.pos + sizeOfUnit(last)
  if (isInside || units.some(({ old }) => !old) || (empty && pos < head)) return before
  let past = before
  for (const unit of units.slice(index + 1)) {
    const { line } = unit
    // No key joins two cells, so the caret has no business in a deleted one.
    const isApart = line?.path.slice(line.keep).some(({ type }) => type.spec.isolating)
    if (unit.fresh || isApart || (line && !(empty && unit.node.isTextblock))) break
    if (!unit.isUnseen) past = (positions.get(unit) ?? past) + sizeOfUnit(unit)
  }
  return past
}

/** The selection that a command `made` from `state`, in the document of its suggestion. */
export function selectionAfter(state: EditorState, made: Selection, tracked: Tracked): Selection {
  const { doc } = tracked.transform
  const mapping = mappingOf(tracked)
  const at = (pos: number) => doc.resolve(Math.min(Math.max(pos, 0), doc.content.size))
  if (!(made instanceof TextSelection))
    try {
      return made.map(doc, mapping)
    } catch {
      return Selection.near(at(mapping.map(made.from)))
    }
  if (made.empty) {
    const $caret = at(caretAfter(state, made.head, tracked, mapping))
    return TextSelection.between($caret, $caret)
  }
  const [anchor, head] = [made.anchor, made.head].map((pos) =>
    mapping.map(pos, pos === made.from ? 1 : -1),
  )
  return TextSelection.between(at(anchor), at(head))
}
