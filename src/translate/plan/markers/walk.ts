import type { Node, NodeType } from "prosemirror-model"
import type { Marker } from "../../../format/marker.js"
import { END, LIST, WRAPS } from "../../../format/names.js"
import { backward } from "../../base/matches.js"
import { carriedAttrs, carriesData } from "../../base/origins.js"
import { isInside, pathOf } from "../../base/path.js"
import { Point } from "../../base/point.js"
import type { Frames } from "../../render/frames.js"
import { FIRST, isFiller, LAST, place, type Following, type Placement } from "../../render/place.js"
import type { Survivor, Survivors } from "../survivors.js"
import { isBareAt } from "./marker-choices.js"
import { isNewHalf } from "./revise-marker.js"

// A walk goes through an edited document one marker at a time. Its state is `targets`, the lines
// chosen so far; `point`, how far into the document they render; `frames`, what the renderer has open
// there; and `index`, the first old line not yet used or dropped. Short of `force`, rendering the
// targets gives the tokens up to `point`. That holds because the renderer is the judge: a marker
// fits only if `place` gives the tokens ahead for it.
//
//   ahead    </p> <ul> <li> <p> "b" </p> ...
//   [p]      has the lead </p> <p>, which does not fit
//   [item]   has the lead </p> <ul> <li> <p>, which does. Accepting it moves `point` past "b".

/** A line that the field should have. */
export interface Target {
  /** Null for the text before any marker, and for a made-up line that can stay so. */
  readonly marker: Marker | null
  /** The old line whose marker this is. */
  readonly source: Survivor | null
  /** The start of its text. */
  readonly body: Point | null
}

/** Where a marker leaves the walk. */
export interface Fit {
  readonly frames: Frames
  readonly repaired?: boolean
  readonly body: Point | null
  readonly end: Point
}

export interface Demands {
  /** The old line whose marker this is. It must still stand for the same node. */
  readonly source: Survivor | null
  /** Whether the marker has to take a textblock's text, or must not. Either, if left out. */
  readonly takesText?: boolean
  /** The marker has to get past this position. */
  readonly past?: number
  /** Only the types of nodes have to agree, not their attributes and marks. */
  readonly loosely?: boolean
}

function typesIn(textblock: Node | null | undefined): NodeType[] {
  const types: NodeType[] = []
  for (const { type } of textblock?.content.content ?? [])
    if (!types.includes(type)) types.push(type)
  return types
}

/** Tries markers against the tokens ahead, and collects those that are accepted. */
export class Walk {
  readonly targets: Target[] = []
  /** The positions of closing tokens that only an end marker may produce. */
  readonly ends = new Set<number>()

  constructor(
    private readonly survivors: Survivors,
    private readonly doc: Node,
    public point: Point,
    public frames: Frames,
    /** The index of the next old line. */
    public index: number,
  ) {}

  accept({ frames, body, end }: Fit, marker: Marker | null, source: Survivor | null): true {
    this.targets.push({ marker, source, body })
    this.frames = frames
    this.point = end
    if (source) this.index = source.index + 1
    return true
  }

  /** Take the first of the markers that fits, if any does. */
  acceptAny(markers: readonly Marker[], demands: Demands): boolean {
    return markers.some((marker) => {
      const fit = this.fit(marker, demands)
      return fit && this.accept(fit, marker, demands.source)
    })
  }

  /** Take a marker although it will not render as the token at `point`, so that no text is left out. */
  force(marker: Marker, source: Survivor | null, point: Point): true {
    const node = point.token
    const body = node?.isTextblock ? point.next() : null
    const following = { types: typesIn(body?.parent), hasChild: !body && !!node?.childCount }
    const { frames } = place(this.survivors.mirror.codec, this.frames, marker, following)
    return this.accept({ frames, body, end: body?.last() ?? point.next() }, marker, source)
  }

  /**
   * Whether `marker` may come next. After an empty marker flagged `WRAPS`, it has to be inside that
   * one, since a wrapper with nothing in it does not show.
   */
  mayFollow(marker: Marker): boolean {
    const last = this.targets.at(-1)
    if (last?.marker?.attrs.get(WRAPS) !== true || last.body?.token) return true
    return marker !== LAST && isInside(this.survivors.mirror.codec, last.marker, marker)
  }

  /**
   * Where `marker` would leave the walk, or null if it does not fit. The renderer has to be told
   * what follows a marker, which depends on where its lead ends. So each case is tried: text,
   * nothing, or a child.
   */
  fit(marker: Marker, demands: Demands): Fit | null {
    if (!this.mayFollow(marker)) return null
    let ahead = this.point
    while (!ahead.atEnd && !ahead.token?.isTextblock) ahead = ahead.next()
    const guess = (types: readonly NodeType[], hasChild = false): Fit | null => {
      const following = { types, hasChild }
      const placement = place(this.survivors.mirror.codec, this.frames, marker, following)
      return this.check(marker, placement, following, demands)
    }
    const guessText = (textblock: Node | null): Fit | null =>
      textblock?.isTextblock && textblock.childCount ? guess(typesIn(textblock)) : null
    // A survivor's text may come after textblocks that the renderer makes up.
    const later = demands.source?.body ?? -1
    return (
      (later > ahead.pos ? guessText(Point.at(this.doc, later).token) : null) ??
      guessText(ahead.token) ??
      guess([]) ??
      guess([], true)
    )
  }

