import type * as A from "@automerge/automerge/slim"
import { readMarker, type Marker } from "../../../format/marker.js"
import { counterOf, idsOf } from "../../../format/moves.js"
import { DOC, isOriginName } from "../../../format/names.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import type { ChangeOp } from "../../store/change-ops.js"
import type { Backend } from "../../store/internals.js"
import { byOpId, EARLIER, saw, type Change, type OpId, type Vantage } from "../../store/timeline.js"
import { UnitIds, type Element } from "../../store/unit-ids.js"
import { recordsIn } from "./records.js"
import type { Window } from "./window.js"

// The weave is the field as Automerge holds it, with deleted units and the edges of marks, and with who
// inserted and deleted each. So it tells what any author in a window had on their screen.
//
//   One moves "ab", while another types X after "a"      (a) X (b) c d a' b'      Deleted ones in brackets.
//
// Text from before the window is left out, except beside what the window touches.

/** An operation in a window. It is also the version that its author had. */
export interface Act extends Vantage {
  readonly change: Change
}

/** One element of the weave, and the version in which it was inserted. */
export interface Strand extends Vantage {
  readonly id: string
  /**
   * Its character, which is U+FFFC for a marker. Empty for what nobody has had on their screen: the edge of a
   * mark, and a unit that one change has inserted and deleted again, as an undo of several edits may.
   */
  readonly text: string
  /** Undefined if it is from before the window. */
  readonly change?: Change
  /** What Automerge inserted it after. Undefined at the start of the field, and before the window. */
  readonly anchor?: Strand
  readonly deletions: readonly Act[]
  /** Its place in the weave. */
  readonly index: number
}

/** One setting or removal of a mark. `value` is undefined if it is of a type that is not read. */
export interface Marking extends Act {
  readonly name: string
  readonly value: unknown
  readonly begin: Strand
  readonly end: Strand
}

export const isMarker = ({ text }: Strand): boolean => text === "\ufffc"

export const sawDeleted = (version: Vantage, { deletions }: Strand): boolean =>
  deletions.some((deletion) => saw(version, deletion))

/** The first counter of the first change in a version that deleted a strand. Infinity if none did. */
export const deletedAt = ({ deletions }: Strand, version: Vantage): number =>
  deletions.find((deletion) => saw(version, deletion))?.change.startOp ?? Infinity

/** Whether a strand lies between the two edges of a marking. */
export const covers = ({ begin, end }: Marking, { index }: Strand): boolean =>
  begin.index < index && index < end.index

/** Of some changes in their order, each actor's last. */
export const lastByActor = (changes: readonly Change[]): Map<string, Change> =>
  new Map(changes.map((change) => [change.actor, change]))

/** Whether a strand is a unit that is alive in a version. */
export const isIn = (version: Vantage, strand: Strand): boolean =>
  !!strand.text && saw(version, strand) && !sawDeleted(version, strand)

/** What the author of a change had before making it. */
export const before = ({ actor, startOp, others }: Change): Vantage => ({
  actor,
  counter: startOp - 1,
  others,
})

/** What has been read for the windows with one base. */
interface BaseCache {
  readonly key: string
  /** The field at that base. */
  elements?: Element[]
  /** Markers by their ids, and for those that a window edits, the heads. */
  readonly markers: Map<string, Marker | null>
}

/** While two people's changes keep crossing, each window has the same base, and listing it takes a walk. */
const caches = new WeakMap<Backend, WeakRef<BaseCache>>()

function cacheFor({ field, base }: Window): BaseCache {
  const [key, last] = [`${field.id} ${base}`, caches.get(field.backend)?.deref()]
  if (last?.key === key) return last
  const cache = { key, markers: new Map() }
  caches.set(field.backend, new WeakRef(cache))
  return cache
}

