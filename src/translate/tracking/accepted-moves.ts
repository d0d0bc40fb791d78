import type { Node } from "prosemirror-model"
import { addTo } from "../../format/grouping.js"
import { hash } from "../../format/hash.js"
import { idOf, withId } from "../base/id-attrs.js"
import { Pairs, pairPhrases, type Phrase } from "../diff/pair-phrases.js"
import { equalPairs } from "../diff/similar.js"
import { formerLook, handOn, unseenBy, type Handed } from "./handed-notes.js"
import { isInTable } from "./pairing.js"
import { endsWholeLine, quotedText, quoteIndexes, quoteOf } from "./strangers.js"
import { copyUnit, cutUnits, idsOf, textOfUnit, type NotedUnit } from "./units.js"

// A suggested move deletes some text and inserts a copy, and so does the replacement of a table. People may
// correct the old text while that is open, so accepting makes their corrections in the copy. What they
// typed has no note of the suggestion's, and what they deleted is still in its note's quote.
//
//   "ripe red apple" is to move. A peer deletes "red " and types "big ".    -ripe big -apple / +ripe red apple
//   Accepted                                                                ripe big apple

type IsAccepted = (id: string) => boolean

/** A line's unit, and then those of its text. */
type LineUnits = readonly NotedUnit[]

/** A phrase of the old text, as it was quoted. Its indexes count the characters of all the quotes. */
interface OldPhrase extends Phrase {
  readonly row: LineUnits
  /** What others have typed in it, by the index of the character before. At its start, that is -1. */
  readonly typed: Map<number, NotedUnit[]>
}

/** What accepting has to do to the copies, by positions. */
interface Corrections {
  readonly inserted: Map<number, NotedUnit[]>
  readonly deleted: Set<number>
  /** The notes that a character or a line is to get. */
  readonly noted: Map<number, Handed[]>
  /** The nodes that get the ids of the blocks that they are copies of. */
  readonly renamed: Map<Node, Node>
}

function rowsOf(units: readonly NotedUnit[]): LineUnits[] {
  const rows: NotedUnit[][] = []
  for (const unit of units)
    if (unit.line || !rows.length) rows.push([unit])
    else rows.at(-1)!.push(unit)
  return rows
}

const append = <Value>(map: Map<number, Value[]>, key: number, values: readonly Value[]): unknown =>
  map.set(key, [...(map.get(key) ?? []), ...values])

/** The old and the new text of one suggestion. */
class SuggestedMove {
  private readonly olds: OldPhrase[] = []
  private readonly copies: (Phrase & { readonly row: LineUnits })[] = []
  /** The indexes of the quoted characters that are still there. */
  private readonly present = new Set<number>()
  /** The same, for each unit of the old text. */
  private readonly indexesOf = new Map<NotedUnit, number[]>()
  /** For each quote, the index of its first character, and where in it each character that is left is. */
  private readonly quotes = new Map<string, { start: number; left: number[] }>()
  private readonly pairs = new Pairs()
  private size = 0

  constructor(
    private readonly rows: readonly LineUnits[],
    private readonly id: string,
  ) {
    for (const row of rows) this.read(row)
    pairPhrases(this.olds, this.copies, this.pairs)
    for (const old of this.olds) if (!old.text) this.recall(old)
  }

  /** If a moved line has lost all its text, and so its quote, take that from the copy which no other text has. */
  private recall(old: OldPhrase): void {
    const [line, ...typed] = old.row
    const had = line.had?.get(this.id)
    if (!had) return
    const copy = this.copies.find(
      ({ text, indexes }) =>
        !indexes.some((pos) => this.pairs.backward.has(pos)) && hash(text) === had,
    )
    if (!copy) return
    old.text = copy.text
    for (const pos of copy.indexes) {
      old.indexes.push(this.size)
      this.pairs.add(this.size++, pos)
    }
    const own = typed.filter(({ ins }) => !ins.includes(this.id))
    if (own.length) old.typed.set(-1, own)
  }

  private read(row: LineUnits): void {
    const { id } = this
    const last = row.findLastIndex((unit) => !unit.line && unit.del.has(id))
    // Before and after the deleted part of a block stands its other text.
    const isWhole = last >= 0 && endsWholeLine(row[last].del.get(id)!)
    const old: OldPhrase = {
      text: "",
      indexes: [],
      source: { place: row[0].pos },
      row,
      typed: new Map(),
    }
    const copy = { ...old, indexes: [] as number[] }
    let before = -1
    row.forEach((unit, index) => {
      if (unit.line) return
      if (unit.ins.includes(id)) {
        copy.text += textOfUnit(unit)
        for (let i = 0; i < textOfUnit(unit).length; i++) copy.indexes.push(unit.pos + i)
      } else if (unit.del.has(id)) before = this.readQuoted(unit, old)
      else if (isWhole || (before >= 0 && index < last)) append(old.typed, before, [unit])
    })
    this.olds.push(old)
    this.copies.push(copy)
  }

