import type { Mark, Node } from "prosemirror-model"
import { createMarker, sameMarker, type Marker } from "../../../format/marker.js"
import { END, INNER, OF } from "../../../format/names.js"
import { runLength } from "../../../format/runs.js"
import { fromPlain, sameItems, textOf } from "../../../format/values.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import { inherited } from "../../base/inherit.js"
import { backward, searchMatches, type Range } from "../../base/matches.js"
import { namesOf, typeOf } from "../../base/path.js"
import type { Point } from "../../base/point.js"
import type { Matching } from "../../diff/matching.js"
import { namesIn } from "../../render/frames.js"
import { isDocMarker, type Spot } from "../../render/inline.js"
import { readLines, storedOffset, type Line } from "../../render/line.js"
import { roleOf } from "../../tables/roles.js"
import type { Effort } from "../effort.js"
import type { Encoded } from "../markers/encoder.js"
import { ownPlace, pathAt } from "../markers/marker-choices.js"
import { newMarker, reviseMarker } from "../markers/revise-marker.js"
import type { Target } from "../markers/walk.js"
import type { Survivors } from "../survivors.js"
import type { UnitEdit } from "../unit-edits.js"
import { inlineParts, type InlinePart } from "./inline-parts.js"
import { keptSpots, keptText, type SurvivingUnits } from "./text-survivors.js"

// The encoder has chosen the markers. The splicer finds the edits that turn the old lines into those
// markers and their text. It goes through the new content in order, and each unit either claims the
// stored unit that it survives from, or is inserted.
//
// Its state is `staying`, the stored ranges claimed so far, and `next`, the offset after the last
// claim, where anything new goes. At the end, what nobody claimed is removed. All edits are at old
// offsets, so none depends on another.
//
//   stored [p]abcd, target [p]aXd
//   [p] and "a" claim 0-2, "X" is inserted at 2, and "d" claims 4-5. That leaves 2-4 to remove.

/** A block inside an inline node is stored as an embed, so that it does not end the textblock. */
function inFlow(marker: Marker, node: Node): Marker {
  if (node.isInline) return marker
  return createMarker(
    INNER,
    marker.parents,
    new Map([...marker.attrs, [OF, fromPlain(marker.type)]]),
    true,
  )
}

/** Adds to `edits` what it takes to turn one range of old lines into its targets. */
export class Splicer {
  private readonly codec: NodeCodec
  private readonly lines: readonly Line[]
  private readonly spots: readonly Spot[]
  private readonly candidates: readonly SurvivingUnits[]
  /** The stored ranges that stay. */
  private readonly staying: [from: number, to: number][] = []
  /** The new positions of the text and embeds that are inserted. */
  readonly inserted: Range[] = []
  /** The stored name of each inline node so far, which its end repeats. It may be a former name. */
  private readonly names = new Map<Node | null, string>()
  private next = 0
  private furthest = 0
  private afterMarkers = 0

  constructor(
    private readonly survivors: Survivors,
    private readonly matching: Matching,
    private readonly encoded: Encoded,
    private readonly effort: Effort,
    private readonly edits: UnitEdit[],
  ) {
    const { mirror } = survivors
    this.codec = mirror.codec
    this.lines = mirror.lines.slice(encoded.from, encoded.to)
    const { spots } = readLines(this.codec, mirror.at(encoded.from), this.lines)
    this.spots = spots.filter(
      ({ run: { value } }) => typeof value === "string" || !this.codec.breaksFlow(value),
    )
    this.candidates = keptSpots(this.spots, matching.kept)
    for (let index = encoded.from - 1; index >= 0; index--) {
      const at = mirror.at(index)
      if (!at.line.length) continue
      this.next = storedOffset(at) + at.line.length
      break
    }
  }

  run(): this {
    for (const target of this.encoded.targets) {
      this.addMarker(target)
      const { body } = target
      if (body) for (const part of inlineParts(body.parent, body.pos)) this.addPart(part, body)
    }
    this.removeTheRest()
    return this
  }

  /**
   * Claim stored units as surviving. False if they are out of order and the effort `rewrite` is to
   * store them anew.
   */
  private keep(offset: number, size: number): boolean {
    if (this.effort === "rewrite" && offset < this.next) return false
    this.staying.push([offset, (this.next = offset + size)])
    this.furthest = Math.max(this.furthest, this.next)
    return true
  }

  private addMarker({ marker, source }: Target): void {
    if (!marker) return
    const was = source?.line.marker
    // A table's end comes after all of its cells, in whatever order they are stored.
    if (!was && marker.type === END && roleOf(typeOf(this.codec, marker)) === "table")
      this.next = Math.max(this.next, this.furthest)
    if (!was || !this.keep(storedOffset(source), 1))
      this.edits.push({ at: this.next, size: 1, insert: marker })
    else if (!sameMarker(was, marker))
      this.edits.push({ at: this.next - 1, size: 1, marker: { was, value: marker } })
    this.afterMarkers++
  }

  private insert(value: string | Marker, pos: number, marks: readonly Mark[], parent: Node): void {
    const { codec, next: at, afterMarkers } = this
    const { mirror } = this.survivors
    const was = inherited(codec, mirror.marksAt(at - 1), mirror.marksAt(at))
    const { arriving = "typed" } = this.matching
    const wanted = codec.marks.edit(was, codec.marks.read(was, parent.type), marks, arriving)
    const size = typeof value === "string" ? value.length : 1
    this.edits.push({ at, size, insert: value, marks: { was, value: wanted }, afterMarkers })
    this.inserted.push({ from: pos, to: pos + size })
    this.afterMarkers = 0
  }

