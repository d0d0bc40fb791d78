import * as A from "@automerge/automerge"
import fc from "fast-check"
import { afterEach, expect, it, vi } from "vitest"
import { opsOfChange } from "../../../src/sync/store/change-ops.js"
import { forkAt } from "../../../src/sync/store/behind.js"
import { changesBetween, changesSince } from "../../../src/sync/store/changes.js"
import { Field } from "../../../src/sync/store/field.js"
import { idRunsOf } from "../../../src/sync/store/id-runs.js"
import { HiddenMaps } from "../../../src/sync/store/hidden-maps.js"
import { idsWithin } from "../../../src/sync/store/objects.js"
import { UnitIds } from "../../../src/sync/store/unit-ids.js"
import { check, Random, seeds } from "../../support/random.js"
import { PATH } from "../../support/stored.js"

// If one of these fails after an upgrade of Automerge, src/sync/store needs a look.

afterEach(() => vi.restoreAllMocks())

/** In Automerge 3.2, a mark of no length runs on to the end of the text. */
const canMarkNothing = !A.marks(
  A.change(A.from({ text: "ab" }), (draft) =>
    A.mark(draft, PATH, { start: 1, end: 1 }, "em", true),
  ),
  PATH,
).length

/** Three peers edit and merge at random. Gives the merged document and heads from along the way. */
function randomHistory(random, value = 1) {
  const start = A.from({ text: "some text", list: [] }, { actor: "00" })
  const docs = ["01", "02", "0a0b"].map((actor) => A.clone(start, { actor }))
  const versions = [[], A.getHeads(start)]
  const edit = (draft) => {
    const edges = [0]
    for (const letter of draft.text) edges.push(edges.at(-1) + letter.length)
    const [from, to] = [random.pick(edges), random.pick(edges)].sort((a, b) => a - b)
    random.pick([
      () => A.splice(draft, PATH, from, 0, random.pick(["a", "😀b", "e\u0301", "long".repeat(40)])),
      () => A.splice(draft, PATH, from, (edges.find((edge) => edge > from + 2) ?? from) - from),
      () => A.splitBlock(draft, PATH, from, { type: "p", attrs: {} }),
      () =>
        (from < to || canMarkNothing) &&
        A.mark(draft, PATH, { start: from, end: to }, random.pick(["em", "é"]), true),
      () => draft.list.push({ count: new A.Counter(1) }),
      () => draft.list[0]?.count.increment(2),
      () => (draft[random.pick(["a", "\ufeffb"])] = value),
    ])()
  }
  for (let step = 0; step < 50; step++) {
    const who = random.int(3)
    if (random.oneIn(5)) docs[who] = A.merge(docs[who], docs[(who + 1) % 3])
    else if (random.oneIn(8)) docs[who] = A.emptyChange(docs[who])
    else docs[who] = A.change(docs[who], { message: random.pick([undefined, "é"]) }, edit)
    versions.push(A.getHeads(docs[who]))
  }
  const doc = docs.reduce((all, one) => A.merge(all, one))
  return { doc, versions: [...versions, A.getHeads(doc)] }
}

const histories = (test, runs) =>
  check(
    fc.property(seeds, (seed) => test(new Random(seed))),
    runs,
  )

const essence = ({ id, action, obj, key, elemId, name }) => ({ id, action, obj, key, elemId, name })

it("reads a change's operations as decodeChange does, and pairs them with its hash", () => {
  histories((random) => {
    const { doc } = randomHistory(random)
    for (const { hash, ops } of changesSince(doc, [])) {
      const { ops: decoded, startOp, actor } = A.inspectChange(doc, hash)
      expect(ops.map(essence)).toEqual(
        decoded.map((op, i) => essence({ ...op, id: `${startOp + i}@${actor}` })),
      )
      ops.forEach(({ insert, value }, i) => {
        expect(!!insert).toBe(!!decoded[i].insert)
        if (value !== undefined) expect(value).toEqual(decoded[i].value ?? null)
        else expect(["string", "boolean"]).not.toContain(typeof decoded[i].value)
      })
    }
  }, 10)
})

it("refuses bytes that are not a plain change", () => {
  expect(() => opsOfChange(A.save(A.from({ a: 1 })))).toThrow(RangeError)
})

it.each([1, 2n ** 60n])(
  "finds the changes between any two versions, with values of %s",
  (value) => {
    histories((random) => {
      const { doc, versions } = randomHistory(random, value)
      const lacking = (heads) => new Set(A.getChangesMetaSince(doc, heads).map(({ hash }) => hash))
      const byHash = (changes) =>
        Object.fromEntries(changes.map((c) => [c.hash, c.ops.map(essence)]))
      const all = [...changesSince(doc, [])]
      for (let round = 0; round < 8; round++) {
        const pair = [random.pick(versions), round ? random.pick(versions) : versions.at(-1)]
        const [first, second] = pair.map(lacking)
        const found = changesBetween(doc, ...pair)
        expect(byHash(found)).toEqual(
          byHash(all.filter(({ hash, ops }) => ops.length && first.has(hash) !== second.has(hash))),
        )
        const hashes = found.map(({ hash }) => hash)
        expect(found.filter(({ deps }, i) => deps.some((dep) => hashes.indexOf(dep) > i))).toEqual(
          [],
        )
      }
    }, 8)
  },
)

