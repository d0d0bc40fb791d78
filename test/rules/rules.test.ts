import { basicSchemaAdapter, SchemaRules } from "spantree"
import { expect, it } from "vitest"
import { peersOn } from "../support/peer.js"
import { basicBuilders } from "../support/schemas.js"
import { noQuoteInQuote, orders } from "./features.js"

const coded = (code, name) =>
  expect.objectContaining({ code, message: expect.stringContaining(name) })
const rulesOf = (entries) =>
  entries.reduce((rules, entry) => rules.register(...entry), new SchemaRules())

it("registers a name once, and extends only a known one", () => {
  const rules = new SchemaRules().register("a")
  expect(() => rules.register("a")).toThrow(coded("duplicate-item", '"a"'))
  expect(() => rules.register("$root")).toThrow(coded("duplicate-item", "$root"))
  expect(() => rules.extend("b", {})).toThrow(coded("unknown-item", '"b"'))
  expect(() => rules.register("b", { alowIn: "a" })).toThrow(coded("invalid-rule", "alowIn"))
  expect(() => rules.compile()).toThrow(coded("invalid-rule", "$root"))
  expect(rules.checkChild("$root", "a")).toBe(false)
  expect(rules.extend("a", { allowIn: "$root" }).checkChild("$root", "a")).toBe(true)
})

const block = { inheritAllFrom: "$block" }
const object = { inheritAllFrom: "$blockObject" }

// Block, limit, object, inline, selectable, content.
it.each([
  ["$block", null, "b-----"],
  ["$container", null, "------"],
  ["$blockObject", null, "blo-sc"],
  ["$inlineObject", null, "-loisc"],
  ["$root", null, "-l----"],
  ["$text", null, "---i-c"],
  ["$clipboardHolder", { allowContentOf: "$root", isLimit: true }, "-l----"],
  ["$documentFragment", { allowContentOf: "$root", isLimit: true }, "-l----"],
  ["$marker", {}, "------"],
  ["blockQuote", { inheritAllFrom: "$container" }, "------"],
  ["caption", { allowContentOf: "$block", isLimit: true }, "-l----"],
  ...["codeBlock", "heading1", "heading2", "heading3", "listItem", "paragraph"].map((name) => [
    name,
    block,
    "b-----",
  ]),
  ...["horizontalLine", "imageBlock", "media", "pageBreak", "table"].map((name) => [
    name,
    object,
    "blo-sc",
  ]),
  ["imageInline", { inheritAllFrom: "$inlineObject" }, "-loisc"],
  ["softBreak", { allowWhere: "$text", isInline: true }, "---i--"],
  ["tableRow", { isLimit: true }, "-l----"],
  ["tableCell", { isLimit: true, isSelectable: true }, "-l--s-"],
  ["allThree", { isLimit: true, isSelectable: true, isContent: true }, "-lo-sc"],
  ["noBlock", { ...block, isBlock: false }, "------"],
])("gives %s its traits", (name, definition, traits) => {
  const rules = rulesOf(definition ? [[name, definition]] : [])
  expect(
    ["Block", "Limit", "Object", "Inline", "Selectable", "Content"]
      .map((trait) => (rules[`is${trait}`](name) ? trait[0].toLowerCase() : "-"))
      .join(""),
  ).toBe(traits)
})

it("puts an own disallow before an own allow before what is inherited, in every order, and ends on cycles", () => {
  const items = [
    [
      "base",
      {
        ...block,
        allowAttributes: ["x", "y"],
        disallowChildren: "$inlineObject",
        disallowIn: "$container",
      },
    ],
    ["heir", { inheritAllFrom: "base", allowAttributesOf: "rebel", disallowAttributes: "x" }],
    [
      "rebel",
      {
        inheritAllFrom: "heir",
        allowIn: "$container",
        allowChildren: "icon",
        allowAttributes: ["x", "z"],
        disallowAttributes: "z",
      },
    ],
    ["icon", { inheritAllFrom: "$inlineObject" }],
  ]
  for (const order of orders(items)) {
    const rules = rulesOf(order)
    const answers = (name) =>
      [
        rules.checkChild("$root", name),
        rules.checkChild("$container", name),
        rules.checkChild(name, "$text"),
        rules.checkChild(name, "icon"),
        ...[..."xyz"].map((attribute) => rules.checkAttribute(name, attribute)),
      ]
        .map(Number)
        .join("")
    expect(["base", "heir", "rebel"].map(answers)).toEqual(["1010110", "1010010", "1111110"])
  }
})

it("checks every link of a context, and asks callbacks first", () => {
  const rules = SchemaRules.basic()
  expect(
    [["$root", "blockquote", "paragraph"], ["$root", "list_item", "paragraph"], ["nope"]].map(
      (context) => rules.checkChild(context, "$text"),
    ),
  ).toEqual([true, false, false])
  rules
    .addChildCheck(noQuoteInQuote)
    .addChildCheck((context) => context.startsWith("$root") && context.length === 1, "list_item")
  expect([
    rules.checkChild(["$root", "blockquote", "aside"], "blockquote"),
    rules.checkChild("$root", "list_item"),
  ]).toEqual([false, true])
  rules.addAttributeCheck(
    (context) => (context.endsWith("heading $text") ? false : undefined),
    "strong",
  )
  expect(
    [["heading", "$text"], ["paragraph", "$text"], ["image"], ["paragraph"]].map((context) =>
      rules.checkAttribute(context, "strong"),
    ),
  ).toEqual([false, true, true, false])
  const { doc, quote, p } = basicBuilders
  const $pos = doc(quote(p())).resolve(1)
  expect([rules.checkChild($pos, "heading"), rules.checkChild($pos, "blockquote")]).toEqual([
    true,
    false,
  ])
})

it("compiles the default schema back from its rules, and variants of it", () => {
  const shape = ({ schema }) =>
    Object.values(schema.nodes)
      .map((type) => [
        type.name,
        Object.keys(type.spec.attrs ?? {}).sort(),
        Object.values(schema.nodes)
          .filter((child) => type.contentMatch.matchType(child))
          .map(({ name }) => name)
          .sort(),
        type.markSet?.length,
      ])
      .sort()
  const compiled = SchemaRules.basic().compile()
  expect(shape(compiled)).toEqual(shape(basicSchemaAdapter))
  expect(Object.keys(compiled.schema.marks)).toEqual(Object.keys(basicSchemaAdapter.schema.marks))

  const variant = SchemaRules.basic()
    .remove("aside")
    .extend("$text", { disallowAttributes: "em" })
    .extend("heading", { disallowChildren: "image" })
    .compile()
  const { doc, p, aside, em } = basicBuilders
  expect(String(peersOn(doc(aside(p(em("a")))), [{}, { adapter: variant }])[1].doc)).toBe(
    'doc(unknownBlock(paragraph(unknownMark("a"))))',
  )
  expect(variant.schema.nodes.heading.contentMatch.matchType(variant.schema.nodes.image)).toBeNull()
})
