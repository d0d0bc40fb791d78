import type { Attrs, NodeType } from "prosemirror-model"
import { createMarker, type Marker } from "../../format/marker.js"
import { COLUMN, END, ROW } from "../../format/names.js"
import { fromPlain, sameValue } from "../../format/values.js"
import { childTypes } from "../../schema/content.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { namesOf, pathOf, startsWith, typeOf, type Segment } from "../base/path.js"
import { fitSpans } from "../tables/fit-spans.js"
import { columnWidths, isOutOfProportion, layOutGrid, type Slot } from "../tables/grid.js"
import { roleOf, withoutKeys } from "../tables/roles.js"
import { latestKeys, sortByKey, sortKeyOf } from "../tables/sort-keys.js"
import { textblocksOf } from "./fill.js"
import { blankLine, hasContent, type RawLine } from "./line.js"

// A merge can leave a table's markers in any order and any number. Before rendering, its lines are
// sorted into rows and cells by their keys, and made-up lines fill the holes. Text whose cell is
// gone joins the cell that spans its place, or else a neighbour. The lines of a sound table come back as they are.
//
// A `Table` reads its lines in stored order. Its state is the rows so far, the `row` and `cell` that
// are open, and the `strays`: lines that are in no cell yet. `show` then gives every line that was
// read exactly once, hidden if need be, as a rectangle. No stored marker is changed.
//
//   One peer adds row 2 while another adds column b, so nobody stores a cell 2b.
//   stored   [table] [row 1] [cell 1a] [cell 1b] [row 2] [cell 2a]
//   shown    [table] [row 1] [cell 1a] [cell 1b] [row 2] [cell 2a] and a made-up [cell 2b]

/** A line and the marker that it is to be rendered with. */
export interface Cue {
  readonly line: RawLine
  readonly shown: Marker | null
}

interface Cell {
  readonly key?: string
  readonly marker: Marker
  /** Its attributes as they are stored, and as it is laid out. */
  readonly stored: Attrs
  attrs: Attrs
  /** The line that opens the cell, unless stray text has to come before it. */
  readonly head: RawLine | null
  readonly content: Cue[]
  end?: Cue
}

interface Row {
  readonly key?: string
  /** Null for a row that only its cells name. */
  head: Cue | null
  cells: Cell[]
  /** Those of its cells that have a column key. */
  readonly cellsByKey: Map<string, Cell>
}

const oversized = new WeakSet<Marker>()

/** Whether a marker opens a table that was out of proportion, and so is shown without its layout. */
export function opensOversizedTable(shown: Marker | null): boolean {
  return !!shown && oversized.has(shown)
}

/** How many columns more than its average row has cells an oversized table is shown with. */
const SPARE_COLUMNS = 4

/** How many rows above some text the cell that spans its place is looked for. */
const MAX_LOOK_UP = 100

const madeUp = (shown: Marker): Cue => ({ line: blankLine(shown), shown })

class Table {
  private head: Cue | null = null
  private end: Cue | null = null
  private readonly rows: Row[] = []
  private readonly rowsByKey = new Map<string, Row>()
  private row: Row | null = null
  private cell: Cell | null = null
  private strays: Cue[] = []

  constructor(
    private readonly codec: NodeCodec,
    private readonly path: readonly Segment[],
  ) {}

  /** A made-up marker for a row or a cell inside `path`, with those of `keys` that have a value. */
  private part(path: readonly Segment[], type?: NodeType, keys: [string, unknown][] = []): Marker {
    const parent = path.at(-1)!.type!
    const types = [...childTypes(parent)]
    type ??= types.find(({ spec }) => spec.tableRole === "cell") ?? types[0]
    const attrs = keys.filter(([, value]) => value).map(([k, v]) => [k, fromPlain(v)] as const)
    return createMarker(this.codec.kinds.of(type, parent).name, namesOf(path), new Map(attrs))
  }

  private rowMarker({ head, key }: Row): Marker {
    return head?.shown ?? this.part(this.path, undefined, [[ROW, key]])
  }

