import type { Node, NodeType } from "prosemirror-model"
import type { Marker } from "../format/marker.js"
import { END, LIST, WRAPS } from "../format/names.js"
import { Cursor } from "./cursor.js"
import type { Frames } from "./frames.js"
import { backward } from "./matches.js"
import { carriedAttrs, carriesData } from "./origins.js"
import { isInside, pathOf } from "./path.js"
import { FIRST, isFiller, LAST, place, type Following, type Placement } from "./place.js"
import { isSplit } from "./revise-marker.js"
import type { Survivor, Survivors } from "./survivors.js"

/** A line that the field should have. */
export interface Target {
  /** Null for the text before any marker, and for a made-up line that can stay so. */
  readonly marker: Marker | null
  /** The old line whose marker this is. */
  readonly source: Survivor | null
  /** The start of its text. */
  readonly body: Cursor | null
}

/** Where a marker leaves the walk. */
export interface Fit {
  readonly frames: Frames
  readonly repaired?: boolean
  readonly body: Cursor | null
  readonly end: Cursor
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

/**
 * A walk through an edited document, one marker at a time, with the renderer's frames in hand. It
 * uses the renderer as an oracle: a marker fits if it renders as the tokens ahead.
 */
export class Walk {
  readonly targets: Target[] = []
  /** The positions of closing tokens that only an end marker may produce. */
  readonly ends = new Set<number>()

  constructor(
    private readonly survivors: Survivors,
    private readonly doc: Node,
    public cursor: Cursor,
    public frames: Frames,
    /** The index of the next old line. */
    public index: number,
  ) {}

  accept({ frames, body, end }: Fit, marker: Marker | null, source: Survivor | null): true {
    this.targets.push({ marker, source, body })
    this.frames = frames
    this.cursor = end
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

  /** Take a marker although it will not render as the token at `cursor`, so that no text is left out. */
  force(marker: Marker, source: Survivor | null, cursor: Cursor): true {
    const node = cursor.token
    const body = node?.isTextblock ? cursor.next() : null
    const following = { types: typesIn(body?.parent), hasChild: !body && !!node?.childCount }
    const { frames } = place(this.survivors.mirror.codec, this.frames, marker, following)
    return this.accept({ frames, body, end: body?.last() ?? cursor.next() }, marker, source)
  }

  /** A marker that only wraps would vanish if the next one were not inside it. */
  mayFollow(marker: Marker): boolean {
    const last = this.targets.at(-1)
    if (!last?.marker?.attrs.has(WRAPS) || last.body?.token) return true
    return marker !== LAST && isInside(this.survivors.mirror.codec, last.marker, marker)
  }

  /** What follows a marker is not known until it is placed, so each likely case is tried. */
  fit(marker: Marker, demands: Demands): Fit | null {
    if (!this.mayFollow(marker)) return null
    let ahead = this.cursor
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
      (later > ahead.pos ? guessText(Cursor.at(this.doc, later).token) : null) ??
      guessText(ahead.token) ??
      guess([]) ??
      guess([], true)
    )
  }

  /** Whether a marker would store the node at `cursor` without the hidden data that came along. */
  private drops(marker: Marker, { own, body }: Placement, index: number, cursor: Cursor): boolean {
    const { codec } = this.survivors.mirror
    const node = cursor.token!
    if (!carriesData(codec, node) || isSplit(cursor)) return false
    const isOwn = index === own || (own < 0 && index === body && marker !== FIRST)
    const isItsList = index === own - 1 && pathOf(codec, marker).at(-1)?.list === node.type
    if (!isOwn && !isItsList) return true
    const keys = [...carriedAttrs(codec, node).keys()]
    return keys.some((key) => !marker.attrs.has(isOwn ? key : LIST + key))
  }

  /** Match a lead against the tokens ahead. Gives the cursor after it. */
  private pass(marker: Marker, placement: Placement, loosely?: boolean): Cursor | null {
    const { lead, own } = placement
    let { cursor } = this
    for (let index = 0; index < lead.length; index++, cursor = cursor.next()) {
      const [token, found] = [lead[index], cursor.token]
      if (!token || !found) {
        if (token !== found || cursor.atEnd) return null
        if (this.ends.has(cursor.pos) && !(marker.type === END && index === own)) return null
      } else if (loosely ? token.type !== found.type : !token.sameMarkup(found)) return null
      else if (!loosely && this.drops(marker, placement, index, cursor)) return null
      // A new node is stored even if it would be made up, so that peers who fill it share it.
      else if (isFiller(placement, index) && backward(this.survivors.kept, cursor.pos) < 0)
        return null
    }
    return cursor
  }

  private check(
    marker: Marker,
    placement: Placement,
    following: Following,
    demands: Demands,
  ): Fit | null {
    const { lead, own, body, frames, repaired } = placement
    const { source, takesText = body >= 0, past = -1, loosely } = demands
    const cursor = takesText === body >= 0 && this.pass(marker, placement, loosely)
    if (!cursor || cursor.pos <= past) return null
    const bare = { frames, repaired, body: null, end: cursor }
    if (marker === LAST) return cursor.atEnd ? bare : null

    const [ownAt, bodyAt] = [own, body].map((index) => (index < 0 ? -1 : this.cursor.pos + index))
    const anchors = [ownAt, bodyAt].filter((at) => at >= 0)
    if (!source || marker === FIRST) {
      if (!anchors.length) return null
    } else if (source.own < 0 && source.body < 0) {
      if (anchors.length) return null
    } else if (!anchors.some((at) => at === source.own || at === source.body)) return null

    // What the renderer was told of the next marker has to be true of the document.
    const opensContainer = own < 0 ? marker === FIRST : own !== body && lead[own]?.isLeaf === false
    if (body < 0) {
      const isWrong = opensContainer && following.hasChild !== !!cursor.token
      return following.types.length || isWrong ? null : bare
    }
    if (!!cursor.token !== !!following.types.length) return null
    if (opensContainer && !cursor.token && cursor.next().token) return null

    // A marker takes on text that it did not have only where that is the usual form.
    const isUsual =
      own < 0 ? marker.type !== END : own === body || (opensContainer && own + 1 === body)
    if (!isUsual && source?.body !== bodyAt) return null
    const rival = this.survivors.anchoredAt(bodyAt)
    const isTaken = rival && rival.index !== source?.index && rival.index >= this.index
    if (isTaken && !(source && this.survivors.yields(rival, source))) return null
    return { frames, repaired, body: cursor, end: cursor.last() }
  }
}
