import type { Node, NodeType } from "prosemirror-model"
import { tooDeep } from "../../../format/limits.js"
import { createMarker, type Marker, type StoredAttrs } from "../../../format/marker.js"
import { ADOPTS, COLUMN, END, LIST, NEW_LIST, PRECEDES, ROW, WRAPS } from "../../../format/names.js"
import { sameItems } from "../../../format/values.js"
import { childTypes } from "../../../schema/content.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import { carriesData, hiddenMarker, originOf, type Origin } from "../../base/origins.js"
import { namesOf, parentLimit, sameSegment, segmentOf, type Segment } from "../../base/path.js"
import { perCodec } from "../../base/per-codec.js"
import type { Point } from "../../base/point.js"
import type { Frames } from "../../render/frames.js"
import { hasContent, shownNode } from "../../render/line.js"
import { roleOf } from "../../tables/roles.js"
import type { Survivor, Survivors } from "../survivors.js"
import { isNewHalf, newMarker, reviseMarker, withCarried } from "./revise-marker.js"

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

/** The path of the node that `point` is in. */
export function pathAt(codec: NodeCodec, { outer }: Point): Segment[] {
  return outer ? [...pathAt(codec, outer), segmentAt(codec, outer)] : []
}

export function segmentAt(codec: NodeCodec, { token, parent }: Point): Segment {
  return segmentOf(codec, token!, parent.type)
}

/**
 * How an unknown embed was stored, if it is now in a textblock at the `path` that it was read in. To
 * those who know it, it may be a block: an image after a list shows in the last item, but is not in it.
 */
export function ownPlace(node: Node | null, path: readonly string[]): Origin | undefined {
  const origin = node && originOf(node)
  if (origin?.path && sameItems(origin.path, path) && !sameItems(origin.marker!.parents, path))
    return origin
}

/**
 * If the textblock at `point` starts with such an embed: whether it was only made up to show that.
 * With a marker of its own, it would be an empty paragraph to those who know the embed.
 */
export function isBareAt(codec: NodeCodec, point: Point): boolean | undefined {
  const first = point.token?.firstChild
  if (first?.type === codec.unknownLeaf)
    return ownPlace(first, namesOf(pathAt(codec, point.next())))?.hasBody
}

