import type { Fragment, Node } from "prosemirror-model"
import { notesOf, withNotes, type Aside, type Note, type Notes, type Signature } from "./notes.js"
import { propertiesOf, type Properties } from "./properties.js"

// Suggestions are worked out on a flat list of units, much as a field is stored. A unit is some text,
// an inline node, or a line: a block with no blocks inside it, followed by the units of its text.
//
//   ul(li(p("a")), li(p("b"), p("c")))
//   line ul/li/p {0}, "a", line ul/li/p {1}, "b", line ul/li/p {2}, "c"
//
// The numbers are breaks. A break says how many containers, at most, stay open from the line before.
// Of several breaks between two lines the lowest counts, and they outlast a line that is taken out.
//
// A suggestion inserts and deletes units and breaks, and changes properties. A verdict only takes
// some of those out of the list, or takes a note off them. So verdicts can come in any order.

/** The id of the suggestion that is being made, until it is given its own. */
export const PENDING = ""

export interface Break {
  readonly keep: number
  ins?: string
  del: string[]
}

export interface Nesting {
  /** The containers around it, and how many of them it shares with the line before, as shown. */
  readonly path: readonly Node[]
  readonly keep: number
  breaks: Break[]
}

export interface PropertyChange {
  id: string
  readonly key: string
  readonly order: number
  was: unknown
}

export interface NotedUnit {
  /** The node that shows it, and that node's position. A unit that is new has -1. */
  readonly node: Node
  readonly pos: number
  /** For a unit that a verdict takes to another place, the position that it had. */
  readonly movedFrom?: number
  readonly line: Nesting | null
  readonly isFiller: boolean
  /** The suggestions that insert it. It stays only if all of them are accepted. */
  ins: string[]
  /** The suggestions that delete it, each with the `del` of its note. */
  readonly del: Map<string, string>
  /** Oldest first. */
  changes: PropertyChange[]
  /** The `saw` of each note that has one. */
  saw?: ReadonlyMap<string, readonly string[]>
  /** The `had` of each note that has one. */
  had?: ReadonlyMap<string, string>
  /** The same for `look`. */
  look?: ReadonlyMap<string, string>
  /** The properties that it has, where `node` and `path` show others. */
  readonly held: Properties
}

export type Signatures = Map<string, Signature>

export const isLine = (node: Node): boolean =>
  node.isBlock && (node.isTextblock || !node.childCount)

/** How many positions a unit takes. A line's text is not part of it. */
export const sizeOfUnit = ({ node, line }: NotedUnit): number => (line ? 1 : node.nodeSize)

/** A unit's text. An inline node counts as one character. */
export const textOfUnit = ({ node }: NotedUnit): string => node.text ?? "\ufffc"

export function trueProperties({ node, line, held }: NotedUnit): Properties {
  return new Map([...propertiesOf(node, line?.path), ...held])
}

export function idsOf({ ins, del, changes, line }: NotedUnit): string[] {
  const breaks = line?.breaks.flatMap(({ ins, del }) => (ins === undefined ? del : [ins, ...del]))
  return [...ins, ...del.keys(), ...changes.map(({ id }) => id), ...(breaks ?? [])]
}

export function copyUnit(unit: NotedUnit, parts: Partial<NotedUnit> = {}): NotedUnit {
  const { ins, del, changes, held } = unit
  const own = {
    ins: [...ins],
    del: new Map(del),
    held: new Map(held),
    changes: changes.map((change) => ({ ...change })),
  }
  // Every key while suggesting comes here, and spreading three objects showed in its profile.
  return Object.assign({}, unit, own, parts)
}

/** Cut text units at those of some positions that are not inside a surrogate pair. */
export function cutUnits(units: readonly NotedUnit[], cuts: readonly number[]): NotedUnit[] {
  const sorted = [...new Set(cuts)].sort((a, b) => a - b)
  let next = 0
  return units.flatMap((unit) => {
    const { node, pos } = unit
    const ends: number[] = []
    for (; sorted[next] < pos + sizeOfUnit(unit); next++) {
      const at = sorted[next] - pos
      if (at > 0 && node.text && node.text.codePointAt(at - 1)! <= 0xffff) ends.push(at)
    }
    if (!ends.length) return unit
    return [0, ...ends].map((at, i) =>
      copyUnit(unit, { node: node.cut(at, ends[i]), pos: pos + at }),
    )
  })
}

const isPlain = ({ ins, del }: Break): boolean => ins === undefined && !del.length

/** The `keep` that a line is shown with, as far as its containers allow. */
export function shownKeep(breaks: readonly Break[]): number {
  const live = breaks.filter(({ del }) => !del.length)
  return Math.min(...(live.length ? live : breaks).map(({ keep }) => keep))
}

/** The break that no suggestion touches is not stored, where the line's place tells it. */
const impliedKeep = (noted: readonly Break[], keep: number): number | null =>
  noted.some((each) => each.keep === keep) && shownKeep(noted) <= keep ? null : keep

function readBreaks({ byId, aside }: Notes, shown: number): Break[] {
  const breaks: Break[] = []
  for (const [ins, { starts = [] }] of byId)
    for (const keep of starts) breaks.push({ keep, ins, del: [] })
  for (const [id, { ends = [] }] of byId)
    for (const [keep, by] of ends) {
      const ins = by && byId.get(by)?.starts?.includes(keep) ? by : undefined
      const known = breaks.find((each) => each.keep === keep && each.ins === ins)
      if (known) known.del.push(id)
      else breaks.push({ keep, del: [id] })
    }
  const keep = aside?.keep === undefined ? impliedKeep(breaks, shown) : aside.keep
  return keep === null ? breaks : [...breaks, { keep, del: [] }]
}

