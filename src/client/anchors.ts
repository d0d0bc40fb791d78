import type { EditorState } from "prosemirror-state"
import {
  anchorOrThrow,
  checkPosition,
  endsOf,
  rangeAnchorOrThrow,
  type SidedPosition,
} from "../collab/places.js"
import type { ThreadRange } from "../collab/threads.js"
import type { Anchor, RangeAnchor } from "../sync/engine/anchor.js"
import { callOn, mapRange } from "./calls.js"

// The functions of `spantree/collab` by the same names, as promises. Positions are those of the
// state that is given, whatever is typed before the answer comes.

async function anchorsAt(state: EditorState, places: SidedPosition[]): Promise<Anchor[]> {
  for (const [pos] of places) checkPosition(state, pos)
  const { value } = await callOn<Anchor[]>(state, (mapping) => ({
    name: "anchors",
    places: places.map(([pos, side]) => [mapping.map(pos, side), side]),
  }))
  return value
}

export async function createAnchor(
  state: EditorState,
  pos: number,
  side: -1 | 1 = 1,
): Promise<Anchor> {
  return (await anchorsAt(state, [[pos, side]]))[0]
}

export async function resolveAnchor(state: EditorState, anchor: Anchor): Promise<number | null> {
  const call = { name: "position", anchor: anchorOrThrow(anchor) } as const
  const { value, mapping } = await callOn<number | null>(state, () => call)
  return value && mapping.invert().map(value, anchor.after ? -1 : 1)
}

export async function createRangeAnchor(
  state: EditorState,
  from: number,
  to: number,
): Promise<RangeAnchor> {
  const [start, end] = await anchorsAt(state, endsOf(from, to))
  return { from: start, to: end }
}

export async function resolveRangeAnchor(
  state: EditorState,
  range: RangeAnchor,
): Promise<ThreadRange | null> {
  const call = { name: "range", anchor: rangeAnchorOrThrow(range) } as const
  const { value, mapping } = await callOn<ThreadRange | null>(state, () => call)
  const back = mapping.invert()
  return value && mapRange(value, (pos, side) => back.map(pos, side))
}
