const CAPACITY = 1024

/** A bounded table that lets equal values share one object. Nothing relies on a hit. */
export function interner<T>(): (key: string, value: T) => T {
  const known = new Map<string, T>()
  return (key, value) => {
    const found = known.get(key)
    if (found) return found
    if (known.size >= CAPACITY) known.clear()
    known.set(key, value)
    return value
  }
}
