import type { Node } from "prosemirror-model"
import type { Range } from "../base/matches.js"
import { roleOf } from "../tables/roles.js"
import { insertersOf } from "./backups.js"
import { notedUnits } from "./noted-units.js"
import { hasDeletion, notesOf, type Side } from "./notes.js"
import { idsOf, isLine, trueProperties, type NotedUnit } from "./units.js"

/** A change to a mark, an attribute, a block's type or the containers around a block. */
export interface SuggestedChange {
  readonly kind: "mark" | "attribute" | "type" | "parents"
  /** The name of the mark or the attribute. Otherwise that of the block. */
  readonly name: string
  /** A mark's attributes, an attribute's value, a type's name, or the containers' names. Null for none. */
  readonly before: unknown
  readonly after: unknown
}

/** What a suggestion inserts, or deletes. */
export interface SuggestedContent {
  /** Its text, with a line break where a block starts. */
  readonly text: string
  /** The names of the nodes that are wholly in it, outermost only, each name once. */
  readonly nodes: readonly string[]
}

export interface Listed extends Range {
  readonly id: string
  readonly author: string
  readonly color?: string
  readonly type: "insertion" | "deletion" | "replacement" | "move" | "formatting" | "block"
  /** The places that it touches. A move has two, and a table's column one in each row. */
  readonly ranges: readonly Range[]
  readonly inserted: SuggestedContent
  readonly deleted: SuggestedContent
  readonly changes: readonly SuggestedChange[]
}

/** Whether a suggestion inserts every line of a node, or deletes them and leaves none of their text. */
function isWhole(node: Node, id: string, side: Side): boolean {
  if (isLine(node))
    return (
      notesOf(node).byId.get(id)?.[side] !== undefined &&
      (side === "ins" || node.content.content.every(hasDeletion))
    )
  return node.content.content.every((child) => isWhole(child, id, side))
}

/** Units without those in the old text of another suggestion's move, where some are in its copy too. */
function withoutTwins(units: readonly NotedUnit[], id: string): NotedUnit[] {
  const copiers = new Set(
    units.flatMap(({ ins, del }) => ins.filter((by) => by !== id && !del.has(by))),
  )
  return units.filter(({ del }) => ![...del.keys()].some((by) => copiers.has(by)))
}

/**
 * Whether the cells that a suggestion has in a row stand for that row, which has since been given other cells.
 * A column takes a greater share of the table's rows than of a row's cells.
 */
function isRow(table: Node, row: Node, id: string, side: Side): boolean {
  const share = ({ content, childCount }: Node, test: (child: Node) => boolean): number =>
    content.content.filter(test).length / childCount
  const cells = (each: Node): number => share(each, (cell) => isWhole(cell, id, side))
  return cells(row) > share(table, (each) => cells(each) > 0)
}

function contentOf(units: readonly NotedUnit[], id: string, side: Side): SuggestedContent {
  const nodes = new Set<string>()
  let text = ""
  const own = units.filter(({ ins, del }) => (side === "ins" ? ins.includes(id) : del.has(id)))
  /** The first cell of a table tells of all. */
  const inRows = new Map<Node, boolean>()
  for (const { node, line } of withoutTwins(own, id)) {
    text += line ? "\n" : (node.text ?? node.type.spec.leafText?.(node) ?? node.textContent)
    let whole = line?.path.find((parent) => isWhole(parent, id, side)) ?? node
    if (line && roleOf(whole.type) === "cell") {
      const [table, row] = line.path.slice(0, line.path.indexOf(whole)).slice(-2)
      if (row && !inRows.has(table)) inRows.set(table, isRow(table, row, id, side))
      if (inRows.get(table)) whole = row
    }
    if (!whole.isText && !whole.isTextblock) nodes.add(whole.type.name)
  }
  return { text, nodes: [...nodes] }
}

const listIn = (value: unknown): Record<string, unknown>[] =>
  Array.isArray(value) ? value.map(Object) : []

