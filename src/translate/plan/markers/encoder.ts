import type { Node, NodeType } from "prosemirror-model"
import { ADOPTS, END, PRECEDES } from "../../../format/names.js"
import { forward, forwardBoundary, type Match, type Range } from "../../base/matches.js"
import { originOf, unknownAttrs } from "../../base/origins.js"
import { Point } from "../../base/point.js"
import { sameFrames } from "../../render/frames.js"
import { hasContent, shownNode } from "../../render/line.js"
import { FIRST, LAST } from "../../render/place.js"
import { roleOf } from "../../tables/roles.js"
import type { Survivor, Survivors } from "../survivors.js"
import { isBareAt, MarkerChoices, segmentAt, type Entries } from "./marker-choices.js"
import type { TableKeys } from "./table-keys.js"
import { Walk, type Target } from "./walk.js"

// The reverse of rendering: choose the markers that render as a stretch of an edited document.
//
// If the next surviving marker, just as it is stored, renders as the tokens ahead, it stays. So an
// unusual stored form is left alone for as long as it is right. Otherwise a marker is written for
// the next node that needs one, reusing the survivor that stood for that node. Encoding stops past
// the edit, as soon as the position and the frames are those of the old rendering.
//
// The state is a `Walk`. Each round of `encode` either moves it past some new tokens or drops an old
// line, and the `dirty` ranges that it reaches are encoded in one go.
//
//   stored [p]abcd[p]e, and Enter after "b" gives <p>ab</p><p>cd</p><p>e</p>
//   1. The first old [p] renders as the <p> ahead. It stays, and takes "ab".
//   2. The next old [p] belongs to the paragraph of "e", so a new marker is chosen for that of "cd".
//   3. The position and the frames are now those before the old [p]e, and encoding stops.

/** The old lines from index `from` to `to`, and the lines to put there. */
export interface Encoded extends Range {
  readonly targets: readonly Target[]
}

/** Cells and tables have end markers, so that text typed at their end cannot fall outside them. */
function isEnded(type: NodeType): boolean {
  const role = roleOf(type)
  return role === "cell" || role === "table"
}

export class Encoder {
  private readonly choices: MarkerChoices

  constructor(
    private readonly survivors: Survivors,
    private readonly doc: Node,
    private readonly keys: TableKeys,
    /** Write every marker in its standard form, and store the lines that repairs made up. */
    private readonly exact: boolean,
  ) {
    this.choices = new MarkerChoices(survivors, exact)
  }

  /** Encode around each of the `dirty` old ranges, outside which `clean` matches the documents. */
  encode(dirty: readonly Range[], clean: readonly Match[]): Encoded[] {
    const { survivors, doc } = this
    const { mirror } = survivors
    const encoded: Encoded[] = []
    for (let next = 0; next < dirty.length && encoded.at(-1)?.to !== mirror.lines.count;) {
      const from = this.resumeAt(dirty[next].from)
      const start = Point.at(doc, from && forwardBoundary(clean, mirror.at(from).pos, -1))
      const walk = new Walk(survivors, doc, start, mirror.framesBefore(from), from)
      let end = dirty[next++].to
      while (walk.index < mirror.lines.count) {
        const old = survivors.follow(mirror.at(walk.index))
        const isSettled =
          old.index > from &&
          old.pos >= end &&
          old.line.placement.lead.length > 0 &&
          forward(clean, old.pos) === walk.point.pos &&
          sameFrames(walk.frames, mirror.framesBefore(old.index)) &&
          !walk.ends.size &&
          // It shows what an adopting marker before it says, which standard markers do without.
          !(
            this.exact &&
            old.line.marker?.attrs.has(ADOPTS) &&
            old.line.shown !== old.line.marker
          ) &&
          walk.mayFollow(old.line.shown!)
        if (!isSettled) this.advance(walk, old)
        else if (dirty[next] && this.resumeAt(dirty[next].from) <= old.index) end = dirty[next++].to
        else break
      }
      encoded.push({ from, to: walk.index, targets: walk.targets.map(withPrecedes) })
    }
    return encoded
  }

  /** The first line whose rendering an edit at `pos` could change. */
  private resumeAt(pos: number): number {
    const { mirror } = this.survivors
    const { lines } = mirror
    let { index } = mirror.beforePos(pos)
    if (index && !hasContent(lines.get(index - 1))) index--
    if (index && this.survivors.wantsText(index - 1)) index--
    // Standard markers cannot go on from the middle of a container that is stored otherwise.
    const isMidway = (): boolean => this.exact && !mirror.isTopLevel(index - 1)
    while (index && (!lines.get(index).placement.lead.length || isMidway())) index--
    return index
  }

  /**
   * Whether an old line's marker is of no more use with the walk at `pos`: its node is deleted or
   * has been passed. One that stands for no node goes by where its line ended.
   */
  private isGone(old: Survivor, pos: number): boolean {
    const { survivors } = this
    const { own, body } = old.line.placement
    if (own >= 0 || body >= 0) return Math.max(old.own, old.body) < pos
    if (old.line.shown === LAST) return false
    const end = old.pos + old.line.size
    return (
      this.exact ||
      survivors.isHidden(old) ||
      survivors.swallowed(end) ||
      forwardBoundary(survivors.kept, end, 1) < pos
    )
  }

