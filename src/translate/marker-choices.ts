import type { NodeType } from "prosemirror-model"
import { tooDeep } from "../format/limits.js"
import { createMarker, type Marker } from "../format/marker.js"
import { ADOPTS, COLUMN, END, LIST, NEW_LIST, ROW, WRAPS } from "../format/names.js"
import { childTypes } from "../schema/content.js"
import type { NodeCodec } from "../schema/node-codec.js"
import type { Cursor } from "./cursor.js"
import type { Frames } from "./frames.js"
import { hasContent } from "./line.js"
import { carriesData, hiddenMarker, originOf } from "./origins.js"
import { namesOf, parentLimit, roleOf, sameSegment, segmentOf, type Segment } from "./path.js"
import { perCodec } from "./per-codec.js"
import { isSplit, newMarker, reviseMarker, withCarried } from "./revise-marker.js"
import { shownNode, type Survivor, type Survivors } from "./survivors.js"

export type Entries = [key: string, value: unknown][]

/** Whether a container of this type has a marker even where its children's paths would imply it. */
const keepsMarker = perCodec((_, type: NodeType): boolean => {
  const start = type.contentMatch
  // In a fixed shape, two nodes that peers insert side by side could not be read as one.
  const isFixed = [...childTypes(type)].some(
    (child) => start.matchType(child) && !start.edge(0).next.matchType(child),
  )
  return (
    isFixed ||
    !!roleOf(type) ||
    !!type.spec.isolating ||
    !!Object.keys(type.spec.attrs ?? {}).length
  )
})

/** The path of the node that `cursor` is in. */
export function pathAt(codec: NodeCodec, { outer }: Cursor): Segment[] {
  return outer ? [...pathAt(codec, outer), segmentAt(codec, outer)] : []
}

export function segmentAt(codec: NodeCodec, { token, parent }: Cursor): Segment {
  return segmentOf(codec, token!, parent.type)
}

/** Whether the node at `cursor` would be read as part of the one before it. */
function hasTwin(codec: NodeCodec, cursor: Cursor): boolean {
  const before = cursor.parent.maybeChild(cursor.index - 1)
  return (
    !!before && sameSegment(segmentAt(codec, cursor), segmentOf(codec, before, cursor.parent.type))
  )
}

/** The markers that could stand for a node, from the least changed to the standard one. */
export class MarkerChoices {
  private readonly codec: NodeCodec

  constructor(
    private readonly survivors: Survivors,
    /** Offer the standard marker alone. */
    private readonly exact: boolean,
  ) {
    this.codec = survivors.mirror.codec
  }

  /** Whether the `parents` of its children say all there is to say about a container. */
  isImplied(cursor: Cursor): boolean {
    const { codec } = this
    const node = cursor.token!
    if (!node.childCount || node.isTextblock || node.marks.length || hasTwin(codec, cursor))
      return false
    if (codec.carriedBy(node)) return originOf(node)?.marker === null
    if (carriesData(codec, node)) return false
    if (!keepsMarker(codec, node.type)) return true
    const isOld = !this.exact && !roleOf(node.type) && !!this.survivors.producerOf(cursor.pos)
    return isOld && !codec.write(node, cursor.parent.type).attrs.size
  }

  /** Whether a container's marker is followed straight by the text of its first paragraph. */
  takesText(cursor: Cursor, source: Survivor | null): boolean {
    const node = cursor.token!
    if (source && source.line.placement.body >= 0) return true
    if (!this.codec.carriedBy(node))
      return !!segmentAt(this.codec, cursor).list || roleOf(node.type) === "cell"
    const origin = originOf(node)
    return origin?.marker ? origin.hasBody : !!source || !this.isImplied(cursor)
  }

  /** What the first item of the list at `cursor` says about it. What the old one said, unknown, stays. */
  listEntries(cursor: Cursor): Entries {
    const { codec } = this
    const list = cursor.token!
    const old = this.survivors.producerOf(cursor.pos)?.line
    const was = old?.placement.lead.findLast((token) => token?.type === list.type)
    const known = was
      ? [...codec.keysOf(list.type), ...codec.write(was, undefined).attrs.keys()]
      : []
    const entries: Entries = [...((was && old?.marker?.attrs) || [])].filter(
      ([key]) => key.startsWith(LIST) && !known.includes(key.slice(LIST.length)),
    )
    for (const [key, value] of newMarker(codec, list, cursor.parent).attrs)
      entries.push([LIST + key, value])
    if (hasTwin(codec, cursor)) entries.push([NEW_LIST, true])
    return entries
  }