  /** Add a deleted unit's quote to a phrase, unless one has it. Gives the index of the unit's last character. */
  private readQuoted(unit: NotedUnit, phrase: OldPhrase): number {
    const del = unit.del.get(this.id)!
    if (!this.quotes.has(del)) {
      const covered = this.rows.flat().filter((each) => !each.line && each.del.get(this.id) === del)
      const quote = quotedText(del)
      this.quotes.set(del, {
        start: this.size,
        left: quoteIndexes(covered.map(textOfUnit).join(""), quote),
      })
      phrase.text += quote
      for (let i = 0; i < quote.length; i++) phrase.indexes.push(this.size++)
    }
    const { start, left } = this.quotes.get(del)!
    const own = left.splice(0, textOfUnit(unit).length).map((index) => start + index)
    for (const index of own) this.present.add(index)
    this.indexesOf.set(unit, own)
    return own.at(-1)!
  }

  /** Whether any of what it inserts is a copy of what it deletes. */
  get isCopy(): boolean {
    return this.pairs.forward.size > 0
  }

  /** The new phrase that has some of an old one's characters. */
  private copyOf(indexes: readonly number[]): (typeof this.copies)[number] | undefined {
    const { forward } = this.pairs
    const pos = forward.get(indexes.find((index) => forward.has(index))!)
    return pos === undefined
      ? pos
      : this.copies.find((copy) => copy.indexes[0] <= pos && pos <= copy.indexes.at(-1)!)
  }

  correctText({ inserted, deleted }: Corrections): void {
    const { forward } = this.pairs
    const paired = this.olds.flatMap(({ indexes }) => indexes.filter((index) => forward.has(index)))
    // Text that was dragged out of the old text is still struck, under a quote of its own. It is not gone.
    const unpaired = this.olds
      .flatMap(({ text, indexes }) => text.split("").filter((_, i) => !forward.has(indexes[i])))
      .join("")
    for (const { text, indexes } of this.olds) {
      const gone = indexes.filter((index) => !this.present.has(index) && forward.has(index))
      const spelled = gone.map((index) => text[index - indexes[0]]).join("")
      if (!unpaired.includes(spelled)) for (const index of gone) deleted.add(forward.get(index)!)
    }
    for (const { indexes, typed } of this.olds) {
      const copy = typed.size && this.copyOf(indexes)
      for (const [before, units] of copy ? typed : []) {
        const last = paired.findLast((index) => index <= before)
        const [start, end] = [0, -1].map((index) => (copy as Phrase).indexes.at(index)!)
        const isLast = before === indexes.at(-1)
        append(
          inserted,
          last === undefined ? start : (isLast ? end : forward.get(last)!) + 1,
          units,
        )
      }
    }
  }

  /** The old blocks, each with its copy. */
  private get blocks(): (readonly [old: LineUnits, copy: LineUnits])[] {
    const { id } = this
    const olds = this.olds.filter(({ row }) => row[0].line && row[0].del.has(id))
    const copies = this.copies.filter(({ row }) => row[0].line && row[0].ins.includes(id))
    const [a, b] = [olds, copies].map((side) => side.filter(({ text }) => !text))
    const names = (side: typeof b): string[] => side.map(({ row }) => row[0].node.type.name)
    const lines = equalPairs(names(a), names(b)).map(([i, j]) => [a[i], b[j]])
    for (const old of olds) {
      const copy = this.copyOf(old.indexes)
      if (copy && copies.includes(copy)) lines.push([old, copy])
    }
    return lines.map(([old, copy]) => [old.row, copy.row])
  }