/** The elements that are markers or have one of some ids, and the nearest units on either side of each. */
function near(elements: readonly Element[], ids: ReadonlySet<string>): Element[] {
  const kept: Element[] = []
  let [skipped, isAfter]: [Element | undefined, boolean] = [undefined, true]
  for (const element of elements) {
    const isWanted = element.text === "\ufffc" || ids.has(element.id)
    if (!isWanted && !element.text) continue
    if (isWanted && skipped) kept.push(skipped)
    if (isWanted || isAfter) kept.push(element)
    skipped = isWanted || isAfter ? undefined : element
    isAfter = isWanted
  }
  return skipped ? [...kept, skipped] : kept
}

type Draft = { -readonly [Key in keyof Strand]: Strand[Key] } & { deletions: Act[]; next?: Draft }

export class Weave {
  /** In their stored order. */
  readonly strands: Strand[] = []
  /** Those that the window inserted, oldest first. */
  readonly inserted: Strand[] = []
  readonly markings: Marking[] = []
  /** The field itself was made in the window. */
  isNewField = false
  private readonly byId = new Map<string, Draft>()
  private readonly cache: BaseCache
  private readonly blocks = new Map<Strand, boolean>()
  private readonly settled = new Map<Change | undefined, readonly Vantage[]>()
  private revised: Map<Strand, Change[]> | undefined

  constructor(
    readonly window: Window,
    readonly codec: NodeCodec,
  ) {
    const { field, changes, base } = window
    const acts: (Act & { op: ChangeOp; nextOp: ChangeOp | undefined })[] = []
    const touched = new Set<string>()
    for (const change of changes) {
      const { actor, others, startOp } = change
      change.ops().forEach((op, index, ops) => {
        this.isNewField ||= op.id === field.id
        if (op.obj !== field.id) return
        acts.push({ actor, counter: startOp + index, others, change, op, nextOp: ops[index + 1] })
        touched.add(op.elemId!)
      })
      for (const { move } of recordsIn(field, change))
        for (const id of [...idsOf(move, "source"), ...idsOf(move, "copy")]) touched.add(id)
    }

    const head = {} as Draft
    const add = (previous: Draft, strand: Omit<Draft, "deletions" | "index">): Draft => {
      previous.next = { ...strand, deletions: [], index: 0, next: previous.next }
      this.byId.set(strand.id, previous.next)
      return previous.next
    }
    let last = head
    this.cache = cacheFor(window)
    this.cache.elements ??= this.isNewField ? [] : new UnitIds(field.at(base)).elements()
    for (const element of near(this.cache.elements, touched))
      last = add(last, { ...EARLIER, ...element })
    // Of two insertions after one element, Automerge puts the one with the greater id first.
    for (const { op, actor, counter, others, change } of acts.sort(byOpId)) {
      const anchor = this.byId.get(op.elemId!)
      if (op.action === "del" && anchor?.change === change) anchor.text = ""
      else if (op.action === "del") anchor?.deletions.push({ actor, counter, others, change })
      if (!op.insert) continue
      const isText = op.action === "set" && typeof op.value === "string"
      const text = op.action.startsWith("mark") ? "" : isText ? (op.value as string) : "\ufffc"
      const strand = { actor, counter, others, change, id: op.id, text, anchor }
      this.inserted.push(add(anchor ?? head, strand))
    }
    for (let strand = head.next; strand; strand = strand.next)
      strand.index = this.strands.push(strand) - 1

    for (const { op, nextOp, ...act } of acts) {
      const { name, value } = op
      const [begin, end] = [op, nextOp].map((each) => this.byId.get(each?.id ?? ""))
      if (name !== undefined && !isOriginName(name) && begin && end)
        this.markings.push({ ...act, name, value, begin, end })
    }
  }

  /**
   * The latest versions that users have edited with no merge left to finish, of those that a change had, or of all.
   * What such a version shows is what the edits in it came to.
   */
  settledVersions(viewer?: Change): readonly Vantage[] {
    if (viewer?.sign?.kind === "clean") return [before(viewer)]
    if (!this.settled.has(viewer)) {
      const clean = this.window.changes.filter(
        (each) => each.sign?.kind === "clean" && (!viewer || saw(viewer, each)),
      )
      this.settled.set(viewer, [...lastByActor(clean).values()].map(before))
    }
    return this.settled.get(viewer)!
  }

