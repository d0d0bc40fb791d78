import type { Node } from "prosemirror-model"
import { moveBreaks } from "./breaks.js"
import { cellsAround, startsCell } from "./cells.js"
import { differingKeys, isIdentity, propertiesOf } from "./properties.js"
import { changeProperty, type Recorded, type Recording } from "./record.js"
import { idsOf, PENDING, trueProperties } from "./units.js"

// A suggested join leaves two blocks, of which the second has a deleted line and text that stays. That
// half is given the type and the place of the first, as part of the suggestion. So it looks as it
// will once the join is accepted, and the commands that will apply to it then apply to it now.
//
//   ul(li(p("a"))), h1("b")      joined      ul(li(p("a"), p deleted ("b")))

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

/** The properties that an edit changed of a line that it kept. */
function restyledKeys({ old, fresh }: Recorded): string[] {
  if (!old || !fresh) return []
  const [before, after] = [old, fresh].map(({ node, line }) => propertiesOf(node, line!.path))
  return differingKeys(before, after)
}

const isTouched = (line: Recorded): boolean =>
  !!line.isDropped || idsOf(line).includes(PENDING) || restyledKeys(line).length > 0

/** Give a line the properties of `model`, or those of them that `keys` names. */
function follow(line: Recorded, model: Recorded, how: Recording, keys?: readonly string[]): void {
  const [truth, look] = [trueProperties(line), trueProperties(model)]
  for (const key of differingKeys(truth, look)) {
    if (isIdentity(key) || (keys && !keys.includes(key))) continue
    changeProperty(line, key, truth.get(key), look.get(key), how)
    line.held.set(key, look.get(key))
  }
}

/** A line that stays, and the deleted lines that have text which joins it. */
interface Join {
  readonly head: Recorded
  readonly halves: { line: Recorded; next?: Recorded; follows: boolean }[]
}

/** `follows` says that the edit has touched a line of the join before that half. */
function joinsIn(units: readonly Recorded[]): Join[] {
  const indexes = units.flatMap(({ line, isFiller }, index) => (line && !isFiller ? index : []))
  const joins: Join[] = []
  let join: Join | undefined
  let first = 0
  indexes.forEach((index, at) => {
    const line = units[index]
    if (!line.del.size && !line.isDropped) {
      join = line.node.isTextblock ? { head: line, halves: [] } : undefined
      if (join) joins.push(join)
      first = at
      return
    }
    const [own, wanted] = [line, join?.head ?? line].map((each) => cellsAround(each.line!.path))
    if (own.length !== wanted.length || startsCell(line)) join = undefined
    if (!join || line.isDropped || !line.node.isTextblock) return
    const text = units
      .slice(index + 1, indexes[at + 1])
      .filter((each) => !each.line && !each.isDropped)
    const { contentMatch } = join.head.node.type
    const fits = text.every(({ node }) => contentMatch.matchType(node.type))
    if (!fits || text.every(({ del }) => del.size)) return
    const next = indexes.find((other) => other > index && !units[other].isDropped)
    const follows = indexes.slice(first, at).some((other) => isTouched(units[other]))
    join.halves.push({ line, next: units[next!], follows })
  })
  return joins
}

/** Make the halves of the joins that an edit has touched alike. `top` is the node around the units. */
export function showJoins(units: readonly Recorded[], top: Node, how: Recording): void {
  for (const { head, halves } of joinsIn(units))
    for (const { line, next, follows } of halves) {
      if (!(follows || isTouched(line)) || !canRepeat(head, top)) continue
      // After a suggested join, a command may restyle only the second half, which still shows as a block. The
      // user sees the two as one, so the first half gets the change too.
      const keys = follows ? [] : restyledKeys(line)
      const leads = keys.includes("parents") && line.old!.line!.keep >= head.line!.path.length
      follow(head, line, how, leads ? keys : keys.filter((key) => key !== "parents"))
      follow(line, head, how)
      moveBreaks(line, (leads ? line : head).line!.path.length, leads ? head : next, how)
    }
}
