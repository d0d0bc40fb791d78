import type { Node } from "prosemirror-model"
import { createMarker, type Marker } from "../../format/marker.js"
import { NO_MARKS, type MarkSet } from "../../format/marks.js"
import { DOC } from "../../format/names.js"
import { cutRun, runLength, type Run } from "../../format/runs.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { Rope, type Located } from "../base/rope.js"
import { sliceOf } from "../base/tokens.js"
import { rootFrames, type Frames } from "../render/frames.js"
import { isDocMarker, type Output } from "../render/inline.js"
import {
  blankLine,
  readLines,
  renderLine,
  runsOf,
  splitLines,
  storedOffset,
  type Line,
} from "../render/line.js"
import { LAST } from "../render/place.js"
import { repairLines } from "../render/repair.js"
import { frontMatterIn, tieFrontMatter } from "./front-matter.js"

// A mirror holds a field as lines: one block marker each, with the text up to the next marker and
// with how it rendered. The lines' lengths add up to stored offsets, and their sizes to positions.
// Each line was rendered from the frames that the line before it left, so rendering can resume at any.
//
//   stored [p]ab[p]c shows as <p>ab</p><p>c</p>
//
//   index   stored   offset   tokens        pos
//   0                0                      0     the text before any marker, here none
//   1       [p]ab    0        <p> ab        0
//   2       [p]c     3        </p> <p> c    3
//   3                5        </p>          6     the end of the field
//
// Lines are kept in the order of showing. Where a repair has moved one, as in a table, its `shift`
// has to be added to get its stored offset.

/** An immutable copy of a stored field, and the index between its offsets and positions. */
export class Mirror {
  constructor(
    readonly codec: NodeCodec,
    readonly lines: Rope<Line>,
  ) {}

  at(index: number): Located<Line> {
    return this.lines.find("count", index)
  }

  /** The frames that are open before a line. */
  framesBefore(index: number): Frames {
    return index ? this.lines.get(index - 1).placement.frames : rootFrames(this.codec)
  }

  /** Whether a line leaves at most its own block open, and no repair concerns it. */
  isTopLevel(index: number): boolean {
    const { placement, shift } = this.lines.get(index)
    return placement.frames.length <= 2 && shift === null
  }

  /** The line that owns the token before `pos`. */
  beforePos(pos: number): Located<Line> {
    return pos > 0 ? this.lines.find("size", pos - 1) : this.at(0)
  }

  /** The line that holds the stored unit before `offset`. */
  beforeOffset(offset: number): Located<Line> {
    if (offset <= 0) return this.at(0)
    const guess = this.lines.find("length", offset - 1)
    // Where a repair has moved lines, the right one is among the moved neighbours.
    for (let distance = 0; guess.line.shift !== null && distance < this.lines.count; distance++)
      for (const index of [guess.index - distance, guess.index + distance]) {
        const at = this.at(index)
        if (storedOffset(at) < offset && offset <= storedOffset(at) + at.line.length) return at
      }
    return guess
  }

  /** The stored marks on the unit at `offset`. */
  marksAt(offset: number): MarkSet {
    if (offset < 0 || offset >= this.lines.length) return NO_MARKS
    const at = this.beforeOffset(offset + 1)
    let end = storedOffset(at)
    return runsOf(at.line).find((run) => (end += runLength(run)) > offset)!.marks
  }

  /** The stored runs between two offsets. */
  runsBetween(from: number, to: number): Run[] {
    const found: Run[] = []
    for (to = Math.min(to, this.lines.length); from < to;) {
      const at = this.beforeOffset(from + 1)
      let start = storedOffset(at)
      for (const run of runsOf(at.line)) {
        const length = runLength(run)
        if (start < to && start + length > from)
          found.push(cutRun(run, Math.max(from - start, 0), Math.min(to - start, length)))
        start += length
      }
      from = start
    }
    return found
  }

  /** Whether a line starts at a stored offset: there is a block's marker, or the field ends. */
  isLineStart(offset: number): boolean {
    if (offset >= this.lines.length) return true
    const at = this.beforeOffset(offset + 1)
    return !!at.line.marker && storedOffset(at) === offset
  }

  /** The markers that hold the document's attributes. Where they disagree, the last one counts. */
  docMarkers(): { offset: number; marker: Marker }[] {
    const found: { offset: number; marker: Marker }[] = []
    while (found.length < this.lines.docMarkers) {
      const at = this.lines.find("docMarkers", found.length)
      let offset = storedOffset(at)
      for (const run of runsOf(at.line)) {
        if (isDocMarker(run)) found.push({ offset, marker: run.value as Marker })
        offset += runLength(run)
      }
    }
    return found.sort((a, b) => a.offset - b.offset)
  }

  /** The tokens and spots of the whole field. */
  output(): Output {
    return readLines(this.codec, this.at(0), this.lines.slice(0, this.lines.count))
  }

  /** The document node without its content. */
  top(): Node {
    const { codec } = this
    const type = codec.schema.topNodeType
    const attrs = new Map(this.docMarkers().flatMap(({ marker }) => [...marker.attrs]))
    const read = attrs.size && codec.read(type, createMarker(DOC, [], attrs, true))
    return read || (codec.blank(type) ?? type.create({}))
  }
}

export interface Rendering {
  readonly mirror: Mirror
  /** What the mirror renders as. */
  readonly doc: Node
}

/** Render a whole field. */
export function render(codec: NodeCodec, runs: readonly Run[]): Rendering {
  const raw = [...repairLines(codec, splitLines(codec, runs)), blankLine(LAST)]
  const out: Output = { tokens: [], spots: [], pos: 0 }
  let frames = rootFrames(codec)
  const lines = raw.map((line, index) => {
    const rendered = renderLine(codec, frames, line, raw[index + 1], 0, out)
    frames = rendered.placement.frames
    out.spots.length = 0
    return rendered
  })
  const mirror = new Mirror(codec, new Rope<Line>().splice(0, 0, lines))
  const { type, attrs } = mirror.top()
  const doc = type.create({ ...attrs }, sliceOf(out.tokens).content)
  return { mirror, doc: tieFrontMatter(doc, frontMatterIn(mirror.docMarkers()), false) }
}
