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

// A row or a column moves by getting a new key. The key of one that has moved is its new place, then
// "0moved0", then how often it has moved, and then its first key, which remains its identity. So a
// cell that a peer adds meanwhile, under the old key, still finds it.
//
//   "2bi" moves before "1ai"   →   "0qi" + "0moved0" + "001" + "2bi"

const MOVED = "0moved0"
const COUNT_DIGITS = 3

function partsOf(key: string): { place: string; moves: number; identity: string } {
  const at = key.indexOf(MOVED)
  const rest = at + MOVED.length + COUNT_DIGITS
  if (at < 0 || key.length <= rest) return { place: key, moves: 0, identity: key }
  const moves = parseInt(key.slice(rest - COUNT_DIGITS, rest), 36)
  return { place: key.slice(0, at), moves, identity: key.slice(rest) }
}

export const identityOf = (key: string): string => partsOf(key).identity
export const placeOf = (key: string): string => partsOf(key).place

/** The key that puts the row or column with `key` where the key `target` sorts. */
export function movedKey(key: string, target: string): string {
  const { moves, identity } = partsOf(key)
  const count = Math.min(moves + 1, 36 ** COUNT_DIGITS - 1)
  return partsOf(target).place + MOVED + count.toString(36).padStart(COUNT_DIGITS, "0") + identity
}

/** Gives the key that counts for a row or column: of all those with its identity, the latest. */
export function latestKeys(keys: Iterable<string | undefined>): (key: string) => string {
  const latest = new Map<string, string>()
  for (const key of keys) {
    if (!key?.includes(MOVED)) continue
    const { moves, identity } = partsOf(key)
    const rival = latest.get(identity) ?? identity
    if ((moves - partsOf(rival).moves || +(key > rival)) > 0) latest.set(identity, key)
  }
  return (key) => (latest.size ? (latest.get(identityOf(key)) ?? key) : key)
}
