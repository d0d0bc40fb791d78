import type { Mapping } from "prosemirror-transform"
import { SpantreeError } from "../../format/errors.js"
import { sameItems } from "../../format/values.js"
import type { Range } from "../../translate/base/matches.js"
import type { Mirror } from "../../translate/mirror/mirror.js"
import { readLines } from "../../translate/render/line.js"
import type { Entry } from "../engine/entry.js"
import { actorOf } from "../store/internals.js"
import { docOf, headsOf } from "../store/handle.js"
import { authorOfActor, ownAuthor } from "../store/authors.js"
import { authorsOfSpots, type AuthorRange } from "./field-authors.js"

/** The author of what is written through an entry's handle. Undefined while that has no document. */
export function writingAuthor({ handle }: Entry): string | undefined {
  try {
    const doc = docOf(handle)
    return ownAuthor(doc) ?? authorOfActor(doc, actorOf(doc))
  } catch (error) {
    if (!(error instanceof SpantreeError)) throw error
  }
}

/** Whether a mapping only puts one character in, or only takes something out. */
export function isKeystroke({ maps }: Mapping): boolean {
  let isOne = maps.length === 1
  maps[0]?.forEach((oldFrom, oldTo, from, to) => {
    isOne &&= from === to || (oldFrom === oldTo && to - from === 1)
  })
  return isOne
}

/** The indexes of a mirror's lines that an earlier one does not have. An edit replaces the lines that it touches. */
function linesSince(earlier: Mirror | undefined, mirror: Mirror): number[] {
  if (earlier === mirror) return []
  const [old, now] = [earlier, mirror].map((each) => each?.lines.slice(0, each.lines.count) ?? [])
  let [head, tail] = [0, 0]
  const most = Math.min(old.length, now.length)
  while (head < most && old[head] === now[head]) head++
  while (head + tail < most && old.at(-1 - tail) === now.at(-1 - tail)) tail++
  const known = new Set(old.slice(head, old.length - tail))
  return now.slice(head, now.length - tail).flatMap((line, i) => (known.has(line) ? [] : head + i))
}

/**
 * Keeps track of where an editor's authors have to be read again, so that the work follows the size of
 * the edits. That is in the lines that have changed in the store, and where steps have inserted something.
 */
export class AuthorWatch {
  constructor(
    /** The field as it was when it was last read. */
    private readonly known?: Mirror,
    private readonly inserted: readonly Range[] = [],
    /** There has been more than typing since, whose author an editor knows without asking. */
    readonly isDue = true,
  ) {}

  /** The watch for the document after some steps. */
  after(mapping: Mapping, isTyping: boolean): AuthorWatch {
    if (isTyping && !this.inserted.length) return this
    let ranges = this.inserted
    for (const map of mapping.maps) {
      const next = ranges.map(({ from, to }) => ({ from: map.map(from, -1), to: map.map(to, 1) }))
      map.forEach((_, __, from, to) => from < to && next.push({ from, to }))
      ranges = next
    }
    return new AuthorWatch(this.known, ranges)
  }

  /**
   * The authors of whatever may have changed in an entry's document, and the watch from then on. Null
   * while the entry differs from the store.
   */
  read(entry: Entry): { ranges: AuthorRange[]; watch: AuthorWatch } | null {
    const { snapshot, fix } = entry.base ?? {}
    if (!snapshot || fix!.length || snapshot.lost) return null
    const stored = docOf(entry.handle)
    // Behind the latest heads, a few ids take as long to read as all.
    if (this.known && !sameItems(snapshot.heads, headsOf(stored))) return null
    const { mirror } = snapshot
    const indexes = new Set(linesSince(this.known, mirror))
    for (const { from, to } of this.inserted) {
      const last = Math.min(mirror.beforePos(to).index, mirror.lines.count - 1)
      for (let { index } = mirror.beforePos(from + 1); index <= last; index++) indexes.add(index)
    }
    const spots = [...indexes]
      .sort((a, b) => a - b)
      .map((index) => mirror.at(index))
      .flatMap((at) => readLines(mirror.codec, at, [at.line]).spots)
    const ranges = authorsOfSpots(stored, snapshot, spots)
    return { ranges, watch: new AuthorWatch(mirror, [], false) }
  }
}