  /** How many levels of a path are this table, a row and a cell. */
  private levels(path: readonly Segment[]): number {
    const { length } = this.path
    if (roleOf(path[length]?.type) !== "row") return length
    return length + (roleOf(path[length + 1]?.type) === "cell" ? 2 : 1)
  }

  private addRow(key: string | undefined, head: Cue | null): Row {
    const row = { key, head, cells: [], cellsByKey: new Map() }
    this.rows.push(row)
    if (key && !this.rowsByKey.has(key)) this.rowsByKey.set(key, row)
    return row
  }

  private addCell(row: Row, marker: Marker, head: RawLine | null, content: Cue[]): void {
    const type = typeOf(this.codec, marker)!
    const attrs = this.codec.read(type, withoutKeys(this.codec, marker))?.attrs ?? {}
    const key = sortKeyOf(marker, COLUMN)
    row.cells.push((this.cell = { key, marker, stored: attrs, attrs, head, content }))
    if (key) row.cellsByKey.set(key, this.cell)
  }

  /** Text that is in no cell, and that no later cell of its row took, gets a cell of its own. */
  private houseStrays(): void {
    if (!this.strays.length) return
    const row = (this.row ??= this.addRow(undefined, null))
    this.addCell(row, this.part(pathOf(this.codec, this.rowMarker(row))), null, this.strays)
    this.strays = []
  }

  /**
   * The cue that opens a table or a row. If text follows its marker, which neither can hold, the
   * line is kept for a cell, and a made-up line with the same marker does the opening.
   */
  private opener(cue: Cue): Cue {
    if (!hasContent(cue.line)) return cue
    this.strays.push(cue)
    return madeUp(cue.shown!)
  }

  private readCell(cue: Cue): void {
    const marker = cue.shown!
    const [rowKey, key] = [sortKeyOf(marker, ROW), sortKeyOf(marker, COLUMN)]
    if (!key) this.houseStrays()
    const row =
      rowKey && rowKey !== this.row?.key
        ? (this.rowsByKey.get(rowKey) ?? this.addRow(rowKey, null))
        : (this.row ??= this.addRow(undefined, null))
    const strays = this.strays.splice(0)
    const twin = key && row.cellsByKey.get(key)
    if (twin) {
      this.cell = twin
      for (const each of [...strays, cue]) twin.content.push(each)
    } else if (strays.length) this.addCell(row, marker, null, [...strays, cue])
    else this.addCell(row, marker, cue.line, [])
  }

  /**
   * Text after a row's marker or a cell's end was typed in a cell that is gone. If one from a row above
   * spans that place, the two were merged, and reading goes on in that one.
   */
  private enterSpan(): Cell | undefined {
    const { rows, cell } = this
    const own = rows.lastIndexOf(this.row!)
    for (let index = own; index-- > Math.max(own - MAX_LOOK_UP, 0);) {
      const above = rows[index].cells.find(({ key = "" }) => key > (cell?.key ?? ""))
      if (above && above.attrs.rowspan > own - index) return (this.cell = above)
    }
  }

  read(cue: Cue): void {
    const marker = cue.shown!
    const path = pathOf(this.codec, marker)
    const level = path.length === this.levels(path) ? path.length - this.path.length : -1
    const { cell } = this
    if (marker.type === END && level === 0) this.end = cue
    else if (marker.type === END && level === 2 && cell && !hasContent(cue.line)) {
      if (cell.end) cell.content.push(cell.end)
      cell.end = cue
    } else if (marker.type === END || level < 0) {
      if (marker.type === END && level === 2) this.enterSpan()
      ;(this.cell?.content ?? this.strays).push(cue)
    } else if (level === 0) this.head = this.opener(cue)
    else if (level === 2) this.readCell(cue)
    else {
      this.houseStrays()
      const key = sortKeyOf(marker, ROW)
      const known = key ? this.rowsByKey.get(key) : undefined
      this.row = known && !known.head ? known : this.addRow(key, null)
      this.row.head = this.opener(cue)
      this.cell = null
      if (this.strays.length) this.enterSpan()?.content.push(...this.strays.splice(0))
    }
  }