/** Whether the node at `point` would be read as part of the one before it. */
function hasTwin(codec: NodeCodec, point: Point): boolean {
  const before = point.parent.maybeChild(point.index - 1)
  return (
    !!before && sameSegment(segmentAt(codec, point), segmentOf(codec, before, point.parent.type))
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
  isImplied(point: Point): boolean {
    const { codec } = this
    const node = point.token!
    if (!node.childCount || node.isTextblock || node.marks.length || hasTwin(codec, point))
      return false
    if (codec.carriedBy(node)) return originOf(node)?.marker === null
    if (carriesData(codec, node)) return false
    if (!keepsMarker(codec, node.type)) return true
    const isOld = !this.exact && !roleOf(node.type) && !!this.survivors.producerOf(point.pos)
    return isOld && !codec.write(node, point.parent.type).attrs.size
  }

  /** Whether a container's marker is followed straight by the text of its first paragraph. */
  takesText(point: Point, source: Survivor | null): boolean {
    const node = point.token!
    if (source && source.line.placement.body >= 0) return true
    const isBare = isBareAt(this.codec, point.next())
    if (!this.codec.carriedBy(node))
      return isBare ?? (!!segmentAt(this.codec, point).list || roleOf(node.type) === "cell")
    const origin = originOf(node)
    return origin?.marker ? origin.hasBody : !!source || !this.isImplied(point)
  }

  /**
   * The attributes that the first item of the list at `point` stores for that list, such as its
   * start. Any that the schema does not know are taken over from the item that was first before.
   */
  listEntries(point: Point): Entries {
    const { codec } = this
    const list = point.token!
    const old = this.survivors.producerOf(point.pos)?.line
    const was = old?.placement.lead.findLast((token) => token?.type === list.type)
    const known = was
      ? [...codec.keysOf(list.type), ...codec.write(was, undefined).attrs.keys()]
      : []
    const entries: Entries = [...((was && old?.marker?.attrs) || [])].filter(
      ([key]) => key.startsWith(LIST) && !known.includes(key.slice(LIST.length)),
    )
    for (const [key, value] of newMarker(codec, list, point.parent).attrs)
      entries.push([LIST + key, value])
    if (hasTwin(codec, point)) entries.push([NEW_LIST, true])
    return entries
  }

  /**
   * Paths for what is at `point`, `closed` nodes on from `frames`. Stored parents that this schema
   * cannot show are kept where they can be. The last is the plain path that the document gives.
   */
  private parents(
    point: Point,
    own: Segment[],
    source: Survivor | null,
    frames: Frames,
    closed: number,
  ): (readonly string[])[] {
    const plain = pathAt(this.codec, point)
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

  /**
   * What a new marker for the node at `point` says if it takes over a textblock that had none of its
   * own: the first of the field, or of an item or a cell. A peer may be doing the same.
   */
  adoptEntries(point: Point): Entries {
    const { token, pos, outer, parent } = point
    const textblock = token!.isTextblock ? pos : pos + 1
    const old = this.survivors.producerOf(textblock)
    if (old?.body !== textblock) return []
    if (old.index)
      return old.own >= 0 && old.own !== old.body && old.own !== pos ? [[ADOPTS, true]] : []
    const { type, attrs } = this.codec.write(token!, parent.type)
    const isUnchanged =
      type === "paragraph" && !outer && !attrs.size && !(pos && hasContent(old.line))
    return isUnchanged ? [] : [[ADOPTS, true]]
  }

  /** End markers for the node that `point` is at the end of. */
  forEnd(point: Point, source: Survivor | null, frames: Frames, closed: number): Marker[] {
    const attrs = source?.line.marker?.attrs
    return this.parents(point, [], source, frames, closed).map((parents) =>
      createMarker(END, parents, attrs),
    )
  }

  /**
   * The markers to try for the node at `point`, from the least changed to the standard one. They
   * share their attributes, and differ in type and parents. `source` is the line that stood for the
   * node before, `closed` counts the nodes that end between `frames` and it, and `entries` are the
   * attributes that describe the tree around it.
   */
  forNode(
    point: Point,
    source: Survivor | null,
    frames: Frames,
    closed: number,
    entries: Entries,
  ): Marker[] {
    const { codec, exact } = this
    const node = point.token!
    const stored = source?.line.marker
    const was = source && shownNode(source.line)
    const own = stored
      ? reviseMarker(codec, stored, was, node, point.parent, exact)
      : codec.write(node, point.parent.type)
    // Of the two halves of a split block, only the old one keeps the attributes that the schema lacks.
    const isAdded = isNewHalf(point)
    const standard = isAdded ? own : withCarried(codec, own, node)
    const attrs = this.withTreeAttrs(standard.attrs, point, source, entries)

    // A paragraph may stand in for a block that has no place. Unless the user retyped it, its stored
    // type is tried first, also when it is put back by an undo or a paste.
    const hidden = !stored && !isAdded && !exact && hiddenMarker(node)
    const kept = hidden || (!exact && was?.sameMarkup(node) && stored)
    const paths = this.parents(point, [segmentAt(codec, point)], source, frames, closed)
    const markers = (hidden ? [hidden.parents, ...paths] : paths).flatMap((parents) =>
      (kept ? [kept, standard] : [standard]).map(({ type, isEmbed }) =>
        createMarker(type, parents, attrs, isEmbed),
      ),
    )
    const plain = markers.at(-1)!
    if (plain.parents.length > parentLimit(codec, plain)) throw tooDeep("The edited block")
    return markers
  }

  /** A marker's attributes, with those that describe the tree set for where its node is now. */
  private withTreeAttrs(
    own: StoredAttrs,
    point: Point,
    source: Survivor | null,
    entries: Entries,
  ): StoredAttrs {
    const { codec, exact } = this
    const node = point.token!
    const stored = source?.line.marker
    const isUnknown = !!codec.carriedBy(node)
    const attrs = new Map(own)
    // An unknown block may be an item or a cell to those who know it, so there they stay.
    if (stored && !isUnknown && (exact || source.line.placement.own >= 0))
      for (const key of attrs.keys())
        if ([NEW_LIST, ROW, COLUMN].includes(key) || key.startsWith(LIST)) attrs.delete(key)
    for (const [key, value] of entries) attrs.set(key, value)
    if (exact) for (const key of [ADOPTS, PRECEDES]) attrs.delete(key)

    const onlyWraps =
      !!node.childCount && !node.isTextblock && !roleOf(node.type) && !this.takesText(point, source)
    const hadNoWraps = isUnknown && originOf(node)?.marker?.attrs.has(WRAPS) === false
    if (!onlyWraps) attrs.delete(WRAPS)
    else if (!stored && !hadNoWraps) attrs.set(WRAPS, true)
    return attrs
  }
}