it("lists the ids that getCursor gives, without asking it at past heads for each", () => {
  histories((random) => {
    const { doc, versions } = randomHistory(random)
    const [backend, text] = [A.getBackend(doc), A.getObjectId(doc, "text")]
    for (const heads of [random.pick(versions.slice(1)), versions.at(-1)]) {
      const offsets = Array.from({ length: backend.length(text, heads) }, (_, offset) => offset)
      const expected = offsets.map((offset) => backend.getCursor(text, offset, heads))
      const getCursor = vi.spyOn(backend, "getCursor")
      const ids = new UnitIds(Field.asOf(doc, text, heads))
      expect(offsets.map((offset) => ids.at(offset))).toEqual(expected)
      expect(getCursor.mock.calls.filter(([, , past]) => past).length).toBeLessThan(10)
      getCursor.mockRestore()
      const later = new Set(A.getChangesMetaSince(doc, heads).map(({ hash }) => hash))
      for (const { hash, ops } of changesSince(doc, []))
        for (const { id } of ops.filter(({ action }) => action.startsWith("mark")))
          expect(ids.edgeOf(id) === null).toBe(later.has(hash))
      const edges = backend.keys(text, heads).map((key) => ids.edgeOf(key))
      for (const { start, end } of backend.marks(text, heads))
        expect(edges).toEqual(expect.arrayContaining([start, end]))
    }
  }, 10)
})

it("forks at past heads where two peers have taken turns", () => {
  const type = (doc) => A.change(doc, { time: 0 }, (draft) => A.splice(draft, PATH, 0, 0, "x"))
  // Whether Automerge 3.2 panics here depends on the order of two hashes.
  for (const text of "abcdefghij") {
    const start = A.change(
      A.init({ actor: "01" }),
      { time: 0 },
      (draft) => void (draft.text = text),
    )
    const past = type(A.merge(start, type(A.clone(start, { actor: "02" }))))
    const heads = A.getHeads(past)
    const fork = forkAt(type(past), heads)
    expect([A.getHeads(fork), fork.text]).toEqual([heads, `xx${text}`])
  }
})

it("gives the right ids where one element of a text holds several letters", () => {
  const doc = A.change(A.from({ text: "abcdefghijkl" }), (draft) =>
    A.getBackend(draft).insert(A.getObjectId(draft, "text"), 3, "xyz", "str"),
  )
  const ids = new UnitIds(new Field(doc, A.getObjectId(doc, "text")))
  const offsets = Array.from(doc.text, (_, offset) => offset)
  expect(offsets.map((at) => ids.at(at))).toEqual(offsets.map((at) => A.getCursor(doc, PATH, at)))
})

it("finds the objects inside a map", () => {
  const doc = A.from({ map: { list: [{}], text: "a", number: 1 } })
  const { map } = doc
  expect(idsWithin(doc, A.getObjectId(map)).sort()).toEqual(
    [
      A.getObjectId(map),
      A.getObjectId(map.list),
      A.getObjectId(map.list[0]),
      A.getObjectId(map, "text"),
    ].sort(),
  )
})

it("follows a map that lost as getConflicts shows it", () => {
  const first = (actor) => A.from({ map: { a: { list: [{ text: "x" }] } } }, { actor })
  let doc = A.merge(first("01"), first("02"))
  const lost = (from) => A.getConflicts(from, "map")["1@01"]
  const hidden = new HiddenMaps(["map"], 3)
  for (const edit of [
    () => {},
    (map) => (map.b = 2n ** 60n),
    (map) => map.a.list.push({ text: "y" }),
    (map, draft) => A.getBackend(draft).splice(A.getObjectId(map.a.list[1], "text"), 0, 0, "z"),
    (map) => delete map.a,
  ]) {
    doc = A.change(doc, (draft) => void edit(lost(draft), draft))
    expect(hidden.read(doc)).toEqual(new Map([["1@01", new Map(Object.entries(lost(doc)))]]))
  }
})

it("reads the ids of a text from its saved columns as getCursor gives them, and moves no save", () => {
  let stored = A.from({ before: "xy", text: "a😀b", after: [1.5, "z"] })
  const edit = (doc, make) => A.change(doc, (draft) => make(A.getBackend(draft), id))
  const id = A.getObjectId(stored, "text")
  const other = edit(A.clone(stored), (backend) => {
    backend.insert(id, 1, "👩‍🔬", "str")
    backend.splitBlock(id, 0, { type: "paragraph" })
  })
  stored = edit(stored, (backend) => {
    backend.mark(id, { start: 0, end: 3, expand: "both" }, "strong", "a value")
    backend.splice(id, 3, 1, "é€c")
  })
  stored = A.merge(stored, other)
  const field = new Field(stored, id)
  const ids = idRunsOf(field, Infinity).flatMap(({ actor, counter, count, width }) =>
    Array.from({ length: count * width }, (_, i) => `${counter + Math.floor(i / width)}@${actor}`),
  )
  expect(ids).toEqual(Array.from({ length: field.length }, (_, at) => field.cursorAt(at)))
  expect(A.load(A.saveIncremental(stored)).text).toBe(stored.text)
  stored = edit(stored, (backend) => backend.put(id, 1, "A"))
  expect(idRunsOf(new Field(stored, id), Infinity)).toBe(null)
})