  /** Keep the old line's marker if it fits, or else write one for what is ahead, or else drop it. */
  private advance(walk: Walk, old: Survivor): void {
    const { marker, shown } = old.line
    if (shown === FIRST) return this.encodeFirst(walk, old)
    if (!this.isGone(old, walk.point.pos)) {
      const fit = (shown === LAST || !this.exact) && walk.fit(shown!, { source: old })
      // A made-up line has to be stored once anything is put into it.
      const isFilled = fit && (fit.body ? fit.body.token : old.line.placement.body >= 0)
      // The old marker may render as the edited block only through a repair, as a heading does
      // where just a paragraph may stand. The user's change of type still has to be stored.
      const isLucky = fit && fit.repaired && !old.line.placement.repaired
      if (fit && (marker ? !isLucky : !isFilled)) return void walk.accept(fit, marker, old)
      if (this.encodeNext(walk, old)) return
    }
    walk.index++
  }

  /**
   * Encode the start of the field. The first textblock can do without a marker if it had none
   * before, or if it is the only block. One that moves here has had one, which peers may be editing.
   */
  private encodeFirst(walk: Walk, source: Survivor): void {
    const { doc } = this
    const { frames, point } = walk
    const { firstChild } = doc
    const wasBare =
      !!firstChild?.isTextblock &&
      originOf(firstChild)?.marker === null &&
      !this.survivors.startsWithMove
    const isAlone = isBareAt(this.survivors.mirror.codec, point) ?? doc.childCount === 1
    const mayTakeText = isAlone || !!this.survivors.producerOf(0) || wasBare
    const fit = doc.inlineContent
      ? { frames, body: point, end: point.last() }
      : mayTakeText && walk.fit(FIRST, { source, takesText: true })
    walk.accept(fit || { frames, body: null, end: point }, null, source)
  }

  /** Write the marker for the next token that needs one. False at the end of the document. */
  private encodeNext(walk: Walk, old: Survivor): boolean {
    let { point } = walk
    let closed = 0
    for (; !point.token; point = point.next(), closed++) {
      if (point.atEnd) return false
      const { pos } = point
      const source = old.line.shown!.type === END && old.own === pos ? old : null
      if (!source && !walk.ends.has(pos) && !(this.exact && isEnded(point.parent.type))) continue
      const markers = this.choices.forEnd(point, source, walk.frames, closed)
      walk.ends.add(pos)
      if (!walk.acceptAny(markers, { source, past: pos }))
        walk.force(markers.at(-1)!, source, point)
      return walk.ends.delete(pos)
    }
    const { codec } = this.survivors.mirror
    for (let list: Entries = []; ; point = point.next()) {
      const node = point.token!
      const { chosen, list: outer } = segmentAt(codec, point)
      const isList =
        !!node.childCount && !node.isTextblock && segmentAt(codec, point.next()).list === node.type
      if (isList && !chosen && !outer && !anchoredAt(old, point.pos))
        list = this.choices.listEntries(point)
      else if (this.encodeNode(walk, old, point, closed, list)) return true
      else list = []
    }
  }

  /** Write the marker for the node at `point`. False if its children's markers will imply it. */
  private encodeNode(
    walk: Walk,
    old: Survivor,
    point: Point,
    closed: number,
    list: Entries,
  ): boolean {
    const { choices } = this
    const { pos } = point
    const node = point.token!
    const own = anchoredAt(old, pos)
    const entries = [...list, ...this.keys.at(point)]
    const finish = (source: Survivor | null): true => {
      if (!source?.line.marker && isEnded(node.type)) walk.ends.add(pos + node.nodeSize - 1)
      return true
    }

    if (node.firstChild?.isTextblock && choices.takesText(point, own)) {
      // The paragraph's marker can become its container's, unless it has attributes to keep.
      const source = own ?? anchoredAt(old, pos + 1)
      const { codec } = this.survivors.mirror
      const isFree =
        own || !source || !unknownAttrs(codec, source.line.marker, shownNode(source.line)!).size
      const markers = isFree
        ? choices.forNode(point, source, walk.frames, closed, [
            ...entries,
            ...choices.adoptEntries(point),
          ])
        : []
      if (walk.acceptAny(markers, { source, past: pos, takesText: true })) return finish(source)
    }
    if (!own && !list.length && choices.isImplied(point)) return false
    if (node.isTextblock) entries.push(...choices.adoptEntries(point))
    const markers = choices.forNode(point, own, walk.frames, closed, entries)
    // A leaf takes text only where `Walk` finds that it did so before.
    const demands = {
      source: own,
      past: pos,
      takesText: node.isLeaf ? undefined : node.isTextblock,
    }
    if (
      !walk.acceptAny(markers, demands) &&
      !walk.acceptAny(markers.slice(-1), { ...demands, loosely: true })
    )
      walk.force(markers.at(-1)!, own, point)
    return finish(own)
  }
}

function anchoredAt(old: Survivor, pos: number): Survivor | null {
  return old.own === pos || old.body === pos ? old : null
}

/** Flag the empty block that Enter leaves before one that adopts its text. See `mergeAdopters`. */
function withPrecedes(target: Target, index: number, targets: readonly Target[]): Target {
  const { marker, source, body } = target
  const next = targets[index + 1]
  const adopts = !next?.source?.line.marker && next?.marker?.attrs.has(ADOPTS)
  if (!adopts || !marker || source?.line.marker || !body || body.token) return target
  return { ...target, marker: { ...marker, attrs: new Map([...marker.attrs, [PRECEDES, true]]) } }
}
