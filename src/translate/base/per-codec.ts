import type { Marker } from "../../format/marker.js"
import type { NodeCodec } from "../../schema/node-codec.js"

/** Remember a function's results for as long as its codec and its key live. */
export function perCodec<Key extends object, T>(
  compute: (codec: NodeCodec, key: Key) => T,
): (codec: NodeCodec, key: Key) => T {
  const caches = new WeakMap<NodeCodec, WeakMap<Key, T>>()
  return (codec, key) => {
    let cache = caches.get(codec)
    if (!cache) caches.set(codec, (cache = new WeakMap()))
    let result = cache.get(key)
    if (result === undefined) cache.set(key, (result = compute(codec, key)))
    return result
  }
}

/** The same for a function of a marker's type and parents, which many markers share. */
export function perPath<T>(
  compute: (codec: NodeCodec, marker: Marker) => T,
): (codec: NodeCodec, marker: Marker) => T {
  const byType = perCodec<Marker["parents"], Map<string, T>>(() => new Map())
  return (codec, marker) => {
    const cache = byType(codec, marker.parents)
    let result = cache.get(marker.type)
    if (result === undefined) cache.set(marker.type, (result = compute(codec, marker)))
    return result
  }
}
