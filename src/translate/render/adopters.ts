import { createMarker, type Marker } from "../../format/marker.js"
import { ADOPTS, PRECEDES } from "../../format/names.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { typeOf } from "../base/path.js"
import { roleOf } from "../tables/roles.js"
import { hasContent } from "./line.js"
import type { Cue } from "./table.js"

// The first text of a field, an item or a cell has no marker of its own. Two peers who each restyle
// it each insert one, flagged as adopting that text. Those markers are shown as one, with what each
// of them changed, as if the text had had a marker for both to edit.
//
//   [heading adopts][quote/paragraph adopts]a              shows as   quote(heading("a"))
//
// One of them may have pressed Enter before the text instead. The empty block that this leaves is
// flagged too, so that the two still find each other.
//
//   [heading adopts][paragraph precedes][paragraph adopts]a     paragraph(), heading("a")

const has = (marker: Marker | null | undefined, key: string): boolean =>
  marker?.attrs.get(key) === true

/** Whether a marker can take part in such a merge. */
export const joinsAdopters = (marker: Marker | null | undefined): boolean =>
  has(marker, ADOPTS) || has(marker, PRECEDES)

/** `second` with what `first` changed. `attrs` are those of the first, and are added to. */
function merged(first: Marker, second: Marker, attrs: Map<string, unknown>): Marker {
  const type = second.type === "paragraph" ? first.type : second.type
  const isUnwrapped = second.parents.every((name, level) => name === first.parents[level])
  for (const [key, value] of second.attrs) attrs.set(key, value)
  return createMarker(type, isUnwrapped ? first.parents : second.parents, attrs)
}

/** Hide each empty adopter that another follows, and show that other with what both changed. */
export function mergeAdopters(codec: NodeCodec, cues: Cue[]): Cue[] {
  /** The empty adopter that waits for the next, and the attributes of all that it stands for. */
  let waiting = -1
  let attrs = new Map<string, unknown>()
  for (const [index, { line, shown }] of cues.entries()) {
    if (has(shown, PRECEDES)) continue
    const adopts = has(shown, ADOPTS) && !roleOf(typeOf(codec, shown!))
    if (adopts && waiting < 0) attrs = new Map(shown!.attrs)
    else if (adopts) {
      cues[index] = { line, shown: merged(cues[waiting].shown!, shown!, attrs) }
      cues[waiting] = { line: cues[waiting].line, shown: null }
    }
    waiting = adopts && !hasContent(line) ? index : -1
  }
  return cues
}
