import * as A from "@automerge/automerge/slim"
import { fromPlain, parseJson, textOf } from "../format/values.js"
import {
  checkedRangeAnchor,
  isDraft,
  type AnyHandle,
  type Path,
  type RangeAnchor,
} from "../sync/surface.js"
import { setBeacon } from "./beacon.js"
import { isContainer, isMap, mapsAt, type Fields } from "./drafts.js"
import { ThreadStore } from "./thread-store.js"

// A script that edits a field is not told where the app keeps its comments. Threads are found by their
// anchors, which name the field. This works on a draft too.

export interface FoundThread {
  /** The path of the map that it is in. */
  readonly path: Path
  readonly id: string
  readonly anchor: RangeAnchor
}

/** How many keys long the path of comments can be, and still be found. */
const MAX_PATH = 6

function anchorOf(thread: unknown): RangeAnchor | null {
  if (!isMap(thread) || !Array.isArray(thread.comments) || isContainer(thread.anchor)) return null
  return checkedRangeAnchor(parseJson(textOf(thread.anchor) ?? null))
}

/** Those in a map that lost a conflict too. A store cannot read a draft, which shows such maps itself. */
function threadsAt(
  doc: A.Doc<unknown>,
  path: Path,
): readonly { id: string; anchor: RangeAnchor | null }[] {
  if (!isDraft(doc)) return new ThreadStore({ doc: () => doc } as AnyHandle, path).read()
  return mapsAt(doc as Fields, path).flatMap((map) =>
    Object.keys(map).map((id) => ({ id, anchor: anchorOf(map[id]) })),
  )
}

/** The threads on the text with the id `field`. */
export function threadsOf(doc: A.Doc<unknown>, field: string): FoundThread[] {
  const search = (container: Fields, path: Path): FoundThread[] => {
    const entries: [A.Prop, unknown][] = Array.isArray(container)
      ? Array.from(container, (value, index) => [index, value])
      : Object.keys(container).map((key) => [key, container[key]])
    if (entries.some(([, value]) => anchorOf(value)))
      return threadsAt(doc, path).flatMap(({ id, anchor }) =>
        anchor?.from.field === field ? { path, id, anchor } : [],
      )
    return entries.flatMap(([key, value]) =>
      isContainer(value) && path.length < MAX_PATH ? search(value, [...path, key]) : [],
    )
  }
  return search(doc as Fields, [])
}

/** Store the anchors of some threads. `field` is the path of their text. */
export function setAnchors(
  draft: A.Doc<unknown>,
  field: Path,
  threads: readonly FoundThread[],
): void {
  for (const { path, id, anchor } of threads)
    for (const map of mapsAt(draft as Fields, path))
      if (isMap(map[id])) map[id].anchor = fromPlain(JSON.stringify(anchor))
  for (const path of new Set(threads.map(({ path }) => path)))
    setBeacon(draft as Fields, A.getActorId(draft), path, field)
}
