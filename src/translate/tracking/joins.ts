import type { Node } from "prosemirror-model"
import { moveBreaks } from "./breaks.js"
import { cellsAround, startsCell } from "./cells.js"
import { differingKeys } from "./properties.js"
import { changeProperty, type Recorded, type Recording } from "./record.js"
import { idsOf, PENDING, trueProperties } from "./units.js"

// A suggested join leaves two blocks, of which the second has a deleted line and text that stays. That
// half is given the type and the place of the first, as part of the suggestion. So it looks as it
// will once the join is accepted, and the commands that will apply to it then apply to it now.
//
//   ul(li(p("a"))), h1("b")      joined      ul(li(p("a"), p deleted ("b")))

/** Attributes such as `id` and `blockId` tell blocks apart, so each half keeps its own. */
const isIdentity = (key: string): boolean => /^attr\..*id$/i.test(key)

/** Whether the container of a line lets another of its type follow it. A figure has one caption. */
function canRepeat({ node, line }: Recorded, top: Node): boolean {
  const parent = line!.path.at(-1) ?? top
  let match = parent.type.contentMatch
  for (const { type } of parent.content.content) {
    match = match.matchType(type) ?? match
    if (type === node.type) break
  }
  return !!match.matchType(node.type)
}

/** `top` is the node around all the units. */
export function showJoins(units: readonly Recorded[], top: Node, how: Recording): void {
  const isTouched = (unit: Recorded): boolean => !!unit.isDropped || idsOf(unit).includes(PENDING)
  const indexes = units.flatMap(({ line, isFiller }, index) => (line && !isFiller ? index : []))
  let head: Recorded | undefined
  let isChanged = false
  indexes.forEach((index, at) => {
    const unit = units[index]
    if (!unit.del.size && !unit.isDropped) {
      head = unit.node.isTextblock ? unit : undefined
      isChanged = isTouched(unit)
      return
    }
    isChanged ||= isTouched(unit)
    const [own, wanted] = [unit, head].map((each) => each && cellsAround(each.line!.path).length)
    if (own !== wanted || startsCell(unit)) head = undefined
    if (!head || !isChanged || unit.isDropped || !unit.node.isTextblock) return
    const text = units
      .slice(index + 1, indexes[at + 1])
      .filter((each) => !each.line && !each.isDropped)
    const { contentMatch } = head.node.type
    const fits = text.every(({ node }) => contentMatch.matchType(node.type))
    if (!fits || text.every(({ del }) => del.size) || !canRepeat(head, top)) return

    const [truth, look] = [trueProperties(unit), trueProperties(head)]
    for (const key of differingKeys(truth, look).filter((key) => !isIdentity(key))) {
      changeProperty(unit, key, truth.get(key), look.get(key), how)
      unit.held.set(key, look.get(key))
    }
    const next = indexes
      .slice(at + 1)
      .map((i) => units[i])
      .find(({ isDropped }) => !isDropped)
    moveBreaks(unit, head.line!.path.length, next, how)
  })
}
