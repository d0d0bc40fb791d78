import * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { sameMarker, type Marker } from "../format/marker.js"
import { END } from "../format/names.js"
import { sameValue } from "../format/values.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { Field, Path } from "../sync/backend.js"
import type { Spot } from "../translate/inline.js"
import { forwardBoundary, invert, searchMatches, type Match } from "../translate/matches.js"
import { authorOf, fieldHistory, type FieldChange } from "./history.js"
import { pastOf, sharedBy, type AnyHeads } from "./versions.js"

/** One difference between two versions. `from` and `to` are positions in the later one. */
export type VersionChange = {
  readonly author: string
  readonly from: number
  readonly to: number
} & (
  | {
      readonly type: "insertion" | "deletion"
      /** An embed is U+FFFC. */
      readonly text: string
    }
  | {
      readonly type: "formatting"
      /** The stored name. */
      readonly mark: string
      readonly added: boolean
    }
  | {
      readonly type: "block"
      /** Stored paths, such as `blockquote/heading`. Null where there is no such block. */
      readonly before: string | null
      readonly after: string | null
    }
)

export interface VersionDiff {
  readonly before: Node
  readonly after: Node
  /** In document order. */
  readonly changes: readonly VersionChange[]
}

/** Who did what between two versions, by the ids of the characters and markers concerned. */
class Authors {
  readonly deleted = new Map<string, string>()
  readonly revised = new Map<string, string>()
  private readonly marked: { name?: string; from: number; to: number; author: string }[] = []
  /** The last author, who stands in where the history names no one, as when a field is replaced. */
  readonly last: string

  constructor(changes: readonly FieldChange[], field: Field | null) {
    const after = (elemId?: string): number =>
      elemId && elemId !== "_head" ? (field?.offsetOf(elemId) ?? 0) : -1
    for (const { author, ops } of changes)
      ops.forEach(({ action, marker, elemId, name }, index) => {
        if (marker) this.revised.set(marker, author)
        else if (action === "del") this.deleted.set(elemId!, author)
        else if (action === "markBegin") {
          const to = after(ops[index + 1]?.elemId)
          this.marked.push({ name, from: after(elemId), to: to < 0 ? Infinity : to, author })
        }
      })
    this.last = changes.findLast(({ ops }) => ops.length)?.author ?? ""
  }

  ofMark(name: string, offset: number): string {
    const named = this.marked.filter((mark) => mark.name === name)
    return (
      (named.findLast(({ from, to }) => from < offset && offset <= to) ?? named.at(-1))?.author ??
      this.last
    )
  }
}

/** Visit each unit of a range with its id. Text typed in one go has rising ids, so few are asked for. */
function eachId(
  field: Field,
  from: number,
  to: number,
  visit: (offset: number, id: string) => void,
): void {
  const [[first, actor], [last, other]] = [from, to - 1].map((offset) =>
    field.cursorAt(offset).split("@"),
  )
  if (actor === other && Number(last) - Number(first) === to - 1 - from)
    for (let offset = from; offset < to; offset++)
      visit(offset, `${Number(first) + offset - from}@${actor}`)
  else
    for (const [start, end] of [
      [from, (from + to) >> 1],
      [(from + to) >> 1, to],
    ])
      eachId(field, start, end, visit)
}

/** Split a spot into the parts that `shared` lacks, and those that it has, with where they go. */
function split(
  spot: Spot,
  shared: readonly Match[],
  visit: (from: number, to: number, other: number) => void,
): void {
  const end = spot.from + spot.size
  for (let at = spot.from, i = searchMatches(shared, at, "from"); at < end;) {
    const match = shared[i]
    const isShared = match?.from <= at
    const to = Math.min(end, isShared ? match.from + match.size : (match?.from ?? end))
    visit(at, to, isShared ? at - match.from + match.to : -1)
    if (isShared) i++
    at = to
  }
}

const pathOf = ({ parents, type }: Marker): string => [...parents, type].join("/")