export function readUnit(
  node: Node,
  pos: number,
  place: Omit<Nesting, "breaks"> | null,
  signatures: Signatures,
): NotedUnit {
  const notes = notesOf(node)
  const { byId, aside } = notes
  const unit: NotedUnit = {
    node,
    pos,
    line: place && { ...place, breaks: readBreaks(notes, place.keep) },
    isFiller: !!aside?.filler && !node.isText,
    ins: [],
    del: new Map(),
    changes: [],
    held: new Map(aside?.held?.map(([key, value]) => [key, value])),
  }
  for (const [id, { author, color, backs, ins, del, saw, had, look, was = [] }] of byId) {
    if (!signatures.has(id)) signatures.set(id, { author, color, backs })
    if (ins) unit.ins.push(id)
    if (saw?.length) unit.saw = new Map(unit.saw).set(id, saw)
    if (had) unit.had = new Map(unit.had).set(id, had)
    if (look) unit.look = new Map(unit.look).set(id, look)
    // A block that is inserted in deleted text inherits the note of that text.
    if (del !== undefined && !(place && del)) unit.del.set(id, del)
    for (const [key, order, value] of was) unit.changes.push({ id, key, order, was: value })
  }
  unit.changes.sort((a, b) => a.order - b.order || (a.id < b.id ? -1 : 1))
  return unit
}

/**
 * A line with the notes that belong to it on the containers that open right before it. One marker stores
 * an item and its first paragraph, so a note on a paragraph that a peer makes an item of shows on the item.
 * A container may also have inherited the note of inserted or deleted text, which means nothing there.
 */
function withNotesOf(containers: readonly Node[], line: Node): Node {
  const strays = containers.flatMap((node) =>
    [...notesOf(node).byId].filter(([, { ins, del }]) => !ins && !del),
  )
  const { byId, aside } = notesOf(line)
  return strays.length ? withNotes(line, { byId: new Map([...strays, ...byId]), aside }) : line
}

/** The units of some content that starts at position `start`. Their authors go into `signatures`. */
export function readUnits(content: Fragment, start: number, signatures: Signatures): NotedUnit[] {
  const units: NotedUnit[] = []
  let keep = 0
  const read = (nodes: Fragment, from: number, path: readonly Node[]): void =>
    nodes.forEach((node, offset) => {
      const pos = from + offset
      if (node.isInline) return void units.push(readUnit(node, pos, null, signatures))
      if (isLine(node))
        units.push(readUnit(withNotesOf(path.slice(keep), node), pos, { path, keep }, signatures))
      read(node.content, pos + 1, node.isTextblock ? path : [...path, node])
      keep = path.length
    })
  read(content, start, [])
  return units
}

/** The notes that store a unit, which is shown with `keep` and without its `held` properties. */
export function notesFor(
  unit: NotedUnit,
  held: Properties,
  keep: number,
  signatures: Signatures,
): Notes {
  const byId = new Map<string, Note>()
  const note = (id: string): Note =>
    byId.get(id) ?? byId.set(id, { ...signatures.get(id)! }).get(id)!
  for (const id of unit.ins) note(id).ins = true
  for (const [id, del] of unit.del) note(id).del = del
  for (const { id, key, order, was } of unit.changes)
    (note(id).was ??= []).push(was === undefined ? [key, order] : [key, order, was])
  for (const [id, saw] of unit.saw ?? []) if (byId.has(id)) note(id).saw = saw
  for (const [id, had] of unit.had ?? []) if (unit.del.has(id)) note(id).had = had
  for (const [id, look] of unit.look ?? []) if (unit.del.has(id)) note(id).look = look

  const aside: Aside = {}
  if (unit.line) {
    const { breaks } = unit.line
    const plain = Math.min(...breaks.filter(isPlain).map((each) => each.keep))
    const noted = breaks.filter((each) => each.keep < plain)
    for (const { keep, ins, del } of noted) {
      if (ins) (note(ins).starts ??= []).push(keep)
      for (const id of del) (note(id).ends ??= []).push(ins ? [keep, ins] : [keep])
    }
    const own = plain < Infinity ? plain : null
    if (own !== impliedKeep(noted, keep)) aside.keep = own
  }
  if (held.size)
    aside.held = [...held].map(([key, value]) => (value === undefined ? [key] : [key, value]))
  return { byId, aside: Object.keys(aside).length ? aside : null }
}

/** Take units out of a list. The breaks before a line that goes pass to the next. */
export function withoutUnits<U extends NotedUnit>(
  units: readonly U[],
  goes: (unit: U) => boolean,
): U[] {
  let breaks: Break[] = []
  return units.filter((unit) => {
    const isGone = goes(unit)
    if (unit.line && !unit.isFiller) {
      breaks = breaks.concat(unit.line.breaks)
      const plain = Math.min(...breaks.filter(isPlain).map(({ keep }) => keep))
      breaks = breaks.filter(({ keep }) => keep < plain)
      if (plain < Infinity) breaks.push({ keep: plain, del: [] })
      if (!isGone) unit.line.breaks = breaks.splice(0)
    }
    return !isGone
  })
}