  private restyle({ from, to, size, spot }: SurvivingUnits, node: Node): void {
    const { clean, isNew, arriving = "typed" } = this.matching
    const untouched = clean[searchMatches(clean, to, "to")]
    const { afterMarkers } = this
    this.afterMarkers = 0
    if (untouched && untouched.to <= to && to + size <= untouched.to + untouched.size) return
    const was = spot.run.marks
    const value = this.codec.marks.edit(
      was,
      spot.token!.marks,
      node.marks,
      isNew ? arriving : undefined,
      this.matching.keepsNotes,
    )
    if (value !== was) this.edits.push({ at: from, size, marks: { was, value }, afterMarkers })
  }

  private addText(node: Node, pos: number, parent: Node): void {
    const text = node.text!
    let done = 0
    for (const kept of keptText(text, pos, this.candidates)) {
      if (kept.to - pos < done || (this.effort === "rewrite" && kept.from < this.next)) continue
      if (kept.to - pos > done)
        this.insert(text.slice(done, kept.to - pos), pos + done, node.marks, parent)
      this.keep(kept.from, kept.size)
      this.restyle(kept, node)
      done = kept.to - pos + kept.size
    }
    if (done < text.length) this.insert(text.slice(done), pos + done, node.marks, parent)
  }

  private addPart({ token, pos, parent }: InlinePart, body: Point): void {
    if (token?.isText) return this.addText(token, pos, parent)
    const { codec, effort } = this
    const found = this.candidates[searchMatches(this.candidates, pos, "to")]
    const kept = found?.to <= pos ? found : undefined
    const was = kept?.spot.token
    const stored = kept?.spot.run.value
    const oldPos = backward(this.matching.kept, pos)
    // A surviving token with nothing stored behind it was made up to meet the content expression.
    // The renderer will make it up again, so it need not be stored.
    if (!kept && oldPos >= 0 && effort === "gentle" && this.isMadeUp(oldPos, token)) return

    const parents = namesOf(pathAt(codec, body))
    const closes = token ? "" : parent.isInline ? this.names.get(parent)! : INNER
    const isAlike = (marker: Marker): boolean =>
      token ? was?.type === token.type : !was && textOf(marker.attrs.get(OF)) === closes
    if (typeof stored !== "object" || !isAlike(stored) || !this.keep(kept!.from, 1)) {
      const marker = token
        ? inFlow(newMarker(codec, token, parent), token)
        : createMarker(END, [], new Map([[OF, fromPlain(closes)]]), true)
      const value = { ...marker, parents: ownPlace(token, parents)?.marker!.parents ?? parents }
      this.names.set(token, marker.type)
      this.insert(value, pos, token?.marks ?? [], token ? parent : body.parent)
      return
    }
    const isSame = !token || was!.sameMarkup(token)
    let value = isSame
      ? stored
      : inFlow(reviseMarker(codec, stored, was!, token, parent, false), token)
    // A peer may be writing an end under the name that is stored.
    if (token?.isInline && !token.isLeaf) value = { ...value, type: stored.type }
    this.names.set(token, value.type)
    if (!sameItems(stored.parents, parents) && sameItems(stored.parents, this.oldParentsAt(oldPos)))
      value = { ...value, parents }
    if (!sameMarker(stored, value))
      this.edits.push({ at: kept!.from, size: 1, marker: { was: stored, value } })
    if (token) this.restyle(kept!, token)
  }

  private isMadeUp(oldPos: number, token: Node | null): boolean {
    const { mirror } = this.survivors
    const at = mirror.beforePos(oldPos + 1)
    let { pos } = at
    const old = readLines(this.codec, at, [at.line]).tokens.find(
      (t) => (pos += t?.text?.length ?? 1) > oldPos,
    )
    return (
      oldPos >= at.pos + at.line.placement.lead.length &&
      (token && old ? token.sameMarkup(old) : token === old)
    )
  }

  private oldParentsAt(oldPos: number): string[] {
    return namesIn(this.survivors.mirror.beforePos(oldPos + 1).line.placement.frames)
  }

  /**
   * Remove what no target claimed. A stored unit that does not show cannot have been deleted on
   * purpose, so it stays, unless the tokens on both sides of it were deleted.
   */
  private removeTheRest(): void {
    const { survivors, staying, spots, effort } = this
    const all: [from: number, to: number][] = []
    let shown = 0
    this.lines.forEach((line, i) => {
      if (!line.length) return
      const at = survivors.follow(survivors.mirror.at(this.encoded.from + i))
      const { marker } = line
      let offset = storedOffset(at)
      let pos = at.pos + line.placement.lead.length
      all.push([offset, offset + line.length])
      if (marker && survivors.isHidden(at) && !survivors.swallowed(pos)) {
        // A block that found no place is somebody's content. Other hidden markers only gave structure.
        const isSpent = !line.placement.repaired || !line.placement.frames.at(-1)!.type
        if (!isSpent || effort === "gentle") staying.push([offset, offset + 1])
      }
      if (marker) offset++
      for (const run of line.runs) {
        const spot = spots[shown]?.from === offset ? spots[shown++] : undefined
        const end = offset + runLength(run)
        if (spot) pos = spot.to + spot.size
        else if (isDocMarker(run) || !survivors.swallowed(pos)) {
          const isSpent = typeof run.value !== "string" && run.value.type === END
          if (!isSpent || effort === "gentle") staying.push([offset, end])
        }
        offset = end
      }
    })
    for (const list of [all, staying]) list.sort((a, b) => a[0] - b[0])
    let index = 0
    for (const [start, end] of all)
      for (let at = start; at < end;) {
        const [from, to] = staying[index]?.[0] < end ? staying[index++] : [end, end]
        if (from > at) this.edits.push({ at, size: from - at, remove: true })
        at = Math.max(at, to)
      }
  }
}