  /**
   * Find the notes that the copy is to get: all, if the move is accepted, and otherwise those that accepting
   * their own suggestions would leave no trace of. `isMove` tells of the others that have copies of their own.
   */
  handOnNotes({ noted, inserted }: Corrections, isAccepted: IsAccepted, isMove: IsAccepted): void {
    const { id } = this
    const due = (old: NotedUnit, takesDeletion: (by: string) => boolean): Handed[] => {
      const unseen = unseenBy(id, old)
      const isDue = (by: string): boolean => isAccepted(id) || isAccepted(by)
      const deletions = unseen.deletions.filter(
        (by) => isDue(by) && !isMove(by) && takesDeletion(by),
      )
      const changes = unseen.changes.filter(({ key }) =>
        unseen.changes.some((change) => change.key === key && isDue(change.id)),
      )
      const look = isAccepted(id) ? formerLook(id, old) : undefined
      return deletions.length || changes.length || look ? [{ old, deletions, changes, look }] : []
    }
    // What is left of a quote tells of the text that has gone from it.
    const lasting = new Set<string | undefined>()
    for (const { del } of this.indexesOf.keys())
      if (![...del.keys()].some(isAccepted)) lasting.add(del.get(id))
    for (const [old, indexes] of this.indexesOf) {
      const handed = due(old, () => !lasting.has(old.del.get(id)))
      for (const index of handed.length ? indexes : [])
        if (this.pairs.forward.has(index)) append(noted, this.pairs.forward.get(index)!, handed)
    }
    // Text that replaces all of a phrase becomes part of the move, which would otherwise lose track of it.
    for (const { row, indexes, typed } of isAccepted(id) ? [] : this.olds) {
      const copy =
        typed.size &&
        !row.some(({ line, del }) => !line && del.has(id) && lasting.has(del.get(id))) &&
        this.copyOf(indexes)
      if (!copy) continue
      for (const unit of [...typed.values()].flat()) {
        append(inserted, copy.indexes.at(-1)! + 1, [copyUnit(unit, { ins: [...unit.ins, id] })])
        unit.del.set(id, quoteOf(unit))
      }
    }
    for (const [[old, ...text], [copy]] of this.blocks) {
      const goesWhole = (by: string): boolean =>
        !isInTable(old) && text.length > 0 && text.every(({ del }) => del.has(by))
      append(noted, copy.pos, due(old, goesWhole))
    }
  }

  /** Give each copied block, and the containers that begin with it, the ids that the old ones have. */
  handDownIds({ renamed }: Corrections): void {
    for (const pair of this.blocks) {
      const [from, to] = pair.map(([{ node, line }]) =>
        [...line!.path.slice(line!.keep), node].reverse(),
      )
      to.forEach((node, depth) => {
        const value = from[depth]?.type === node.type ? idOf(from[depth]) : null
        if (value !== null) renamed.set(node, withId(node, value))
      })
    }
  }
}

/** The suggestions that both insert and delete, of those that are accepted or delete a unit of one that is. */
function movesIn(units: readonly NotedUnit[], isAccepted: IsAccepted): Map<string, SuggestedMove> {
  const deleters = new Set(
    units.flatMap((unit) =>
      unit.del.size && idsOf(unit).some(isAccepted) ? [...unit.del.keys()] : [],
    ),
  )
  const byId = new Map<string, LineUnits[]>()
  for (const row of rowsOf(units))
    for (const id of new Set(row.flatMap(({ ins, del }) => [...ins, ...del.keys()])))
      if (deleters.has(id)) addTo(byId, id, row)
  const moves = new Map<string, SuggestedMove>()
  for (const [id, rows] of byId)
    if (rows.flat().some(({ ins }) => ins.includes(id))) moves.set(id, new SuggestedMove(rows, id))
  return moves
}

/** The units, with the copies of the accepted moves made like their old text. */
export function correctMoves(units: NotedUnit[], isAccepted: IsAccepted): NotedUnit[] {
  const corrections: Corrections = {
    inserted: new Map(),
    deleted: new Set(),
    noted: new Map(),
    renamed: new Map(),
  }
  const moves = movesIn(units, isAccepted)
  for (const [id, move] of moves) {
    move.handOnNotes(corrections, isAccepted, (other) => !!moves.get(other)?.isCopy)
    if (!isAccepted(id)) continue
    move.correctText(corrections)
    move.handDownIds(corrections)
  }

  const { inserted, deleted, noted, renamed } = corrections
  const carried = new Set([...inserted.values()].flat())
  const leaving = new Set(units.filter((unit) => carried.has(unit)))
  const takeAt = (pos: number): NotedUnit[] => {
    const found = inserted.get(pos) ?? []
    inserted.delete(pos)
    return found.map((each) =>
      copyUnit(each, { pos: -1, movedFrom: leaving.has(each) ? each.pos : undefined }),
    )
  }
  const rename = (node: Node): Node => renamed.get(node) ?? node
  const isEdge = (pos: number): boolean => {
    const [a, b] = [pos - 1, pos].map((at) => noted.get(at) ?? [])
    return a.length !== b.length || a.some((handed, index) => handed !== b[index])
  }
  const around = (pos: number): number[] => [pos, pos + 1]
  const cuts = [
    ...inserted.keys(),
    ...[...deleted].flatMap(around),
    ...[...noted.keys()].flatMap(around).filter(isEdge),
  ]
  return cutUnits(
    units.filter((unit) => !carried.has(unit)),
    cuts,
  ).flatMap((unit) => {
    const { node, line, pos } = unit
    for (const handed of noted.get(pos) ?? []) handOn(handed, unit)
    if (line) return { ...unit, node: rename(node), line: { ...line, path: line.path.map(rename) } }
    return [
      ...takeAt(pos),
      ...(deleted.has(pos) ? [] : [unit]),
      ...takeAt(node.isText ? pos + node.nodeSize : pos + 1),
    ]
  })
}
