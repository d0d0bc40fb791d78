import type { Marker } from "../../../format/marker.js"
import { sameItems } from "../../../format/values.js"
import { segmentNamed } from "../../../translate/base/path.js"
import type { Aftermath } from "./aftermath.js"
import type { Copied, Neighbour, Removal } from "../write/deed.js"
import { listOf } from "../lists.js"
import { replayed } from "../replay-marker.js"
import type { Units } from "../units.js"

// A list or a quote is stored on each of its blocks. So a peer who changes one while a block of it is
// deleted does not change that block, and the undo that puts it back has to.
//
//   I delete b, and a peer numbers the list     [ordered-list-item]a [ordered-list-item]c
//   Undo                                        [ordered-list-item]a [ordered-list-item]b [ordered-list-item]c

/** The names at the start of a marker's path that were replaced, and those that took their place. */
type Rewrite = readonly [old: readonly string[], fresh: readonly string[]]

/** The names of the containers that a marker is in. An item is in its own list. */
function containerNames({ mirror }: Units, { parents, type }: Marker): readonly string[] {
  return segmentNamed(mirror.codec, type).list ? [...parents, type] : parents
}

function rewriteOf(units: Units, { id, marker }: Neighbour): Rewrite | undefined {
  const now = units.current(id)
  if (!now || !units.isBlock(now)) return
  const [old, fresh] = [marker, now.value as Marker].map((each) => [...containerNames(units, each)])
  while (old.length && old.at(-1) === fresh.at(-1)) for (const names of [old, fresh]) names.pop()
  return [old, fresh]
}

/**
 * Gives a function that puts a removed marker in the containers that its neighbours have now. It follows a
 * change that the blocks on both sides have had, as when both were quoted. One side is enough where that was
 * an item of the same list, and the list has got another type.
 */
export function refitBetween(units: Units, { beside, runs }: Removal): (marker: Marker) => Marker {
  const startsWith = (marker: Marker, names: readonly string[]): boolean =>
    sameItems(containerNames(units, marker).slice(0, names.length), names)
  const isItem = (name: string | undefined): boolean =>
    !!name && !!segmentNamed(units.mirror.codec, name).list
  const rewrites = beside.map((each) => each && rewriteOf(units, each))
  const [old, fresh] =
    rewrites.find((rewrite, side) => {
      const [other, theirs] = [beside[1 - side], rewrites[1 - side]]
      if (!rewrite || !rewrite.flat().length) return false
      const [old, fresh] = rewrite
      if (!startsWith(runs[0].value as Marker, old)) return false
      if (theirs && sameItems(theirs[0], old) && sameItems(theirs[1], fresh)) return true
      const isRetyped = old.length === fresh.length && isItem(old.at(-1)) && isItem(fresh.at(-1))
      return isRetyped && !(other && startsWith(other.marker, old))
    }) ?? []
  return (marker) => {
    if (!old || !fresh || !startsWith(marker, old)) return marker
    const { parents } = marker
    if (old.length <= parents.length)
      return { ...marker, parents: [...fresh, ...parents.slice(old.length)] }
    return isItem(fresh.at(-1))
      ? { ...marker, parents: fresh.slice(0, -1), type: fresh.at(-1)! }
      : marker
  }
}

/** Items that go back to the top of their list get the attributes that a peer has given it since. */
export function withList(since: Aftermath, items: Copied[], at: number): Copied[] {
  const { units } = since
  const [first, ...rest] = items
  const head = at < units.mirror.lines.length && units.at(at)
  if (!head || !units.isBlock(head) || !first || !units.isBlock(first)) return items
  const { type, parents } = head.value as Marker
  const isInList = (unit: Copied): boolean => {
    const marker = unit.value as Marker
    return !units.isBlock(unit) || marker.type === type || marker.parents.length > parents.length
  }
  if (!items.every(isInList)) return items
  const left = since.deed.revised.find(({ id }) => id === head.id)?.value
  const value = replayed(first.value as Marker, listOf(left), listOf(head.value as Marker))
  return [{ ...first, value }, ...rest]
}