  /** Show a line inside a cell. A table's own markers become paragraphs there, or hide if empty. */
  private inside(cell: readonly Segment[], { line, shown }: Cue): Cue {
    const { codec } = this
    const path = pathOf(codec, shown!)
    const rest = path.slice(this.levels(path))
    if (!rest.length) {
      const paragraph = codec.kinds.of(textblocksOf(codec, codec.schema)[0]).name
      return { line, shown: hasContent(line) ? createMarker(paragraph, namesOf(cell)) : null }
    }
    if (startsWith(path, cell)) return { line, shown }
    const names = namesOf([...cell, ...rest])
    return { line, shown: { ...shown!, parents: shown!.type === END ? names : names.slice(0, -1) } }
  }

  private showCell(
    { colspan, rowspan }: Slot<Cell>,
    { marker, stored, head, content, end }: Cell,
    colwidth: unknown,
    row: readonly Segment[],
  ): Cue[] {
    const { codec } = this
    const own = pathOf(codec, marker)
    const repairs: [string, unknown][] = []
    const repair = (key: string, value: unknown): unknown =>
      key in stored && !sameValue(stored[key], value) && repairs.push([key, value])
    repair("colspan", colspan)
    repair("rowspan", rowspan)
    repair("colwidth", colwidth)
    const shown =
      repairs.length || !startsWith(own, row)
        ? { ...marker, parents: namesOf(row), attrs: new Map([...marker.attrs, ...repairs]) }
        : marker
    const path = pathOf(codec, shown)
    let cues = [head ? { line: head, shown } : madeUp(shown)]
    if (content.length) {
      const inner = content.map((cue) => this.inside(path, cue))
      cues = cues.concat(arrangeTables(codec, inner, path.length))
    }
    if (end) {
      const fits = startsWith(pathOf(codec, end.shown!), path)
      cues.push(fits ? end : { line: end.line, shown: createMarker(END, namesOf(path)) })
    }
    return cues
  }

  /**
   * The grid of a table that is out of proportion. Its cells lose their spans and stand from the
   * left, and those that a row has too many are shown inside the last one that fits.
   */
  private narrowGrid(rows: readonly Row[]): Slot<Cell>[][] {
    const count = rows.reduce((sum, { cells }) => sum + cells.length, 0)
    const width = Math.ceil(count / rows.length) + SPARE_COLUMNS
    for (const row of rows) {
      row.cells = sortByKey(row.cells)
      const last = row.cells[width - 1]
      for (const { marker, head, content, end } of row.cells.splice(width)) {
        const cues = [last.end, head && { line: head, shown: marker }, ...content]
        for (const cue of cues) if (cue) last.content.push(cue)
        last.end = end
      }
    }
    const grid = layOutGrid(rows.map(({ cells }) => cells.map((cell) => ({ cell, attrs: {} }))))
    return grid.map((slots) => slots.map((slot) => ({ ...slot, cell: slot.cell?.cell ?? null })))
  }

  /** Add the table's lines to `cues`, in the order of showing. */
  show(cues: Cue[]): void {
    this.houseStrays()
    // A deleted row comes back only for text, not for the empty cell of a concurrent new column.
    const isGhost = ({ head, key, cells }: Row): boolean =>
      !head &&
      !!key &&
      cells.every((cell) => cell.head && !hasContent(cell.head) && !cell.content.length)
    if (this.head && this.rows.every(isGhost)) this.addRow(undefined, null)
    const all = sortByKey(this.rows)
    const rows = all.filter((row) => !isGhost(row))
    const keys = [...new Set(rows.flatMap(({ cells }) => cells.flatMap(({ key }) => key ?? [])))]
    const ranks = new Map<string | undefined, number>(keys.sort().map((key, rank) => [key, rank]))
    const sorted = rows.map(({ cells }) => sortByKey(cells))
    const rankOf = ({ key }: Pick<Cell, "key">): number => ranks.get(key) ?? 0
    const isOversized = isOutOfProportion(sorted, rankOf)
    if (!isOversized) fitSpans(sorted, keys, rankOf)
    const grid = isOversized ? this.narrowGrid(rows) : layOutGrid(sorted, rankOf)
    const widthOf = columnWidths(grid)
    const columns: (string | undefined)[] = []
    for (const slots of grid) for (const { cell, column } of slots) columns[column] ??= cell?.key

    // A table whose marker is gone gets a made-up one. Otherwise its rows would be rendered into an
    // earlier table, if only hidden lines stand between the two.
    const names = namesOf(this.path)
    if (rows.length) this.head ??= madeUp(createMarker(names.at(-1)!, names.slice(0, -1)))
    if (isOversized) {
      this.head = { line: this.head!.line, shown: { ...this.head!.shown! } }
      oversized.add(this.head.shown!)
    }
    if (this.head) cues.push(this.head)
    let next = 0
    for (const row of all) {
      if (row === rows[next]) this.showRow(row, grid[next++], columns, widthOf, cues)
      else
        for (const { head, end } of row.cells)
          for (const line of end ? [head!, end.line] : [head!]) cues.push({ line, shown: null })
    }
    if (this.end) cues.push(this.end)
  }

