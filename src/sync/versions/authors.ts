import * as A from "@automerge/automerge/slim"
import { actorIn, idsOf, readOriginRecord } from "../../format/moves.js"
import { COLUMN, isOriginName, ROW } from "../../format/names.js"
import { readSign } from "../../format/signs.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { Lineage } from "../lineage/lineage.js"
import { Credits } from "../lineage/merge/credits.js"
import { changesBetween, type StoredChange } from "../store/changes.js"
import { Field } from "../store/field.js"
import { idsWithin } from "../store/objects.js"
import { UnitIds } from "../store/unit-ids.js"
import { authorsOf } from "./list-versions.js"
import type { Past } from "./past.js"
import { hasVersion } from "../store/internals.js"

/** One setting or removal of a mark, by the ids of the operations at its two ends. */
interface MarkSetting {
  readonly begin: string
  readonly end: string
  readonly change: StoredChange
}

/** For a version, gives the change with the last of some markings that covers an offset. */
function lastCovering(
  markings: readonly MarkSetting[],
  ids: UnitIds,
): (offset: number) => StoredChange | undefined {
  const ranges = markings.flatMap(({ begin, end, change }) => {
    const [from, to] = [ids.edgeOf(begin), ids.edgeOf(end)]
    return from === null || to === null ? [] : { from, to, change }
  })
  // The edges cut the text into stretches. Each takes the first change to reach it, latest first.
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
  const changes = new Map<number, StoredChange>()
  /** For a stretch that has its change, a later one with only such stretches in between. */
  const skips = new Map<number, number>()
  for (const { from, to, change } of ranges.reverse()) {
    const passed: number[] = []
    let at = stretchAt(from)
    for (const end = stretchAt(to); at < end; at = skips.get(at) ?? at + 1) {
      if (!changes.has(at)) changes.set(at, change)
      passed.push(at)
    }
    for (const stretch of passed) skips.set(stretch, at)
  }
  return (offset) => changes.get(stretchAt(offset))
}

/** Who did what to a field between two versions. It reads only the changes between them. */
export class Authors {
  private readonly authorOf: (actor: string) => string
  /** The ids of the units in each version. One that has no field is never asked. */
  private readonly ids: { readonly before: UnitIds; readonly after: UnitIds }
  /** Read only if text was stored anew between the two. */
  private readonly lineage = new Lineage()
  /** The changes that deleted a member of each family without storing it anew, by the family's root. */
  private readonly deleters = new Map<string, StoredChange>()
  /** The changes that stored copies, by the first of each. */
  private readonly movers = new Map<string, StoredChange>()
  /** The last change to each object other than the text, which may be part of a marker. */
  private readonly edits = new Map<string, { order: number; change: StoredChange }>()
  /** By the mark's name. */
  private readonly markings = new Map<string, MarkSetting[]>()
  private readonly markers = new Map<
    string,
    (before: number, after: number) => StoredChange | undefined
  >()
  private readonly credits = new Map<StoredChange, Credits>()
  private readonly text: string
  /** The last change, whose author stands in where the history names no one, as when a field is replaced. */
  private last: StoredChange | undefined
  /** The last change to set the key of a row or a column. */
  private rekeyer: StoredChange | undefined

  constructor(
    private readonly doc: A.Doc<unknown>,
    private readonly codec: NodeCodec,
    before: Past,
    private readonly after: Past,
  ) {
    this.authorOf = authorsOf(doc)
    const idsIn = ({ field, heads }: Past): UnitIds =>
      new UnitIds(Field.asOf(doc, field?.id ?? "", heads))
    this.ids = { before: idsIn(before), after: idsIn(after) }
    this.text = (after.field ?? before.field)?.id ?? ""
    changesBetween(doc, before.heads, after.heads).forEach((change, order) =>
      this.read(change, order),
    )
  }