  /** Whether one of those versions has all of some operations. */
  isSettled(...ops: readonly OpId[]): boolean {
    return this.settledVersions().some((version) => ops.every((op) => saw(version, op)))
  }

  withId(id: string): Strand | undefined {
    return this.byId.get(id)
  }

  /** The first strand before (-1) or after (1) another that passes a test. */
  find({ index }: Strand, side: -1 | 1, test: (strand: Strand) => boolean): Strand | undefined {
    do index += side
    while (this.strands[index] && !test(this.strands[index]))
    return this.strands[index]
  }

  /** Whether a strand is a part of the text in a version. */
  shows(version: Vantage, strand: Strand): boolean {
    return isIn(version, strand) && !this.isDocMarker(strand)
  }

  /** The first unit before (-1) or after (1) a strand that shows in a version. */
  beside(strand: Strand, side: -1 | 1, version: Vantage): Strand | undefined {
    return this.find(strand, side, (each) => this.shows(version, each))
  }

  /** The marker, as of `heads`, of the block that a strand starts or is in, in a version. */
  blockOf(strand: Strand, version: Vantage, heads: A.Heads): Marker | null {
    const isBlock = (each: Strand): boolean => isIn(version, each) && this.isBlock(each)
    const block = isBlock(strand) ? strand : this.find(strand, -1, isBlock)
    return block ? this.markerOf(block, heads) : null
  }

  /** A marker as it is at some heads, also if it is deleted. Null if U+FFFC is only a character there. */
  markerOf(strand: Strand, heads = this.window.field.heads): Marker | null {
    if (!isMarker(strand)) return null
    const { markers } = this.cache
    const { field } = this.window
    const isEdited = this.revisions.has(strand)
    const key = isEdited ? `${strand.id} ${heads ?? field.backend.getHeads()}` : strand.id
    if (!markers.has(key))
      try {
        const read = field.backend.materialize(strand.id, isEdited ? heads : field.heads)
        markers.set(key, readMarker(read))
      } catch {
        markers.set(key, null)
      }
    return markers.get(key)!
  }

  isBlock(strand: Strand): boolean {
    if (!isMarker(strand)) return false
    if (!this.blocks.has(strand)) {
      const marker = this.markerOf(strand)
      this.blocks.set(strand, !!marker && this.codec.breaksFlow(marker))
    }
    return this.blocks.get(strand)!
  }

  /** Whether a strand holds the document's own attributes, which are no part of the text, wherever they are. */
  isDocMarker(strand: Strand): boolean {
    return this.markerOf(strand)?.type === DOC
  }

  /** A marker as it was inserted, or as it was when the window began. Later edits of it have no say. */
  markerAsMade(strand: Strand): Marker {
    return this.markerOf(strand, strand.change ? [strand.change.hash] : this.window.base)!
  }

  /** A marker as it was until someone who had seen all of `versions` changed it. */
  markerUntil(strand: Strand, ...versions: Vantage[]): Marker {
    const changes = this.revisions.get(strand) ?? []
    const first = changes.find((change) => versions.every((version) => saw(change, version)))
    return this.markerOf(strand, first?.deps ?? this.window.field.heads)!
  }

  /** For each marker that the window has edited in place, the changes that did, oldest first. */
  get revisions(): ReadonlyMap<Strand, readonly Change[]> {
    if (this.revised) return this.revised
    const { field, changes } = this.window
    let byAttrs: Map<unknown, Strand> | undefined
    const ownerOf = (attrs: string): Strand | undefined => {
      const markers = (): Strand[] => this.strands.filter(isMarker)
      byAttrs ??= new Map(markers().map((each) => [field.attrsOf(each.id), each]))
      return byAttrs.get(attrs)
    }
    this.revised = new Map()
    for (const change of changes)
      for (const { obj, key } of change.ops()) {
        if (key === undefined || obj === "_root" || counterOf(obj) >= change.startOp) continue
        const marker = this.byId.get(obj) ?? ownerOf(obj)
        const own = (marker && this.revised.get(marker)) ?? []
        if (marker && own.at(-1) !== change) this.revised.set(marker, [...own, change])
      }
    return this.revised
  }
}
