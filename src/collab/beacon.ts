import * as A from "@automerge/automerge/slim"
import { EDITS } from "../format/names.js"
import type { Path } from "../sync/surface.js"
import { isContainer, isMap, takesKey, type Fields } from "./drafts.js"

// A Repo passes a change on only if it makes a patch. A change to a comments map that lost a conflict
// makes none, and its writer may not know yet that the map has lost. So each change to comments also
// sets a beacon: a key that no other peer sets, in a map that every peer sees. It deletes the beacons
// before it, which leaves one for each of the latest concurrent writers.

const PREFIX = `${EDITS}.`

/** The innermost map that holds both paths. Whoever sees the field sees this map. */
function sharedMap(draft: Fields, comments: Path, field: Path): Fields {
  let [map, container] = [draft, draft]
  for (const [depth, key] of comments.slice(0, -1).entries()) {
    const inner = String(key) === String(field[depth]) && takesKey(container, key) && container[key]
    if (!isContainer(inner)) break
    container = inner
    if (isMap(inner)) map = inner
  }
  return map
}

/** Make sure that the change being made to `draft` shows at a relay. `actor` is its writer. */
export function setBeacon(draft: Fields, actor: string, comments: Path, field: Path): void {
  const map = sharedMap(draft, comments, field)
  for (const key of Reflect.ownKeys(map))
    if (typeof key === "string" && key.startsWith(PREFIX)) delete map[key]
  map[PREFIX + actor] = new A.ImmutableString(crypto.getRandomValues(new Uint32Array(2)).join(""))
}