  private showRow(
    row: Row,
    slots: readonly Slot<Cell>[],
    columns: readonly (string | undefined)[],
    widthOf: (slot: Slot<Cell>) => unknown,
    cues: Cue[],
  ): void {
    const marker = this.rowMarker(row)
    const path = pathOf(this.codec, marker)
    const types = new Set(row.cells.map((cell) => typeOf(this.codec, cell.marker)!))
    const type = types.size === 1 && row.cells.length > 1 ? [...types][0] : undefined
    const filler = (slot: Slot<Cell>): Marker =>
      this.part(path, type, [
        [ROW, row.key],
        [COLUMN, columns[slot.column]],
        ["colwidth", widthOf(slot)],
      ])
    cues.push(row.head ?? madeUp(marker))
    for (const slot of slots) {
      const { cell } = slot
      // A row without a marker shows only while it has text. Copying its markers makes its lines
      // count as repaired, so that any edit to them has the table worked out again.
      for (const cue of cell
        ? this.showCell(slot, cell, widthOf(slot), path)
        : [madeUp(filler(slot))])
        cues.push(row.head ? cue : { ...cue, shown: cue.shown && { ...cue.shown } })
    }
  }
}

/** A table's lines, with each row and cell shown under the keys that its row and column have now. */
function withLatestKeys(codec: NodeCodec, cues: readonly Cue[], depth: number): readonly Cue[] {
  for (const attr of [ROW, COLUMN]) {
    // The keys of a table inside a cell are its own.
    const keys = cues.map(({ shown }) =>
      pathOf(codec, shown!).length <= depth + 2 ? sortKeyOf(shown, attr) : undefined,
    )
    const latest = latestKeys(keys)
    cues = cues.map((cue, index) => {
      const key = keys[index] && latest(keys[index])
      if (key === keys[index]) return cue
      const attrs = new Map([...cue.shown!.attrs, [attr, fromPlain(key)]])
      return { line: cue.line, shown: { ...cue.shown!, attrs } }
    })
  }
  return cues
}

/** Put every table among `cues` in order. Tables in the first `from` levels of a path are done. */
export function arrangeTables(codec: NodeCodec, cues: readonly Cue[], from = 0): Cue[] {
  const result: Cue[] = []
  const pathAt = (i: number): readonly Segment[] => {
    const shown = cues[i].shown
    return shown && cues[i].line.marker ? pathOf(codec, shown) : []
  }
  for (let i = 0; i < cues.length;) {
    const depth = pathAt(i).findIndex(
      ({ type }, level) => level >= from && roleOf(type) === "table",
    )
    if (depth < 0) {
      result.push(cues[i++])
      continue
    }
    const path = pathAt(i).slice(0, depth + 1)
    const table = new Table(codec, path)
    const start = i
    while (i < cues.length && startsWith(pathAt(i), path)) {
      const isOwn = pathAt(i).length === path.length
      const isEnd = isOwn && cues[i].shown!.type === END
      if (isOwn && !isEnd && i > start) break
      i++
      if (isEnd) break
    }
    for (const cue of withLatestKeys(codec, cues.slice(start, i), path.length)) table.read(cue)
    table.show(result)
  }
  return result
}
