import * as A from "@automerge/automerge"
import fc from "fast-check"

// Values that a peer or a script may hand to a reader, with the awkward ones made common.

/** Keys that mean something to JavaScript, to Automerge's classes, or to our portable JSON. */
const keys = fc.oneof(
  fc.constantFrom("toString", "valueOf", "__proto__", "constructor", "toJSON", "hasOwnProperty"),
  fc.constantFrom("$", "$$", "value", "val", "length", "0", "id", "type", "href"),
  fc.string({ minLength: 1, maxLength: 3 }),
)

const strings = fc.oneof(
  fc.constantFrom("", "text", "bigint", "number", "counter", "date", "bytes", "{", "1@aa", "😀"),
  fc.string({ maxLength: 6 }),
)

const finite = fc.oneof(
  fc.integer({ min: -3, max: 10 }),
  fc.constantFrom(0.5, -1e-300, 2 ** 31, 2 ** 53 - 1, 2 ** 53, -(2 ** 53), 1.7e18),
)

/** A leaf, or lists and maps of them. Now and then it is wrapped in up to `deepest` levels. */
function trees(leaves, keys, deepest) {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      leaves,
      fc.array(tie("value"), { maxLength: 3 }),
      // `fromEntries` makes `__proto__` an own key, as `JSON.parse` does.
      fc.array(fc.tuple(keys, tie("value")), { maxLength: 3 }).map(Object.fromEntries),
    ),
  }))
  const deep = fc
    .tuple(value, fc.constantFrom(20, 70, deepest), fc.boolean())
    .map(([inner, depth, inLists]) => {
      for (let level = 0; level < depth; level++) inner = inLists ? [inner] : { inner }
      return inner
    })
  return fc.oneof(
    { arbitrary: leaves, weight: 6 },
    { arbitrary: value, weight: 12 },
    { arbitrary: deep, weight: 1 },
  )
}

/** Any value that `JSON.parse` can give, such as `{"$":"text","value":{"toString":0}}`. */
export const anyJson = (() => {
  const leaves = fc.oneof(fc.constantFrom(null, true, false, 1e308), finite, strings)
  const plain = trees(leaves, keys, 500)
  const tagged = fc.record({ $: strings, value: plain }, { noNullPrototype: true })
  return fc.oneof({ arbitrary: plain, weight: 4 }, { arbitrary: tagged, weight: 1 })
})()

/** Any value that Automerge stores without an object of its own, and so any value of a mark. */
export const anyStoredScalar = fc.oneof(
  fc.constantFrom(null, true, false, NaN, Infinity, -Infinity),
  finite,
  fc.constantFrom(2n ** 53n + 1n, -(2n ** 53n) - 1n, 2n ** 63n - 1n, -(2n ** 63n), 2n ** 64n - 1n),
  strings.map((text) => new A.ImmutableString(text)),
  fc.constantFrom(0, -1, 7, 2 ** 53 - 1).map((count) => new A.Counter(count)),
  fc.constantFrom(0, -1, 1.7e12, 8.64e15).map((time) => new Date(time)),
  fc.uint8Array({ maxLength: 4 }),
)

/**
 * Any value that a change function can assign, as in `draft.key = value`. That leaves out the key
 * `__proto__`, which only the backend stores: `A.getBackend(draft).put(id, "__proto__", 1)`.
 */
export const anyStoredValue = trees(
  fc.oneof({ arbitrary: anyStoredScalar, weight: 5 }, { arbitrary: strings, weight: 1 }),
  keys.filter((key) => key !== "__proto__"),
  150,
)
