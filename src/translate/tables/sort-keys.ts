import type { Marker } from "../../format/marker.js"
import { textOf } from "../../format/values.js"

// Rows and columns are identified, and ordered, by strings of base-36 digits. A key never ends in
// 0, so there is always room for another between any two.
//
// A new key is a prefix that falls in the gap, then the writer's salt, then a number if the gap gets
// several keys, and then "i", so that it does not end in 0.
//
//   completeKeys(["1i", undefined, "5i"], "x") gives "1i", "3xi", "5i"

export function sortKeyOf(marker: Marker | null | undefined, attr: string): string | undefined {
  const key = textOf(marker?.attrs.get(attr))
  return key && /^[0-9a-z]+$/.test(key) && !key.endsWith("0") ? key : undefined
}

/** A prefix that puts whatever starts with it after `low` and before `high`. */
function between(low: string, high: string | undefined): string {
  for (let i = 0, key = ""; ; i++) {
    const below = parseInt(low[i] ?? "0", 36)
    const above = high === undefined ? 36 : parseInt(high[i], 36)
    if (above - below > 1)
      return key + (high === undefined ? below + 1 : (below + above) >> 1).toString(36)
    key += below.toString(36)
    if (above > below) high = undefined
  }
}

/**
 * One key for each of `known`, strictly rising. A known key stays if it is above all before it.
 * `salt` tells the new ones from those that a peer makes for the same gap.
 */
export function completeKeys(known: readonly (string | undefined)[], salt: string): string[] {
  const keys: string[] = []
  const fillTo = (length: number, high?: string): void => {
    const count = length - keys.length
    if (!count) return
    const prefix = between(keys.at(-1) ?? "", high) + salt
    const width = count > 1 ? (count - 1).toString(36).length : 0
    for (let i = 0; i < count; i++)
      keys.push(`${prefix}${width ? i.toString(36).padStart(width, "0") : ""}i`)
  }
  known.forEach((key, index) => {
    if (key === undefined || key <= (keys.at(-1) ?? "")) return
    fillTo(index, key)
    keys.push(key)
  })
  fillTo(known.length)
  return keys
}

/** Sort by key. An item without one stays after the item before it. */
export function sortByKey<T extends { key?: string }>(items: readonly T[]): T[] {
  let last = ""
  return items
    .map((item) => ({ item, key: (last = item.key ?? last) }))
    .sort((a, b) => (a.key < b.key ? -1 : +(a.key > b.key)))
    .map(({ item }) => item)
}
