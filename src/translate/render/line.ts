import type { Node, NodeType } from "prosemirror-model"
import { report } from "../../format/errors.js"
import { tooDeep } from "../../format/limits.js"
import type { Marker } from "../../format/marker.js"
import { NO_MARKS, type MarkSet } from "../../format/marks.js"
import { ADOPTS } from "../../format/names.js"
import { pushRun, runLength, type Run } from "../../format/runs.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { setOrigin } from "../base/origins.js"
import { isInside, parentLimit } from "../base/path.js"
import type { Located, Measures } from "../base/rope.js"
import { namesIn, type Frames } from "./frames.js"
import { appendItems, isDocMarker, nestRuns, renderItems, type Output } from "./inline.js"
import { FIRST, LAST, place, type Placement } from "./place.js"

/** One block marker and the text and embeds up to the next. */
export interface RawLine {
  /** Null for the text before any marker, for the end of the field, and for a made-up line. */
  readonly marker: Marker | null
  /** The marks that cover the marker. They do not show, but text typed after it inherits them. */
  readonly marks: MarkSet
  readonly runs: readonly Run[]
  /** The marker to render: the stored one unless a repair says otherwise. Null hides the line. */
  readonly shown: Marker | null
  /**
   * Set on lines that a repair made up, changed or moved: how far the stored offset is from where
   * the order of showing puts it. An edit near such a line has the repair worked out again.
   */
  readonly shift: number | null
}

/** A rendered line. It owns its lead and its inline content; the next line's lead closes it. */
export interface Line extends RawLine, Measures {
  readonly placement: Placement
}

const NO_RUNS: readonly Run[] = []

/** A line with no stored marker, and by default no text. */
export function blankLine(shown: Marker, runs = NO_RUNS): RawLine {
  return { marker: null, marks: NO_MARKS, runs, shown, shift: null }
}

export function storedLength({ marker, runs }: RawLine): number {
  return runs.reduce((sum, run) => sum + runLength(run), marker ? 1 : 0)
}

export function hasContent({ runs }: RawLine): boolean {
  return runs.some((run) => !isDocMarker(run))
}

export function storedOffset({ line, offset }: Located<RawLine>): number {
  return offset + (line.shift ?? 0)
}

export function runsOf({ marker, marks, runs }: RawLine): readonly Run[] {
  return marker ? [{ value: marker, marks }, ...runs] : runs
}

/** Split runs at their block markers. The first line is the text before any. */
export function splitLines(codec: NodeCodec, runs: Iterable<Run>): RawLine[] {
  let current: Run[] = []
  const lines: RawLine[] = [blankLine(FIRST, current)]
  for (const run of runs) {
    const { value, marks } = run
    if (typeof value === "string" || !codec.breaksFlow(value)) pushRun(current, run)
    else lines.push({ marker: value, marks, runs: (current = []), shown: value, shift: null })
  }
  return lines
}

type Items = ReturnType<typeof nestRuns>

function output(
  codec: NodeCodec,
  { marker, marks, shown }: RawLine,
  { lead, own, body, frames }: Placement,
  items: Items,
  offset: number,
  out: Output,
): void {
  const anchor = body < 0 ? own : body
  if (marker && anchor >= 0)
    out.spots.push({
      from: offset,
      to: out.pos + anchor,
      size: 1,
      run: { value: marker, marks },
      token: lead[anchor],
    })
  for (const token of lead) out.tokens.push(token)
  out.pos += lead.length
  const parent = frames.at(-1)!.type
  if (!parent?.inlineContent) return
  const first = out.spots.length
  if (body >= 0 || shown === FIRST) renderItems(codec, items, parent, out)
  else if (items.length) appendItems(codec, items, parent, out)
  // An unknown embed may be a block to those who know it, which its own `parents` put in its place.
  for (const { token, run } of out.spots.slice(first))
    if (token?.type === codec.unknownLeaf)
      setOrigin(token, {
        marker: run.value as Marker,
        hasBody: own !== body,
        path: namesIn(frames),
      })
}

/** Render a line that follows `frames`, adding its tokens to `out`. */
export function renderLine(
  codec: NodeCodec,
  frames: Frames,
  raw: RawLine,
  next: RawLine | undefined,
  offset: number,
  out: Output,
): Line {
  const { marker, marks, runs, shown, shift } = raw
  if (marker && marker.parents.length > parentLimit(codec, marker))
    report(tooDeep("A stored block"))
  const items = nestRuns(codec, runs, offset + (marker ? 1 : 0))
  const types: NodeType[] = []
  for (const { type } of items) if (!types.includes(type)) types.push(type)
  // An adopter that is hidden has been merged into a later one, in the same container.
  const after = next?.shown ?? (next?.marker?.attrs.has(ADOPTS) ? next.marker : null)
  const hasChild =
    !types.length &&
    after !== LAST &&
    (shown === FIRST || (!!shown && !!after && isInside(codec, shown, after)))
  const placement = place(codec, frames, shown, { types, hasChild })
  const start = out.pos
  output(codec, raw, placement, items, offset, out)
  return {
    marker,
    marks,
    // A copy has no spare capacity, and there is one for every block of the document.
    runs: runs.length ? runs.slice() : NO_RUNS,
    shown,
    shift,
    placement,
    count: 1,
    length: storedLength(raw),
    size: out.pos - start,
    docMarkers: runs.reduce((count, run) => count + +isDocMarker(run), 0),
  }
}

/** The tokens and spots of rendered lines, the first of which is at `start`. */
export function readLines(codec: NodeCodec, start: Located<Line>, lines: readonly Line[]): Output {
  const out: Output = { tokens: [], spots: [], pos: start.pos }
  let { offset } = start
  for (const line of lines) {
    const at = offset + (line.shift ?? 0)
    output(
      codec,
      line,
      line.placement,
      nestRuns(codec, line.runs, at + (line.marker ? 1 : 0)),
      at,
      out,
    )
    offset += line.length
  }
  return out
}

/** The node that a line's marker was shown as. */
export function shownNode({ placement: { lead, own, body } }: Line): Node | null {
  return lead[own < 0 ? body : own] ?? null
}
