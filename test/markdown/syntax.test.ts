// @vitest-environment node
import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import StarterKit from "@tiptap/starter-kit"
import fc from "fast-check"
import MarkdownIt from "markdown-it"
import { editField, inspectField, pmDocFromSpans, readField } from "spantree"
import {
  editFieldFromMarkdown,
  fieldToMarkdown,
  parseMarkdown,
  suggestEditFromMarkdown,
  toMarkdown,
  updateFieldFromMarkdown,
} from "spantree/markdown"
import { tiptapAdapter } from "spantree/tiptap"
import { describe, expect, it } from "vitest"
import { check, Random, seeds } from "../support/random.js"
import { adapters, richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { block, embed, PATH, spansOf } from "../support/stored.js"

// Syntax that no schema has a node for.

const { doc, p } = richBuilders
const [html, user] = [{ html: true }, { name: "Bot" }]
const update = (handle, source, options, using = adapter) =>
  handle.change((draft) => updateFieldFromMarkdown(using, draft, PATH, source, options))
const markdownOf = (handle, options, using = adapter) =>
  fieldToMarkdown(using, A.load(A.save(handle.doc())), PATH, options)

function handleWith(source, options, using) {
  const handle = new Repo().create({ text: "" })
  update(handle, source, options, using)
  return handle
}

const SYNTAX = [
  "A [[link|name]] here, ![[a_b_.png]] and **[[bold]]**",
  "Text[^a][^b] and^[an _inline_ note]\n\n[^a]: Note\n[^b]: _Two_ `<b>`\n    lines\n\n    - and a list",
  "> [!TIP]\n> Rest.",
  "> [!note]- A _title_\n> **Bold** rest.\n\n> [!WARNING]\n>\n> - a",
  "$$\na_1 * b_2\n$$",
  "$$\n- a \\\\\n\n# b\n$$\n\n$$x_1$$\n\n\\[\na_1 * b\n\\]",
  "- a\n\n  $$\n  x_1 *\n    y\n  $$\n\n> $$\n> z_*\n> $$",
  "$\\bar{x}_i + \\bar{y}_{ij}$, [@smith2020], \\(a_1 * b\\) and $$x *y*$$",
  "[see @a_b, p. *3*; -@c] and @d [p. 4]",
  "## 1. Introduction to $a*b$",
  "$0<x \\le 1$ and $a<b$, $c>d$, with `<div>`",
  "From $5 to *US$6*, or $ 7",
  "\\[\\[no link\\]\\], \\[^no\\] and \\$no\\$, but [[one]]",
  "[a [^1] and $x_*$](/b)",
  "| [[a\\|b]] | $\\|x\\|_*$ |\n| --- | --- |",
  "\\begin{equation}\na_1 \\, \\{x\\}\n\\end{equation}\n\nSo \\begin{math}a_1 * b\\end{math}",
  "\\begin{align*}\n\\begin{cases}\n- a \\\\\n\n\\end{cases}\n\\end{align*}",
  "#tag at start, #more_of/it [[a]]\n\n- #todo\n\n\\#none\n\n## #1 [[b]]\n\n**#bold** [[c]]",
  "::: {.note}\nBody\n:::\n\n:::: wide\n\n::: tip\n- *a*\n:::\n\n::::",
  "- [ ] [[task]]\n- [x] $a*b$",
]

const HTML = [
  "Press <kbd>Q</kbd>, not \\<b>",
  "<!-- a *comment*\n\n# of lines -->\n\nText <!-- inline --> here",
  '<details>\n  <summary a="_b_">One</summary>\n\n*two*\n\n</details>',
  "a<br>b<br/>c\\\nd\n\n<br>",
  "- <kbd>Q</kbd>\n  - sub\n- <div>\n\n  - list",
  "| a<br><sup>b</sup> |\n| --- |",
]

describe.each([
  ...SYNTAX.flatMap((source) => [
    [source, {}],
    [source, html],
  ]),
  ...HTML.map((source) => [source, html]),
])("%j with %j", (written, options) => {
  const source = `Start\n\n${written}\n\nEnd\n`

  it("comes back as it was written, also after an edit elsewhere", () => {
    expect(toMarkdown(adapter, parseMarkdown(adapter, source, options), options)).toBe(source)
    const handle = handleWith(source, options)
    editField(adapter, handle, PATH, (tr) => tr.insert(1, adapter.schema.text("A ")))
    expect(markdownOf(handle, options)).toBe(`A ${source}`)
    expect(inspectField(adapter, handle.doc(), PATH)).toEqual([])
  })

  it("can be suggested", () => {
    const handle = handleWith("Start\n\nEnd\n")
    suggestEditFromMarkdown(adapter, handle, PATH, source, { ...options, user })
    expect(markdownOf(handle, options)).toBe(source)
    expect(markdownOf(handle, { ...options, suggestions: "rejected" })).toBe("Start\n\nEnd\n")
  })
})

const { basic, tiny, titled } = adapters
const SCHEMAS = Object.entries({ basic, tiny, titled, tiptap: tiptapAdapter([StarterKit]) })

it.each(SCHEMAS)("comes back in the schema %s", (_, using) => {
  const source = "A [[b]][^c]\n\n$$\na_1 *\nb\n$$\n\n[^c]: d\n"
  expect(markdownOf(handleWith(source, {}, using), {}, using)).toBe(source)
})

it("shows as its source, which can be edited as text", () => {
  const handle = handleWith("$a_1$ and [[b]]\n\n[^c]: d")
  const text = (value) => adapter.schema.text(value)
  const mark = adapter.schema.mark("strong")
  editField(adapter, handle, PATH, (tr) =>
    tr.insert(25, text(" *e*")).delete(15, 16).insert(5, text("*x")).addMark(2, 3, mark),
  )
  expect(readField(adapter, handle.doc(), PATH).textContent).toBe("$a_1*x$ and [[b][^c]: d *e*")
  expect(markdownOf(handle)).toBe("$a_1*x$ and \\[\\[b\\]\n\n[^c]: d *e*\n")
})

it.each([
  ["(c)", "[[a]]&#40;c)\n"],
  [" $c$", "[[a]] \\$c\\$\n"],
])("does not take in the text %j after it", (typed, expected) => {
  const handle = handleWith("[[a]]")
  editField(adapter, handle, PATH, (tr) => tr.insert(6, adapter.schema.text(typed)))
  expect(markdownOf(handle)).toBe(expected)
})

it.each([
  ["[[a]] b", "\\[\\[a\\]\\] b"],
  ["\\[\\[a\\]\\] b", "[[a]] b"],
  ["$a_1 * b$", "$a_2 * c$ or $5"],
  ["[[a]]", "[^1] [[b]] [[a]]"],
])("is changed from %j to %j", (before, after) => {
  for (const edit of [
    update,
    (handle, source) => editFieldFromMarkdown(adapter, handle, PATH, source),
  ]) {
    const handle = handleWith(before)
    edit(handle, after)
    expect(markdownOf(handle)).toBe(`${after}\n`)
  }
})

it("is whole again when a suggestion that takes it apart is rejected", () => {
  const handle = handleWith("pay $a_*$ now")
  suggestEditFromMarkdown(adapter, handle, PATH, "pay $5 now", { user })
  expect(markdownOf(handle, { suggestions: "rejected" })).toBe("pay $a_*$ now\n")
})

it("keeps the address of a link that only a footnote has", () => {
  expect(markdownOf(handleWith("[^a]: See [b][c], `[c]`\n\n[c]: /d"))).toBe(
    "[^a]: See [b](/d), `[c]`\n",
  )
})

describe("HTML", () => {
  const tagsIn = (source) =>
    new MarkdownIt({ html: true }).render(source).match(/<\/?(x|!--)[^>]*>?/g)

  it("needs the option on import and on export, and stays through an update without it", () => {
    const escaped = "Press \\<kbd>Q\\</kbd>\n"
    expect(markdownOf(handleWith("Press <kbd>Q</kbd>"), html)).toBe(escaped)
    const handle = handleWith("Press <kbd>Q</kbd>", html)
    expect(markdownOf(handle)).toBe(escaped)
    update(handle, escaped.replace("Press", "Hit"))
    expect(markdownOf(handle, html)).toBe("Hit <kbd>Q</kbd>\n")
  })

  it("does not swallow the rest once its end is deleted", () => {
    const handle = handleWith("<!-- a -->\n\nb", html)
    editField(adapter, handle, PATH, (tr) => tr.delete(7, 11))
    expect(markdownOf(handle, html)).toBe("\\<!-- a\n\nb\n")
  })

  it.each([
    ["$a<x>b$ [[c]]", "$a< x>b$ [[c]]"],
    ["[[<x>]]", "[[\\<x>]]"],
    ["> [!TIP] <x>", "> [!TIP] \\<x>"],
    ["$$\n<x>\n$$", "$$\n< x>\n$$"],
    ["[^a]: b\n\n    <x>", "[^a]: b\n\n    \\<x>"],
    ["[^a]: <x> `<x>` <http://b>", "[^a]: \\<x> `<x>` <http://b>"],
  ])("is text inside %j", (source, expected) => {
    const handle = handleWith(source)
    expect(markdownOf(handle)).toBe(`${expected}\n`)
    update(handle, `${expected}\n\nMore`)
    expect(markdownOf(handle, html)).toBe(`${source}\n\nMore\n`)
  })

  it.each(["[^a]: `` `<x>`` <x>`", "$[a]($`)<x>`", "$$\n```\n$$\n\n```\n<x>\n```"])(
    "is not let out by %j",
    (source) => {
      const exported = markdownOf(handleWith(source))
      expect(tagsIn(exported)).toBe(null)
      expect(exported).toMatch(/\\[$[]/)
    },
  )

  it("is in no export without the option, whatever has the mark", () => {
    const PARTS = [
      "$",
      "$$",
      "[[",
      "]]",
      "[^a]",
      ": ",
      "[!A]",
      "<x>",
      "<x a='",
      "'>",
      "<!--",
      "-->",
    ]
    PARTS.push(
      "`",
      "```",
      "\\",
      "\\(",
      "\\)",
      "\n",
      "\n\n",
      "\t",
      "    ",
      "a",
      "|",
      "-|-",
      "](",
      ")",
    )
    check(
      fc.property(seeds, (seed) => {
        const random = new Random(seed)
        const some = (most, make) => Array.from({ length: 1 + random.int(most) }, make).flat()
        const inner = () => some(5, () => random.pick(PARTS)).join("")
        const [open, close] = [
          ["$", "[[", "$$\n", "[^a]: ", "[!A] "],
          ["$", "]]", "\n$$", "", ""],
        ]
        const piece = () => {
          const index = random.int(open.length)
          if (random.oneIn(8)) return embed("paragraph/__ext__spantree.break")
          if (random.oneIn(3)) return { text: inner(), marks: { "__ext__spantree.code": true } }
          const text = open[index] + inner() + close[index]
          return { text, marks: { "__ext__spantree.verbatim": true } }
        }
        const types = [
          "paragraph",
          "heading",
          "code-block",
          "unordered-list-item",
          "blockquote/paragraph",
        ]
        const spans = spansOf(some(3, () => [block(random.pick(types)), ...some(2, piece)]))
        const source = toMarkdown(adapter, pmDocFromSpans(adapter, spans))
        expect(tagsIn(source), source).toBe(null)
      }),
      400,
    )
  })

  it.each([null, { html: "yes" }, { suggestions: "open" }])("refuses the options %j", (options) => {
    expect(() => toMarkdown(adapter, doc(p()), options)).toThrow(
      expect.objectContaining({ code: "invalid-option" }),
    )
  })
})