  /** Whether a marker would store the node at `point` without the hidden data that came along. */
  private drops(marker: Marker, { own, body }: Placement, index: number, point: Point): boolean {
    const { codec } = this.survivors.mirror
    const node = point.token!
    if (!carriesData(codec, node) || isNewHalf(point)) return false
    const isOwn = index === own || (own < 0 && index === body && marker !== FIRST)
    const isItsList = index === own - 1 && pathOf(codec, marker).at(-1)?.list === node.type
    if (!isOwn && !isItsList) return true
    const keys = [...carriedAttrs(codec, node).keys()]
    return keys.some((key) => !marker.attrs.has(isOwn ? key : LIST + key))
  }

  /** Match a lead against the tokens ahead. Gives the point after it. */
  private pass(marker: Marker, placement: Placement, loosely?: boolean): Point | null {
    const { lead, own } = placement
    let { point } = this
    for (let index = 0; index < lead.length; index++, point = point.next()) {
      const [token, found] = [lead[index], point.token]
      if (!token || !found) {
        if (token !== found || point.atEnd) return null
        if (this.ends.has(point.pos) && !(marker.type === END && index === own)) return null
      } else if (loosely ? token.type !== found.type : !token.sameMarkup(found)) return null
      else if (!loosely && this.drops(marker, placement, index, point)) return null
      // A new node is stored even if it would be made up, so that peers who fill it share it.
      else if (isFiller(placement, index) && backward(this.survivors.kept, point.pos) < 0)
        return null
    }
    return point
  }

  /**
   * Where the walk stands after a marker, if the renderer's `placement` of it is the right next step.
   * The renderer was told that `following` comes after the marker, which was only a guess.
   */
  private check(
    marker: Marker,
    placement: Placement,
    following: Following,
    demands: Demands,
  ): Fit | null {
    const { body, frames, repaired } = placement
    const { source, takesText = body >= 0, past = -1, loosely } = demands
    const point = takesText === body >= 0 && this.pass(marker, placement, loosely)
    if (!point || point.pos <= past) return null
    const withoutText = { frames, repaired, body: null, end: point }
    if (marker === LAST) return point.atEnd ? withoutText : null
    if (!this.standsForSameNode(marker, placement, source)) return null
    if (!guessedRight(marker, placement, following, point)) return null
    if (body < 0) return withoutText
    if (!this.mayTakeText(marker, placement, source)) return null
    return { frames, repaired, body: point, end: point.last() }
  }

  /**
   * An old marker has to produce the node that it did before, or still none. Otherwise a peer's
   * concurrent edit to it would land on another block. A new marker has to produce some node.
   */
  private standsForSameNode(
    marker: Marker,
    { own, body }: Placement,
    source: Survivor | null,
  ): boolean {
    const produced = [own, body].flatMap((index) => (index < 0 ? [] : this.point.pos + index))
    if (!source || marker === FIRST) return produced.length > 0
    if (source.own < 0 && source.body < 0) return !produced.length
    return produced.some((pos) => pos === source.own || pos === source.body)
  }

  /**
   * Whether a marker may be followed by the text of the textblock that its lead opens last. That has
   * to be the usual form, as in `[paragraph]a` or `[item]a`, or the form that was stored already. And
   * the textblock must not have a marker of its own still to come.
   */
  private mayTakeText(marker: Marker, placement: Placement, source: Survivor | null): boolean {
    const { own, body } = placement
    const pos = this.point.pos + body
    const isUsual =
      own < 0
        ? marker.type !== END
        : own === body || (opensContainer(marker, placement) && own + 1 === body)
    if (
      !isUsual &&
      source?.body !== pos &&
      !(own + 1 === body && isBareAt(this.survivors.mirror.codec, Point.at(this.doc, pos)))
    )
      return false
    const rival = this.survivors.anchoredAt(pos)
    const isTaken = rival && rival.index !== source?.index && rival.index >= this.index
    return !isTaken || (!!source && this.survivors.yields(rival, source))
  }
}

/** Whether a marker stands for a node that holds blocks. The start of the field stands for the document. */
function opensContainer(marker: Marker, { lead, own, body }: Placement): boolean {
  return own < 0 ? marker === FIRST : own !== body && lead[own]?.isLeaf === false
}

/** Whether what the renderer was told of the marker's text and next marker is true at `point`. */
function guessedRight(
  marker: Marker,
  placement: Placement,
  { types, hasChild }: Following,
  point: Point,
): boolean {
  const isContainer = opensContainer(marker, placement)
  if (placement.body < 0) return !types.length && !(isContainer && hasChild !== !!point.token)
  if (!!point.token !== !!types.length) return false
  // An empty first paragraph is not made up if the container has another child.
  return !(isContainer && !point.token && point.next().token)
}