/** The changes that one change of `parents` comes to: of their names, or else of their attributes. */
function changesOfParents(name: string, was: unknown, now: unknown): SuggestedChange[] {
  const [a, b] = [listIn(was), listIn(now)]
  const [before, after] = [a, b].map((path) =>
    path.map(({ type }) => (typeof type === "string" ? type : "")),
  )
  if (before.length !== after.length) return [{ kind: "parents", name, before, after }]
  return a.flatMap((parent, depth) =>
    [...new Set([...Object.keys(parent), ...Object.keys(b[depth])])].flatMap((key) =>
      JSON.stringify(parent[key]) === JSON.stringify(b[depth][key])
        ? []
        : changesOfKey(after[depth], key, parent[key], b[depth][key]),
    ),
  )
}

function changesOfKey(
  block: string,
  key: string,
  before: unknown = null,
  after: unknown = null,
): SuggestedChange[] {
  const name = key.slice(key.indexOf(".") + 1)
  if (key === "parents") return changesOfParents(block, before, after)
  if (key === "type") return [{ kind: "type", name: block, before, after }]
  if (key.startsWith("attr.")) return [{ kind: "attribute", name, before, after }]
  return [
    {
      kind: "mark",
      name,
      before: listIn(before).at(-1) ?? null,
      after: listIn(after).at(-1) ?? null,
    },
  ]
}

function changesOf(units: readonly NotedUnit[], id: string): SuggestedChange[] {
  const found = new Map<string, SuggestedChange>()
  // The second half of a join only follows the first.
  for (const unit of units.filter(({ line, del }) => !line || !del.has(id)))
    unit.changes.forEach(({ id: by, key, order, was }) => {
      if (by !== id) return
      const next = unit.changes.find((change) => change.key === key && change.order > order)
      const now = next ? next.was : trueProperties(unit).get(key)
      for (const change of changesOfKey(unit.node.type.name, key, was, now))
        found.set(JSON.stringify(change), change)
    })
  return [...found.values()]
}

/** A line that is split or joined is touched at its start, and one that is restyled all over. */
function rangesOf(units: readonly NotedUnit[], id: string): Range[] {
  const ranges: Range[] = []
  for (const { node, pos, line, ins, del } of units) {
    const isBreak = line && node.childCount && (ins.includes(id) || del.has(id))
    const to = pos + (isBreak ? 1 : node.nodeSize)
    const last = ranges.at(-1)
    const reach = line ? 2 * (line.path.length - line.keep) + 1 : 0
    if (last && pos <= last.to + reach)
      ranges[ranges.length - 1] = { from: last.from, to: Math.max(last.to, to) }
    else ranges.push({ from: pos, to })
  }
  return ranges
}

function typeOf(
  { inserted, deleted, changes }: Pick<Listed, "inserted" | "deleted" | "changes">,
  isApart: boolean,
): Listed["type"] {
  const [adds, removes] = [inserted, deleted].map(({ text, nodes }) => !!text || nodes.length > 0)
  const text = inserted.text.trim()
  if (adds && removes)
    return isApart && text && text === deleted.text.trim() ? "move" : "replacement"
  if (adds || removes) return adds ? "insertion" : "deletion"
  return changes.length && changes.every(({ kind }) => kind === "mark") ? "formatting" : "block"
}

/** A document's suggestions, in the order in which they start. */
export function listSuggestions(doc: Node): Listed[] {
  const { all, signatures } = notedUnits(doc)
  const byId = new Map<string, NotedUnit[]>()
  for (const unit of all)
    for (const id of new Set(idsOf({ ...unit, ins: insertersOf(unit, signatures) })))
      (byId.get(id) ?? byId.set(id, []).get(id)!).push(unit)
  return [...byId]
    .map(([id, units]): Listed => {
      const ranges = rangesOf(units, id)
      const what = {
        inserted: contentOf(units, id, "ins"),
        deleted: contentOf(units, id, "del"),
        changes: changesOf(units, id),
      }
      const { author, color } = signatures.get(id)!
      const [{ from }, { to }] = [ranges[0], ranges.at(-1)!]
      return {
        id,
        author,
        color,
        type: typeOf(what, ranges.length > 1),
        from,
        to,
        ranges,
        ...what,
      }
    })
    .sort((a, b) => a.from - b.from || a.to - b.to || (a.id < b.id ? -1 : 1))
}
