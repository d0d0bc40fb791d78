import * as A from "@automerge/automerge"
import fc from "fast-check"
import { Fragment, Mark } from "prosemirror-model"
import { str } from "./stored.js"

const WORDS = ["a", "bc", " ", "d e", "\n", "😀", "\ufffc", "é", "<b>"]
const VALUES = [
  null,
  0,
  7,
  -1.5,
  true,
  "",
  "x",
  "__proto__",
  [1, "y"],
  { a: { b: [null] }, $: 1 },
  JSON.parse('{"__proto__":{"x":1}}'),
]
const TEXTS = ["a.png", "", 'https://example.com/?a=1&b="2"']

function valueFor(random, type, name, spec) {
  if (type.name.startsWith("unknown")) return null
  if (spec.values) return random.pick(spec.values)
  if (spec.type === "string") return random.pick(TEXTS)
  if (name === "level") return 1 + random.int(6)
  if (name === "order" || name === "start") return random.pick([1, 1, 0, 7])
  if (["colspan", "rowspan", "colwidth"].includes(name)) return spec.default
  if (["src", "href"].includes(name)) return random.pick(TEXTS)
  if (["alt", "title", "language"].includes(name)) return random.pick([null, ...TEXTS])
  return "default" in spec && random.oneIn(2) ? spec.default : random.pick(VALUES)
}

export function randomAttrs(random, type) {
  const attrs = Object.create(null)
  for (const [name, spec] of Object.entries(type.spec.attrs ?? {}))
    attrs[name] = valueFor(random, type, name, spec)
  return attrs
}

export function randomMark(random, schema) {
  const type = random.pick(Object.values(schema.marks))
  if (type.name !== "unknownMark") return type.create(randomAttrs(random, type))
  return type.create({ unknownMarks: { "__ext__acme.hue": random.pick([1, "x", true]) } })
}

function randomMarks(random, parent) {
  let marks = Mark.none
  while (random.oneIn(3)) {
    const mark = randomMark(random, parent.schema)
    const fits = parent.inlineContent || mark.type.name !== "unknownMark"
    if (fits && parent.allowsMarkType(mark.type)) marks = mark.addToSet(marks)
  }
  return marks
}

/** A rectangular table, with header cells, merged cells and widths. */
function randomRows(random, { nodes }, depth, word) {
  const [height, width] = [1 + random.int(3), 1 + random.int(3)]
  const widths = Array.from({ length: width }, () => random.pick([0, 0, 80]))
  const taken = new Set()
  return Array.from({ length: height }, (_, row) => {
    const cells = []
    for (let column = 0; column < width; column++) {
      if (taken.has(`${row} ${column}`)) continue
      const colspan =
        column + 1 < width && !taken.has(`${row} ${column + 1}`) && random.oneIn(6) ? 2 : 1
      const rowspan = row + 1 < height && random.oneIn(6) ? 2 : 1
      for (let i = 0; i < colspan * rowspan; i++)
        taken.add(`${row + Math.floor(i / colspan)} ${column + (i % colspan)}`)
      const own = widths.slice(column, column + colspan)
      const type = random.oneIn(4) ? nodes.table_header : nodes.table_cell
      const attrs = { colspan, rowspan, colwidth: own.some(Boolean) ? own : null }
      cells.push(type.create(attrs, randomContent(random, type, depth - 1, word)))
    }
    return nodes.table_row.create(null, cells)
  })
}

function randomContent(random, type, depth, word) {
  if (type.spec.tableRole === "table") return randomRows(random, type.schema, depth, word)
  const children = []
  let match = type.contentMatch
  for (
    let wanted = depth > 0 || type.inlineContent ? random.int(4) : 0;
    match.edgeCount && (wanted > 0 || !match.validEnd);
    wanted--
  ) {
    const edges = Array.from({ length: match.edgeCount }, (_, i) => match.edge(i))
    const simple = edges.filter((edge) => edge.type.isText || edge.type.name === "paragraph")
    const edge = random.pick(simple.length && (depth <= 0 || random.oneIn(2)) ? simple : edges)
    children.push(randomNode(random, edge.type, depth - 1, word).mark(randomMarks(random, type)))
    match = edge.next
  }
  return Fragment.fromArray(children)
}