/** What changed in a field from one version to another, and by whom, as Automerge's history has it. */
export function diffVersions(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
  from: AnyHeads,
  to: AnyHeads = A.getHeads(doc),
): VersionDiff {
  const [before, after] = [from, to].map((heads) => pastOf(adapter, doc, path, heads))
  const { units, positions } = sharedBy(doc, before, after)
  const [sinceBefore, sinceAfter] = [before, after].map(
    ({ heads }) => new Set(A.getChangesMetaSince(doc, heads).map(({ hash }) => hash)),
  )
  const history = fieldHistory(doc, (after.field ?? before.field)?.id ?? "")
  const authors = new Authors(
    history.filter(({ hash }) => sinceBefore.has(hash) !== sinceAfter.has(hash)),
    after.field,
  )
  const creator = (id: string): string => authorOf(doc, id.split("@")[1])

  const changes: VersionChange[] = []
  const add = (change: VersionChange): void => {
    const index = changes.findLastIndex(
      (other, i) => i >= changes.length - 8 && continues(other, change),
    )
    const earlier = changes[index]
    if (!earlier) changes.push(change)
    else
      changes[index] =
        "text" in earlier && "text" in change
          ? { ...earlier, to: change.to, text: earlier.text + change.text }
          : { ...earlier, to: change.to }
  }
  /** Report units that only one version has. */
  const addUnits = (
    type: "insertion" | "deletion",
    field: Field,
    spot: Spot,
    start: number,
    end: number,
  ): void =>
    eachId(field, start, end, (offset, id) => {
      const { value } = spot.run
      const isNew = type === "insertion"
      const own = spot.to + offset - spot.from
      const pos = isNew
        ? own
        : Math.min(forwardBoundary(positions, own, -1), after.doc.content.size)
      const place = {
        author: isNew ? creator(id) : (authors.deleted.get(id) ?? authors.last),
        from: pos,
        to: pos + Number(isNew),
      }
      if (typeof value === "string") add({ type, ...place, text: value[offset - spot.from] })
      else if (value.type === END) return
      else if (!adapter.codec.breaksFlow(value)) add({ type, ...place, text: "\ufffc" })
      else
        add({
          type: "block",
          ...place,
          before: isNew ? null : pathOf(value),
          after: isNew ? pathOf(value) : null,
        })
    })

  for (const spot of before.output.spots)
    split(
      spot,
      units,
      (start, end, other) => other < 0 && addUnits("deletion", before.field!, spot, start, end),
    )
  const old = before.output.spots.slice().sort((a, b) => a.from - b.from)
  const back = invert(units)
  for (const spot of after.output.spots)
    split(spot, back, (start, end, other) => {
      if (other < 0) return addUnits("insertion", after.field!, spot, start, end)
      for (let i = searchMatches(old, other, "from"); old[i]?.from < other + end - start; i++) {
        const offset = start + Math.max(old[i].from - other, 0)
        const from = spot.to + offset - spot.from
        const to = spot.to + Math.min(end, start + old[i].from + old[i].size - other) - spot.from
        const [was, now] = [old[i].run, spot.run]
        if (typeof now.value !== "string" && !sameMarker(was.value as Marker, now.value)) {
          const author = authors.revised.get(after.field!.cursorAt(offset)) ?? authors.last
          add({
            type: "block",
            author,
            from,
            to,
            before: pathOf(was.value as Marker),
            after: pathOf(now.value),
          })
        }
        if (spot.token?.isInline)
          for (const mark of new Set([...was.marks.keys(), ...now.marks.keys()]))
            if (!sameValue(was.marks.get(mark), now.marks.get(mark)))
              add({
                type: "formatting",
                author: authors.ofMark(mark, offset),
                from,
                to,
                mark,
                added: now.marks.has(mark),
              })
      }
    })
  return {
    before: before.doc,
    after: after.doc,
    changes: changes.sort((a, b) => a.from - b.from || a.to - b.to),
  }
}

/** Whether one change goes on where another of its kind and author ends. */
function continues(first: VersionChange, second: VersionChange): boolean {
  if (
    first.type !== second.type ||
    first.type === "block" ||
    first.author !== second.author ||
    first.to !== second.from
  )
    return false
  return (
    !("mark" in first && "mark" in second) ||
    (first.mark === second.mark && first.added === second.added)
  )
}
