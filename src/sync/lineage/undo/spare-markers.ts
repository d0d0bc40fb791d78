import type { Marker } from "../../../format/marker.js"
import { END } from "../../../format/names.js"
import { isInside, namesOf, pathOf, typeOf } from "../../../translate/base/path.js"
import type { Located } from "../../../translate/base/rope.js"
import type { Mirror } from "../../../translate/mirror/mirror.js"
import { storedOffset, type Line } from "../../../translate/render/line.js"
import { LAST } from "../../../translate/render/place.js"
import { roleOf } from "../../../translate/tables/roles.js"
import type { Unit, Units } from "../units.js"

// An undo removes the markers that its edit inserted, unless a peer has written under them since. Those
// stay, so that the writing keeps the list, the quote or the table that it was put in.
//
//   I insert      [item]a[item]b           A peer types P after b.
//   I undo        [item]P                  The second marker holds nothing but later writing.
//
// A marker that holds older text merely split a block, as Enter does, and goes all the same.

/** What a marker is left holding: nothing, only what was written after the edit, or older text too. */
enum Holds {
  Nothing,
  Later,
  Older,
}

/** The innermost table that a marker is a part of, as a path in text. Empty for any other marker. */
function tableOf(mirror: Mirror, marker: Marker): string {
  const path = pathOf(mirror.codec, marker)
  if (!roleOf(path.at(-1)?.type)) return ""
  return namesOf(
    path.slice(0, path.findLastIndex(({ type }) => roleOf(type) === "table") + 1),
  ).join("/")
}

/**
 * The offsets of those of an edit's block `markers` that have to stay when it is undone. `isGoing`
 * tells the units that the undo removes, and `wasWrittenLater` those that came under a marker after the edit.
 */
export function spareMarkers(
  units: Units,
  markers: readonly Unit[],
  isGoing: (offset: number) => boolean,
  wasWrittenLater: (id: string, marker: string) => boolean,
): Set<number> {
  const { mirror } = units
  const own = markers
    .map(({ offset }) => mirror.beforeOffset(offset + 1))
    .sort((a, b) => a.index - b.index)
  const indexes = new Set(own.map(({ index }) => index))
  const idOf = (at: Located<Line>): string => units.idAt(storedOffset(at))
  const textOfLine = (at: Located<Line>, under: Located<Line>): Holds => {
    let holds = Holds.Nothing
    const start = storedOffset(at)
    for (let offset = start + (at.line.marker ? 1 : 0); offset < start + at.line.length; offset++) {
      if (isGoing(offset)) continue
      if (!wasWrittenLater(units.idAt(offset), idOf(under))) return Holds.Older
      holds = Holds.Later
    }
    return holds
  }
  const isOlderLine = (at: Located<Line>, under: Located<Line>): boolean =>
    !!at.line.marker &&
    !indexes.has(at.index) &&
    !isGoing(storedOffset(at)) &&
    !wasWrittenLater(idOf(at), idOf(under))
  const held = (at: Located<Line>): Holds => {
    let holds = textOfLine(at, at)
    const marker = at.line.shown ?? at.line.marker!
    for (let index = at.index + 1; holds < Holds.Older && marker.type !== END; index++) {
      const next = mirror.at(index)
      if (
        next.line.shown === LAST ||
        !isInside(mirror.codec, marker, next.line.shown ?? next.line.marker!)
      ) {
        // An end marker's path is that of the container that it closes, so it is not inside that.
        if (next.line.shown?.type !== END) break
      } else holds = isOlderLine(next, at) ? Holds.Older : Math.max(holds, textOfLine(next, at))
    }
    return holds
  }

  const holding = own.map(held)
  const staying = new Set(
    own.filter((_, i) => holding[i] === Holds.Later).map(({ index }) => index),
  )
  // A table that a peer writes in keeps all its rows and cells.
  let tables = 0
  const tableKeys = own.map(({ line }) => {
    const marker = line.marker!
    if (
      marker.type !== END &&
      roleOf(typeOf(mirror.codec, marker)) === "table" &&
      !marker.parents.length
    )
      tables++
    return tableOf(mirror, marker) && `${tables} ${tableOf(mirror, marker)}`
  })
  const used = new Set(tableKeys.filter((key, i) => key && staying.has(own[i].index)))
  own.forEach(({ index }, i) => {
    if (used.has(tableKeys[i]) && holding[i] !== Holds.Older) staying.add(index)
  })
  // Older text after a block that stays needs its marker, or it would join that block.
  own.forEach((at, i) => {
    if (!i || holding[i] !== Holds.Older) return
    let before = at.index - 1
    while (indexes.has(before) && !staying.has(before)) before--
    const isPeers =
      before > own[0].index &&
      !indexes.has(before) &&
      !isOlderLine(mirror.at(before), at) &&
      !!mirror.lines.get(before).marker
    if (staying.has(before) || isPeers) staying.add(at.index)
  })
  return new Set(own.filter(({ index }) => staying.has(index)).map(storedOffset))
}