  private read(change: StoredChange, order: number): void {
    const { text, lineage } = this
    const { ops } = change
    const made = new Set(ops.flatMap(({ id, action }) => (action.startsWith("make") ? id : [])))
    const moved = new Set<string>()
    for (const { obj, name, value } of ops) {
      const [move] = obj === text && name && isOriginName(name) ? readOriginRecord(value).moves : []
      if (!move || move.accepted) continue
      // Its text may have been stored anew before, and only the marks of that time can tell.
      if (lineage.isEmpty) lineage.read({}, () => this.after.field?.origins() ?? [])
      lineage.learn(value)
      this.movers.set(`${move.at}@${move.actors[0]}`, change)
      for (const id of idsOf(move, "source")) moved.add(id)
    }
    ops.forEach(({ id, action, obj, key, elemId, name }, index) => {
      if ((key === ROW || key === COLUMN) && !made.has(obj)) this.rekeyer = change
      if (obj === text || id === text) this.last = change
      if (obj !== text) this.edits.set(obj, { order, change })
      else if (action === "del" && !moved.has(elemId!))
        this.deleters.set(lineage.rootOf(elemId!), change)
      else if (action === "markBegin") {
        if (!this.markings.has(name!)) this.markings.set(name!, [])
        this.markings.get(name!)!.push({ begin: id, end: ops[index + 1]?.id ?? id, change })
      }
    })
  }

  /** The author of a change. If it only finished a merge, that of the edit which it finished. */
  private behind(
    given: StoredChange | undefined,
    ask: (credits: Credits) => string | undefined,
  ): string {
    const change = given ?? this.last
    if (!change) return ""
    const since = readSign(this.text, change.message)?.since as A.Heads | undefined
    if (!since || !hasVersion(this.doc, since)) return this.authorOf(change.actor)
    if (!this.credits.has(change)) {
      const field = new Field(this.doc, this.text, [...change.deps])
      this.credits.set(change, new Credits(field, since, this.codec, this.lineage))
    }
    return this.authorOf(ask(this.credits.get(change)!) ?? change.actor)
  }

  /** Who wrote the unit at an offset of the later version, even if another has moved it since. */
  ofInsertion(offset: number): string {
    return this.authorOf(actorIn(this.lineage.rootOf(this.ids.after.at(offset))))
  }

  /** Who deleted the unit at an offset of the earlier version. */
  ofDeletion(offset: number): string {
    const id = this.ids.before.at(offset)
    return this.behind(this.deleters.get(this.lineage.rootOf(id)), (each) => each.ofDeletion(id))
  }

  /** Who moved the unit that has these offsets in the two versions. */
  ofMove(before: number, after: number): string {
    const id = this.ids.after.at(after)
    // It is the same unit, so its row or column has another key.
    if (this.ids.before.at(before) === id) return this.behind(this.rekeyer, () => undefined)
    const mover = this.movers.get(`${this.lineage.sourceOf(id)?.move.at}@${actorIn(id)}`)
    return mover ? this.behind(mover, (each) => each.ofPlace(id)) : this.authorOf(actorIn(id))
  }

  /** Who last changed the marker at an offset of the later version. */
  ofRevision(offset: number): string {
    const { doc, after } = this
    const marker = this.ids.after.at(offset)
    const edits = idsWithin(doc, marker, Field.headsToRead(doc, after.heads))
      .flatMap((id) => this.edits.get(id) ?? [])
      .sort((a, b) => a.order - b.order)
    return this.behind(edits.at(-1)?.change, (each) => each.ofRevision(marker))
  }

  /** Who last set or removed a mark on the unit that has these offsets in the two versions. */
  ofMark(name: string, before: number, after: number): string {
    if (!this.markers.has(name)) this.markers.set(name, this.lastToMark(name))
    const change = this.markers.get(name)!(before, after)
    return this.behind(change, (each) => each.ofMark(this.ids.after.at(after), name))
  }

  private lastToMark(name: string): (before: number, after: number) => StoredChange | undefined {
    const markings = this.markings.get(name) ?? []
    const latest = markings.at(-1)?.change
    const isAlike = ({ change }: MarkSetting): boolean =>
      change === latest ||
      (change.actor === latest!.actor &&
        !readSign(this.text, latest!.message)?.since &&
        !readSign(this.text, change.message)?.since)
    if (markings.every(isAlike)) return () => latest
    const inAfter = lastCovering(markings, this.ids.after)
    let inBefore: typeof inAfter | undefined
    return (before, after) =>
      inAfter(after) ?? (inBefore ??= lastCovering(markings, this.ids.before))(before) ?? latest
  }
}
