const CAPACITY = 4096

interface Branch<T> {
  value?: T
  next?: Map<unknown, Branch<T>>
}

/**
 * A bounded table that lets equal values share one object. A value is known by a list of keys, which
 * are compared by identity. Nothing relies on a hit.
 */
export function interner<T>(): (keys: readonly unknown[], make: () => T) => T {
  let root: Branch<T> = {}
  let size = 0
  return (keys, make) => {
    let branch = root
    for (const key of keys) {
      const next = (branch.next ??= new Map<unknown, Branch<T>>())
      const known = next.get(key)
      if (known) branch = known
      else if (size++ < CAPACITY) next.set(key, (branch = {}))
      else {
        ;[root, size] = [{}, 0]
        return make()
      }
    }
    return (branch.value ??= make())
  }
}
