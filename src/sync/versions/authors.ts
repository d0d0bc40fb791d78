import * as A from "@automerge/automerge/slim"
import { actorIn } from "../../format/moves.js"
import { COLUMN, isOriginName, ROW } from "../../format/names.js"
import { Lineage } from "../lineage/lineage.js"
import { changesBetween } from "../store/changes.js"
import { Field } from "../store/field.js"
import { idsWithin } from "../store/objects.js"
import { UnitIds } from "../store/unit-ids.js"
import { authorsOf } from "./list-versions.js"
import type { Past } from "./past.js"

/** One setting or removal of a mark, by the ids of the operations at its two ends. */
interface Marking {
  readonly begin: string
  readonly end: string
  readonly author: string
}

/** For a version, gives the author of the last of some markings that covers an offset. */
function lastCovering(
  markings: readonly Marking[],
  ids: UnitIds,
): (offset: number) => string | undefined {
  const ranges = markings.flatMap(({ begin, end, author }) => {
    const [from, to] = [ids.edgeOf(begin), ids.edgeOf(end)]
    return from === null || to === null ? [] : { from, to, author }
  })
  // The edges cut the text into stretches. Each takes the first author to reach it, latest first.
  const edges = [...new Set(ranges.flatMap(({ from, to }) => [from, to]))].sort((a, b) => a - b)
  const stretchAt = (offset: number): number => {
    let [low, high] = [-1, edges.length]
    while (high - low > 1) {
      const middle = (low + high) >> 1
      if (edges[middle] <= offset) low = middle
      else high = middle
    }
    return low
  }
  const authors = new Map<number, string>()
  /** For a stretch that has its author, a later one with only such stretches in between. */
  const skips = new Map<number, number>()
  for (const { from, to, author } of ranges.reverse()) {
    const passed: number[] = []
    let at = stretchAt(from)
    for (const end = stretchAt(to); at < end; at = skips.get(at) ?? at + 1) {
      if (!authors.has(at)) authors.set(at, author)
      passed.push(at)
    }
    for (const stretch of passed) skips.set(stretch, at)
  }
  return (offset) => authors.get(stretchAt(offset))
}

/** Who did what to a field between two versions. It reads only the changes between them. */
export class Authors {
  private readonly authorOf: (actor: string) => string
  /** The ids of the units in each version. One that has no field is never asked. */
  private readonly ids: { readonly before: UnitIds; readonly after: UnitIds }
  /** Read only if text was stored anew between the two. */
  private readonly lineage = new Lineage()
  /** By the id of the deleted character or marker. */
  private readonly deleters = new Map<string, string>()
  /** The last change to each object other than the text, which may be part of a marker. */
  private readonly edits = new Map<string, { order: number; author: string }>()
  /** By the mark's name. */
  private readonly markings = new Map<string, Marking[]>()
  private readonly markers = new Map<string, (before: number, after: number) => string>()
  /** The last author, who stands in where the history names no one, as when a field is replaced. */
  private last = ""
  /** The last author to set the key of a row or a column. */
  private rekeyer: string | undefined

  constructor(
    private readonly doc: A.Doc<unknown>,
    before: Past,
    private readonly after: Past,
  ) {
    this.authorOf = authorsOf(doc)
    const idsOf = ({ field, heads }: Past): UnitIds =>
      new UnitIds(Field.asOf(doc, field?.id ?? "", heads))
    this.ids = { before: idsOf(before), after: idsOf(after) }
    const text = (after.field ?? before.field)?.id
    /** The change that made each object. */
    const made = new Map<string, number>()
    changesBetween(doc, before.heads, after.heads).forEach(({ actor, ops }, order) => {
      const author = this.authorOf(actor)
      ops.forEach(({ id, action, obj, key, elemId, name }, index) => {
        if (action.startsWith("make")) made.set(id, order)
        if ((key === ROW || key === COLUMN) && made.get(obj) !== order) this.rekeyer = author
        if (obj === text || id === text) this.last = author
        if (obj !== text) this.edits.set(obj, { order, author })
        else if (action === "del") this.deleters.set(elemId!, author)
        else if (action === "markBegin") {
          if (!this.markings.has(name!)) this.markings.set(name!, [])
          this.markings.get(name!)!.push({ begin: id, end: ops[index + 1]?.id ?? id, author })
        }
      })
    })
    if (after.field && [...this.markings.keys()].some(isOriginName))
      this.lineage.read({}, () => after.field!.origins())
  }

  /** Who wrote the unit at an offset of the later version, even if another has moved it since. */
  ofInsertion(offset: number): string {
    return this.authorOf(actorIn(this.lineage.rootOf(this.ids.after.at(offset))))
  }

  /** Who deleted the unit at an offset of the earlier version. */
  ofDeletion(offset: number): string {
    return this.deleters.get(this.ids.before.at(offset)) ?? this.last
  }

  /** Who moved the unit that has these offsets in the two versions. */
  ofMove(before: number, after: number): string {
    const id = this.ids.after.at(after)
    if (this.ids.before.at(before) !== id) return this.authorOf(actorIn(id))
    // It is the same unit, so its row or column has another key.
    return this.rekeyer ?? this.last
  }

  /** Who last changed the marker at an offset of the later version. */
  ofRevision(offset: number): string {
    const { doc, after } = this
    let found = { order: -1, author: this.last }
    for (const id of idsWithin(
      doc,
      this.ids.after.at(offset),
      Field.headsToRead(doc, after.heads),
    )) {
      const edit = this.edits.get(id)
      if (edit && edit.order > found.order) found = edit
    }
    return found.author
  }

  /** Who last set or removed a mark on the unit that has these offsets in the two versions. */
  ofMark(name: string, before: number, after: number): string {
    if (!this.markers.has(name)) this.markers.set(name, this.whoMarked(name))
    return this.markers.get(name)!(before, after)
  }

  private whoMarked(name: string): (before: number, after: number) => string {
    const markings = this.markings.get(name) ?? []
    const latest = markings.at(-1)?.author ?? this.last
    if (markings.every(({ author }) => author === latest)) return () => latest
    const inAfter = lastCovering(markings, this.ids.after)
    let inBefore: typeof inAfter | undefined
    return (before, after) =>
      inAfter(after) ?? (inBefore ??= lastCovering(markings, this.ids.before))(before) ?? latest
  }
}
