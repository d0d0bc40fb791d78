import * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { sameMarker, type Marker } from "../../format/marker.js"
import { COLUMN, END, ROW, SUGGESTION } from "../../format/names.js"
import { sameValue } from "../../format/values.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { forwardBoundary, invert, searchMatches, type Match } from "../../translate/base/matches.js"
import { isStructuralKey } from "../../translate/base/origins.js"
import type { Spot } from "../../translate/render/inline.js"
import type { Path } from "../store/field.js"
import { Authors } from "./authors.js"
import type { AnyHeads } from "./list-versions.js"
import { pastOf, sharedBy } from "./past.js"
import { placesOf } from "./places.js"
import { Verdicts, type Judged } from "./verdicts.js"

/** One difference between two versions. `from` and `to` are positions in the later one. */
export type VersionChange = {
  readonly author: string
  readonly from: number
  readonly to: number
  /**
   * Set where text or a block has moved. That is a deletion at the old place and an insertion at the
   * new one, and all the changes of one move have the same number.
   */
  readonly move?: number
  /** Set where it closes a suggestion: whose that was, and its verdict. */
  readonly closes?: Judged
} & (
  | {
      readonly type: "insertion" | "deletion"
      /** An embed is U+FFFC. */
      readonly text: string
    }
  | {
      readonly type: "formatting"
      readonly text?: undefined
      /** The stored name. */
      readonly mark: string
      readonly added: boolean
    }
  | {
      readonly type: "block"
      readonly text?: undefined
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
  /** What the schema calls the stored marks and paths in the changes. Null stands for what it lacks. */
  readonly names?: {
    readonly marks: Readonly<Record<string, string | null>>
    readonly blocks: Readonly<Record<string, readonly (string | null)[]>>
  }
}

function namesIn(
  { marks, kinds }: NodeCodec,
  changes: readonly VersionChange[],
): VersionDiff["names"] {
  const ofMark = (name: string): string | null =>
    (marks.byName.get(name) ?? marks.byName.get(name.replace(/:\w+$/, "")))?.type.name ?? null
  const ofBlock = (name: string): (string | null)[] => {
    const { list, type } = kinds.byName.get(name) ?? {}
    return list ? [list.name, type!.name] : [type?.name ?? null]
  }
  const paths = changes.flatMap((each) => (each.type === "block" ? [each.before, each.after] : []))
  return {
    marks: Object.fromEntries(
      changes.flatMap((each) => ("mark" in each ? [[each.mark, ofMark(each.mark)]] : [])),
    ),
    blocks: Object.fromEntries(
      [...new Set(paths)].flatMap((path) =>
        path ? [[path, path.split("/").flatMap(ofBlock)]] : [],
      ),
    ),
  }
}

/** How many changes back a run may be continued from: each mark on a stretch of text adds one. */
const LOOK_BACK = 8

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

/** A cell's keys change when its row or column moves, which is told as that move. */
const withoutPlace = (marker: Marker): Marker =>
  marker.attrs.has(ROW)
    ? {
        ...marker,
        attrs: new Map([...marker.attrs].filter(([key]) => key !== ROW && key !== COLUMN)),
      }
    : marker

/** Where a moved block is in the tree is told as its move. */
const withoutContainers = (marker: Marker): Marker => ({
  ...marker,
  parents: [],
  attrs: new Map([...marker.attrs].filter(([key]) => !isStructuralKey(key))),
})

/** What changed in a field from one version to another, and by whom, as Automerge's history has it. */
export function diffVersions(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
  from: AnyHeads,
  to: AnyHeads = A.getHeads(doc),
): VersionDiff {
  const [before, after] = [from, to].map((heads) => pastOf(adapter, doc, path, heads))
  const { staying, moved, positions } = placesOf(before, after, sharedBy(doc, before, after).units)
  const units = staying.sort((a, b) => a.from - b.from)
  const movedBy = {
    from: moved.slice().sort((a, b) => a.from - b.from),
    to: moved.sort((a, b) => a.to - b.to),
  }
  const authors = new Authors(doc, adapter.codec, before, after)
  const verdicts = new Verdicts(before.doc, after.doc, positions)

  const changes: VersionChange[] = []
  const add = (plain: VersionChange, closes?: Judged): void => {
    const change = closes ? { ...plain, closes } : plain
    const recent = changes.slice(-LOOK_BACK)
    const found = recent.findLastIndex((other) => continues(other, change))
    const [earlier, index] = [recent[found], changes.length - recent.length + found]
    if (!earlier) changes.push(change)
    else
      changes[index] =
        earlier.text !== undefined && change.text !== undefined
          ? { ...earlier, to: change.to, text: earlier.text + change.text }
          : { ...earlier, to: change.to }
  }
  /** Report units that only one version has. */
  const addUnits = (
    type: "insertion" | "deletion",
    spot: Spot,
    start: number,
    end: number,
  ): void => {
    for (let offset = start; offset < end; offset++) {
      const { value } = spot.run
      const isNew = type === "insertion"
      const own = spot.to + offset - spot.from
      const pos = isNew
        ? own
        : Math.min(forwardBoundary(positions, own, -1), after.doc.content.size)
      const side = isNew ? "to" : "from"
      const match = movedBy[side][searchMatches(movedBy[side], offset, side)]
      const isMoved = match?.[side] <= offset
      const place = {
        ...(isMoved && { move: match.move }),
        author: isMoved
          ? authors.ofMove(offset - match[side] + match.from, offset - match[side] + match.to)
          : isNew
            ? authors.ofInsertion(offset)
            : authors.ofDeletion(offset),
        from: pos,
        to: pos + Number(isNew),
      }
      const closes = isNew || isMoved ? undefined : verdicts.ofDeletion(own)
      if (typeof value === "string")
        add({ type, ...place, text: value[offset - spot.from] }, closes)
      else if (value.type === END) continue
      else if (!adapter.codec.breaksFlow(value)) add({ type, ...place, text: "\ufffc" }, closes)
      else
        add(
          {
            type: "block",
            ...place,
            before: isNew ? null : pathOf(value),
            after: isNew ? pathOf(value) : null,
          },
          closes,
        )
    }
  }

  for (const spot of before.output.spots)
    split(spot, units, (start, end, other) => other < 0 && addUnits("deletion", spot, start, end))
  const old = before.output.spots.slice().sort((a, b) => a.from - b.from)
  /** Report what changed about units that both versions have. `other` is where `start` was. */
  const compare = (
    spot: Spot,
    start: number,
    end: number,
    other: number,
    isMoved: boolean,
  ): void => {
    const comparable = isMoved ? withoutContainers : withoutPlace
    for (let i = searchMatches(old, other, "from"); old[i]?.from < other + end - start; i++) {
      const offset = start + Math.max(old[i].from - other, 0)
      const from = spot.to + offset - spot.from
      const to = spot.to + Math.min(end, start + old[i].from + old[i].size - other) - spot.from
      const [was, now] = [old[i].run, spot.run]
      if (
        typeof now.value !== "string" &&
        typeof was.value !== "string" &&
        !sameMarker(comparable(was.value), comparable(now.value))
      ) {
        const author = authors.ofRevision(offset)
        add(
          {
            type: "block",
            author,
            from,
            to,
            before: pathOf(was.value),
            after: pathOf(now.value),
          },
          verdicts.ofBlock(old[i].to),
        )
      }
      if (spot.token?.isInline)
        for (const mark of new Set([...was.marks.keys(), ...now.marks.keys()]))
          if (!sameValue(was.marks.get(mark), now.marks.get(mark))) {
            const author = authors.ofMark(mark, other + offset - start, offset)
            const added = now.marks.has(mark)
            const closes =
              !added && mark.startsWith(`${SUGGESTION}.`)
                ? verdicts.of(mark.slice(SUGGESTION.length + 1))
                : undefined
            add({ type: "formatting", author, from, to, mark, added }, closes)
          }
    }
  }
  const [back, movedBack] = [units, moved].map((list) =>
    invert(list).sort((a, b) => a.from - b.from),
  )
  for (const spot of after.output.spots)
    split(spot, back, (start, end, other) =>
      other < 0 ? addUnits("insertion", spot, start, end) : compare(spot, start, end, other, false),
    )
  for (const spot of moved.length ? after.output.spots : [])
    split(
      spot,
      movedBack,
      (start, end, other) => other >= 0 && compare(spot, start, end, other, true),
    )
  return {
    before: before.doc,
    after: after.doc,
    changes: changes.sort((a, b) => a.from - b.from || a.to - b.to),
    names: namesIn(adapter.codec, changes),
  }
}

/** Whether one change goes on where another of its kind and author ends. */
function continues(first: VersionChange, second: VersionChange): boolean {
  if (
    first.type !== second.type ||
    first.type === "block" ||
    first.author !== second.author ||
    first.move !== second.move ||
    first.closes?.author !== second.closes?.author ||
    first.closes?.verdict !== second.closes?.verdict ||
    first.to !== second.from
  )
    return false
  return (
    !("mark" in first && "mark" in second) ||
    (first.mark === second.mark && first.added === second.added)
  )
}
