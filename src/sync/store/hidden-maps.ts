import * as A from "@automerge/automerge/slim"
import { sameItems } from "../../format/values.js"
import { opsOfChange } from "./change-ops.js"
import { Field, type Path } from "./field.js"
import { objectOf, propsOf, type StoredObject } from "./objects.js"

// Peers who each put a new map at one key make a conflict, and a document shows only the winner.
// Changes to the others make no patches, and `getConflicts` copies them whole, at the latest heads
// only. So they are read through the undocumented `getBackend`, and followed by their operations.
// test/sync/store/history.test.ts fails if what is used here changes.

/** The entries of each map that lost, by the map's id. */
export type HiddenEntries = ReadonlyMap<string, ReadonlyMap<string, unknown>>

/** The ids of the maps at a path that lost a conflict, or that are inside something that did. */
function hiddenIds(doc: A.Doc<unknown>, path: Path, heads?: A.Heads): string[] {
  const backend = A.getBackend(doc)
  let found = [{ type: "map", id: "_root", isHidden: false }]
  for (const step of path)
    found = found.flatMap(({ type, id, isHidden }) => {
      const key = type === "map" ? String(step) : Number(step)
      const canHold = type === "map" || (type === "list" && /^\d+$/.test(String(step)))
      const values = canHold ? backend.getAll(id, key, heads) : []
      const winner = objectOf(values.length > 1 ? backend.getWithType(id, key, heads) : values[0])
      return values.flatMap((value) => {
        const object = objectOf(value)
        return object ? { ...object, isHidden: isHidden || object.id !== winner?.id } : []
      })
    })
  return found.filter(({ type, isHidden }) => type === "map" && isHidden).map(({ id }) => id)
}

/** Follows the maps that lost at one path. A change costs only the entries that it touches. */
export class HiddenMaps {
  private heads: A.Heads = []
  private maps = new Map<string, Map<string, unknown>>()
  /** For each object that has been read, the map and the key that it is under. */
  private readonly owners = new Map<string, readonly [map: string, key: string]>()

  /** Entries are read `depth` objects deep. Anything deeper reads as null. */
  constructor(
    private readonly path: Path,
    private readonly depth: number,
  ) {}

  /** The maps as of the document's own heads. It is the same object until one of them changes. */
  read(doc: A.Doc<unknown>): HiddenEntries {
    const heads = A.getHeads(doc)
    if (sameItems(heads, this.heads)) return this.maps
    const past = Field.headsToRead(doc)
    const ids = hiddenIds(doc, this.path, past)
    const isSame = sameItems(ids, [...this.maps.keys()])
    if (!isSame || ids.length) {
      const backend = A.getBackend(doc)
      const canFollow = isSame && !past && this.heads.every((at) => backend.getChangeMetaByHash(at))
      if (canFollow) this.follow(doc)
      else this.readAll(doc, ids, past)
    }
    this.heads = heads
    return this.maps
  }

  private readAll(doc: A.Doc<unknown>, ids: readonly string[], heads?: A.Heads): void {
    this.owners.clear()
    this.maps = new Map(ids.map((id) => [id, new Map()]))
    for (const id of ids)
      for (const key of A.getBackend(doc).keys(id, heads)) this.readEntry(doc, id, key, heads)
  }

  private follow(doc: A.Doc<unknown>): void {
    const touched = new Map<string, readonly [map: string, key: string]>()
    for (const change of A.getChangesSince(doc, this.heads))
      for (const { obj, key } of opsOfChange(change)) {
        const entry = this.maps.has(obj) ? ([obj, key!] as const) : this.owners.get(obj)
        if (entry) touched.set(entry.join(), entry)
      }
    if (touched.size) this.maps = new Map(this.maps)
    for (const [map, key] of touched.values()) this.readEntry(doc, map, key)
  }

  private readEntry(doc: A.Doc<unknown>, map: string, key: string, heads?: A.Heads): void {
    const backend = A.getBackend(doc)
    const owner = [map, key] as const
    const readObject = (object: StoredObject, room: number): unknown => {
      this.owners.set(object.id, owner)
      if (object.type === "text") return backend.text(object.id, heads)
      if (!room) return null
      const props = propsOf(doc, object, heads)
      const values = props.map((prop) => read(object.id, prop, room - 1))
      if (object.type === "list") return values
      return Object.fromEntries(props.map((prop, index) => [prop, values[index]]))
    }
    const read = (parent: string, prop: A.Prop, room: number): unknown => {
      const found = backend.getWithType(parent, prop, heads)
      const object = objectOf(found)
      if (object) return readObject(object, room)
      return found?.[0] === "counter" ? new A.Counter(found[1]) : found?.[1]
    }
    // The map that wins cannot show this key either.
    const value = key === "__proto__" ? undefined : read(map, key, this.depth)
    if (value === undefined) this.maps.get(map)!.delete(key)
    else this.maps.get(map)!.set(key, value)
  }
}