  /**
   * Paths for what is at `cursor`, `closed` nodes on from `frames`. Stored parents that this schema
   * cannot show are kept where they can be. The last is the plain path that the document gives.
   */
  private parents(
    cursor: Cursor,
    own: Segment[],
    source: Survivor | null,
    frames: Frames,
    closed: number,
  ): (readonly string[])[] {
    const plain = pathAt(this.codec, cursor)
    const paths = [plain]
    if (!this.exact && frames.some(({ type }) => !type)) {
      const shown = frames.flatMap(({ type }, index) => (type ? [index] : []))
      const staying = Math.max(shown.length - closed, 1)
      const upTo = (end: number): Segment[] => [
        ...frames.slice(1, end).map(({ segment }) => segment),
        ...plain.slice(staying - 1),
      ]
      paths.unshift(upTo(shown[staying - 1] + 1))
      if (!source && closed <= 1) paths.unshift(upTo(shown[staying] ?? frames.length))
    }
    const named = paths.map((path) =>
      namesOf([...path, ...own]).slice(0, own.length ? -1 : undefined),
    )
    const stored = !this.exact && source?.line.marker?.parents
    return stored ? [stored, ...named] : named
  }

  /** What a new marker for the node at `cursor` says if it restyles the text before any marker. */
  adoptEntries(cursor: Cursor): Entries {
    const { token, pos, outer, parent } = cursor
    const old = this.survivors.producerOf(token!.isTextblock ? pos : pos + 1)
    if (old?.index !== 0 || !hasContent(old.line)) return []
    const { type, attrs } = this.codec.write(token!, parent.type)
    return type === "paragraph" && !outer && !attrs.size ? [] : [[ADOPTS, true]]
  }

  /** End markers for the node that `cursor` is at the end of. */
  forEnd(cursor: Cursor, source: Survivor | null, frames: Frames, closed: number): Marker[] {
    const attrs = source?.line.marker?.attrs
    return this.parents(cursor, [], source, frames, closed).map((parents) =>
      createMarker(END, parents, attrs),
    )
  }

  /** Markers for the node at `cursor`. `entries` are its attributes that describe the tree around it. */
  forNode(
    cursor: Cursor,
    source: Survivor | null,
    frames: Frames,
    closed: number,
    entries: Entries,
  ): Marker[] {
    const { codec, exact } = this
    const { parent } = cursor
    const node = cursor.token!
    const stored = source?.line.marker
    const was = source && shownNode(source.line)
    const isUnknown = !!codec.carriedBy(node)
    const own = stored
      ? reviseMarker(codec, stored, was, node, parent, exact)
      : codec.write(node, parent.type)
    const isSecondHalf = isSplit(cursor)
    const bare = isSecondHalf ? own : withCarried(codec, own, node)

    const attrs = new Map(bare.attrs)
    if (stored && !isUnknown && (exact || source.line.placement.own >= 0))
      for (const key of attrs.keys())
        if ([NEW_LIST, ROW, COLUMN].includes(key) || key.startsWith(LIST)) attrs.delete(key)
    for (const [key, value] of entries) attrs.set(key, value)
    if (exact) attrs.delete(ADOPTS)
    const onlyWraps =
      !!node.childCount &&
      !node.isTextblock &&
      !roleOf(node.type) &&
      !this.takesText(cursor, source)
    if (!onlyWraps) attrs.delete(WRAPS)
    else if (!stored && !(isUnknown && originOf(node)?.marker?.attrs.has(WRAPS) === false))
      attrs.set(WRAPS, true)

    // A stand-in that the user did not retype keeps its stored type, also when it is put back.
    const hidden = !stored && !isSecondHalf && !exact && hiddenMarker(node)
    const kept = hidden || (!exact && was?.sameMarkup(node) && stored)
    const paths = this.parents(cursor, [segmentAt(codec, cursor)], source, frames, closed)
    const markers = (hidden ? [hidden.parents, ...paths] : paths).flatMap((parents) =>
      (kept ? [kept, bare] : [bare]).map(({ type, isEmbed }) =>
        createMarker(type, parents, attrs, isEmbed),
      ),
    )
    const plain = markers.at(-1)!
    if (plain.parents.length > parentLimit(codec, plain)) throw tooDeep("The edited block")
    return markers
  }
}
