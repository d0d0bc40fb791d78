import type { NodeCodec } from "../schema/node-codec.js"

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