/** A random valid node. `word` gives its text. */
export function randomNode(random, type, depth, word = () => random.pick(WORDS)) {
  if (type.isText) return type.schema.text(word())
  const attrs = randomAttrs(random, type)
  if ("unknownBlock" in attrs && !random.oneIn(5)) {
    const carried = random.pick([{}, { n: 1, s: "x", when: { $: "date", value: 5 } }])
    attrs.unknownBlock = {
      type: random.pick(["__ext__acme.x", "__ext__acme.y"]),
      attrs: carried,
      isEmbed: type.isInline,
    }
  }
  return type.create(attrs, randomContent(random, type, depth, word))
}

const EXT = "__ext__spantree."

/** Arbitrary spans, most of them using names that the adapter knows, and many of them malformed. */
export function arbitrarySpans(adapter) {
  const known = adapter.nodeMappings.map(({ blockName }) => blockName)
  const names = fc.constantFrom(
    ...known,
    "paragraph",
    "image",
    "ordered-list",
    "__ext__acme.x",
    "constructor",
    "__proto__",
    "",
    `${EXT}end`,
    `${EXT}doc`,
  )
  const parts = ["table", "table-row", "table-cell"].map((part) => EXT + part)
  const name = fc.oneof({ arbitrary: names.map(str), weight: 4 }, names)
  const junk = fc.constantFrom(
    null,
    0,
    -3,
    2,
    1e9,
    1.5,
    true,
    false,
    "2",
    str("a"),
    str("i"),
    str("<img>"),
    [],
    [40],
    {},
    new Date(1),
    new Uint8Array(1),
    new A.Counter(1),
    ...known.map(str),
  )
  const keys = [
    "level",
    "src",
    "id",
    "language",
    "colspan",
    "rowspan",
    "colwidth",
    "of",
    "constructor",
    "lang",
    ...[
      "row",
      "column",
      "wraps",
      "new-list",
      "list.start",
      "content",
      "marked.strong",
      `marked.${EXT}mark.flag`,
    ].map((key) => EXT + key),
  ]
  const parents = fc.oneof(
    fc.array(name, { maxLength: 3 }),
    fc.nat(3).map((depth) => parts.slice(0, depth).map(str)),
  )
  const marker = fc.record(
    {
      type: name,
      parents,
      attrs: fc.dictionary(fc.constantFrom(...keys), junk, { maxKeys: 3, noNullPrototype: true }),
      isEmbed: fc.boolean(),
    },
    { noNullPrototype: true },
  )
  const tablePart = fc.tuple(marker, fc.nat(2)).map(([value, depth]) => ({
    ...value,
    type: str(parts[depth]),
    parents: parts.slice(0, depth).map(str),
    isEmbed: false,
  }))
  const malformed = fc.dictionary(
    fc.constantFrom("type", "parents", "attrs", "isEmbed", "other"),
    junk,
    { noNullPrototype: true },
  )
  const markNames = fc.constantFrom(
    ...adapter.markMappings.map((m) => m.automergeMarkName),
    "code",
    "__ext__acme.hue",
    "constructor",
    `${EXT}order`,
  )
  const markValues = fc.constantFrom(
    true,
    false,
    3,
    "x",
    "{",
    '{"href":1}',
    '{href: "/"}',
    '{"id":[1]}',
    "null",
  )
  const marks = fc.dictionary(markNames, markValues, { maxKeys: 2, noNullPrototype: true })
  return fc.array(
    fc.oneof(
      {
        arbitrary: fc.record({
          type: fc.constant("text"),
          value: fc.constantFrom(...WORDS),
          marks,
        }),
        weight: 5,
      },
      { arbitrary: marker.map((value) => ({ type: "block", value })), weight: 6 },
      { arbitrary: tablePart.map((value) => ({ type: "block", value })), weight: 2 },
      malformed.map((value) => ({ type: "block", value })),
    ),
    { maxLength: 14, size: "max" },
  )
}
