import { createMarker, type Marker } from "../../format/marker.js"
import { COLUMN, ROW } from "../../format/names.js"
import { fromPlain, sameItems, sameValue } from "../../format/values.js"
import { identityOf, movedKey, placeOf, sortKeyOf } from "../../translate/tables/sort-keys.js"

/**
 * `marker` after the change from `from` to `to`, made only to the keys that still have the value they
 * had in `from`. So what a peer has set since stays.
 *
 *   marker [quote/heading 3]   from [heading 2]   to [heading 1]   gives [quote/heading 3]
 *   marker [quote/heading 2]   from [heading 2]   to [paragraph]   gives [quote/paragraph]
 */
export function replayed(marker: Marker, from: Marker, to: Marker): Marker {
  const attrs = new Map(marker.attrs)
  for (const key of new Set([...from.attrs.keys(), ...to.attrs.keys()])) {
    const [now, old, wanted] = [marker, from, to].map((each) => each.attrs.get(key))
    if (sameValue(old, wanted)) continue
    const keys =
      key === ROW || key === COLUMN ? [marker, from, to].map((each) => sortKeyOf(each, key)) : []
    // A row or a column goes back by moving once more, since its latest key counts.
    if (keys.every((each) => each && identityOf(each) === identityOf(keys[0]!)) && keys.length) {
      if (placeOf(keys[0]!) === placeOf(keys[1]!))
        attrs.set(key, fromPlain(movedKey(keys[0]!, keys[2]!)))
    } else if (!sameValue(now, old)) continue
    else if (to.attrs.has(key)) attrs.set(key, wanted)
    else attrs.delete(key)
  }
  const { type, isEmbed } = marker.type === from.type && from.type !== to.type ? to : marker
  return createMarker(
    type,
    sameItems(marker.parents, from.parents) ? to.parents : marker.parents,
    attrs,
    isEmbed,
  )
}
