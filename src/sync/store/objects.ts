import * as A from "@automerge/automerge/slim"

// Looks into Automerge's objects by their ids, through the undocumented `getBackend`.
// test/sync/store/history.test.ts fails if what is used here changes.

/** A map, list or text. */
export interface StoredObject {
  readonly type: "map" | "list" | "text"
  readonly id: string
}

/** The object that a typed value of the backend stands for, unless it is a scalar. */
export function objectOf(found: readonly [string, ...unknown[]] | null): StoredObject | null {
  const type = found?.[0]
  return type === "map" || type === "list" || type === "text"
    ? { type, id: found![1] as string }
    : null
}

/** The keys of a map or the indexes of a list. */
export function propsOf(
  doc: A.Doc<unknown>,
  { type, id }: StoredObject,
  heads?: A.Heads,
): A.Prop[] {
  const backend = A.getBackend(doc)
  if (type === "map") return backend.keys(id, heads)
  return Array.from({ length: type === "list" ? backend.length(id, heads) : 0 }, (_, i) => i)
}

/** Where an object is in its document. Undefined if it is deleted. */
export const pathOfObject = (
  doc: A.Doc<unknown>,
  id: string,
  heads?: A.Heads,
): A.Prop[] | undefined => A.getBackend(doc).objInfo(id, heads).path

/** Whether an object is inside another. One that has been deleted is judged as it was at `heads`. */
export function isWithin(doc: A.Doc<unknown>, id: string, outer: string, heads: A.Heads): boolean {
  if (id === "_root") return false
  const at = pathOfObject(doc, id) ? undefined : heads
  const [own, around] = [id, outer].map((each) => pathOfObject(doc, each, at))
  return !!own && !!around && around.every((step, index) => step === own[index])
}

/** The ids of a map and of every object inside it, however deep. */
export function idsWithin(doc: A.Doc<unknown>, id: string, heads?: A.Heads): string[] {
  const backend = A.getBackend(doc)
  const objects: StoredObject[] = [{ type: "map", id }]
  for (const object of objects)
    for (const prop of propsOf(doc, object, heads)) {
      const inner = objectOf(backend.getWithType(object.id, prop, heads))
      if (inner) objects.push(inner)
    }
  return objects.map((object) => object.id)
}
