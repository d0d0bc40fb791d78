import { basicSchemaAdapter, SchemaRules } from "spantree"
import { imagePlugin } from "spantree/editing"
import { describe, expect, it } from "vitest"
import { adapter as demo } from "../../demo/page/schema.js"
import { fromWord, line, listed, span, WORD_PICTURE } from "../browser/pasted.js"
import { paste } from "../support/keys.js"
import { adapters } from "../support/schemas.js"
import { resultOf } from "./support.js"

// ProseMirror reads a pasted style sheet by an older name, which happy-dom lacks.
Object.defineProperty(CSSStyleSheet.prototype, "rules", {
  configurable: true,
  get() {
    return this.cssRules
  },
})

/** An outline of what pasting gives at the end of `text`, followed by what the user is told. */
async function pasted(html, { adapter = demo, text = "", hasImagePlugin = false } = {}) {
  const { schema } = adapter
  const start = schema.topNodeType.createAndFill(
    null,
    schema.node("paragraph", null, text ? schema.text(text) : null),
  )
  const told = new Set()
  const onError = ({ code, message }) => told.add(`${code}: ${message}`)
  const plugins = () => (hasImagePlugin ? [imagePlugin(adapter, { store: null, onError })] : [])
  const act = async (me) => {
    paste(me.select(me.doc.content.size - 1), { "text/html": html })
    await new Promise((resolve) => setTimeout(resolve))
  }
  return [await resultOf(adapter, start, act, { plugins, onError }), ...told].join(" ! ")
}
const gives = async (_, html, expected) => expect(await pasted(html)).toBe(expected)

describe("from Word", () => {
  const normal = (text) => `<p class=MsoNormal>${text}<o:p></o:p></p>\n`
  const items = (...labels) => labels.map((label, i) => listed("abcd"[i], 0, 1, label)).join("")
  const online = (tag, level, text, start = 1) =>
    `<div class="ListContainerWrapper SCXW1 BCX8"><${tag} role="list" start="${start}"><li data-listid="1" data-aria-level="${level}" role="listitem" class="OutlineElement Ltr"><p class="Paragraph"><span class="TextRun">${text}</span></p></li></${tag}></div>`

  // prettier-ignore
  it.each([
    ["numbers that go on after a paragraph", items("1.", "2.") + normal("x") + items("3.", "4."), "ol(li(p(a)) li(p(b))) p(x) ol3(li(p(a)) li(p(b)))"],
    ["numbers that start again", items("1)", "2)", "1)"), "ol(li(p(a)) li(p(b))) ol(li(p(c)))"],
    ["letters", items("(a)", "(b)"), "ola(li(p(a)) li(p(b)))"],
    ["letters that pass i", items("H.", "I.", "J."), "olA8(li(p(a)) li(p(b)) li(p(c)))"],
    ["Roman numerals", items("iv.", "v."), "oli4(li(p(a)) li(p(b)))"],
    ["bullets in a symbol font", items("o", "§", "Ø", "-"), "ul(li(p(a)) li(p(b)) li(p(c)) li(p(d)))"],
    ["legal numbers", listed("a", 0, 1, "2") + listed("b", 0, 2, "2.1") + listed("c", 0, 2, "2.2"), "ol2(li(p(a) ol(li(p(b)) li(p(c)))))"],
    ["bullets a level under numbers", items("1.") + listed("x", 1, 2, "o") + listed("b", 0, 1, "2."), "ol(li(p(a) ul(li(p(x)))) li(p(b)))"],
    ["bullets indented under numbers", items("1.") + listed("x", 1, 1, "·", "margin-left:1.0in;") + listed("b", 0, 1, "2."), "ol(li(p(a) ul(li(p(x)))) li(p(b)))"],
    ["a start at a deeper level", listed("a", 0, 3, "§") + listed("b", 0, 1, "·") + listed("c", 0, 3, "§"), "ul(li(p(a)) li(p(b) ul(li(p(c)))))"],
    ["lists in two cells", `<table><tr><td>${items("·")}</td><td>${items("·")}</td></tr></table>`, "table(table_row(table_cell(ul(li(p(a)))) table_cell(ul(li(p(a))))))"],
    ["a numbered heading", items("2.1").replace(/(<\/?)p\b/g, "$1h2") + normal("x"), "heading2(2.1 a) p(x)"],
    ["an empty line", normal("a") + "<p class=MsoNormal><o:p>&nbsp;</o:p></p>" + normal("b"), "p(a) p() p(b)"],
    ["lists from Word for the web", online("ol", 1, "a") + online("ul", 2, "x") + online("ol", 1, "b", 2), "ol(li(p(a) ul(li(p(x)))) li(p(b)))"],
  ])("keeps %s", (name, body, expected) => gives(name, fromWord(body), expected))

  it("takes the style sheet's word for what a letter counts", async () => {
    const styles =
      "@list l0:level1\n\t{mso-level-start-at:5;\n\tmso-level-number-format:roman-lower;}"
    expect(await pasted(fromWord(items("v."), styles))).toBe("oli5(li(p(a)))")
    expect(await pasted(fromWord(items("v.")))).toBe("ola22(li(p(a)))")
  })

  it("numbers letters where the schema has none, and says so", async () => {
    expect(await pasted(fromWord(items("(b)")), { adapter: basicSchemaAdapter })).toMatch(
      /^ol2\(li\(p\(a\)\)\) ! paste-incomplete: .*letters/,
    )
  })

  it.each([true, false])("says that a picture on disk is left out (%s)", async (hasImagePlugin) => {
    expect(await pasted(fromWord(normal(`a${WORD_PICTURE}b`)), { hasImagePlugin })).toMatch(
      /^p\(ab\) ! paste-incomplete: [^!]*pictures[^!]*$/,
    )
  })
})

describe("from Google Docs", () => {
  const docs = (body) =>
    `<meta charset="utf-8"><b style="font-weight:normal;" id="docs-internal-guid-1">${body}</b><br class="Apple-interchange-newline">`
  const item = (text, type, level = 1) =>
    `<li dir="ltr" style="list-style-type:${type};white-space:pre;" aria-level="${level}">${line(span(text))}</li>`
  const task = (text, isDone) =>
    `<li dir="ltr" role="checkbox" aria-checked="${isDone}" style="list-style-type:none;" aria-level="1"><img src="data:image/png;base64,AAAA" width="18px" alt="${isDone ? "" : "un"}checked" aria-roledescription="checkbox" />${line(span(text).replace("decoration:none", `decoration:${isDone ? "line-through" : "none"}`))}</li>`
  const shifted = (text, align) =>
    span(`<span style="font-size:0.6em;vertical-align:${align};">${text}</span>`)

  // prettier-ignore
  it.each([
    ["nested letters", `<ol start="3">${item("a", "decimal")}<ol>${item("x", "lower-alpha", 2)}</ol>${item("b", "decimal")}</ol>`, "ol3(li(p(a) ola(li(p(x)))) li(p(b)))"],
    ["a start at a deeper level", `<ul><ul>${item("a", "circle", 2)}</ul>${item("b", "disc")}</ul>`, "ul(li(p(a)) li(p(b)))"],
    ["a checklist", `<ul>${task("a", true)}${task("b", false)}</ul>`, "task_list(task_itemtrue(p(a)) task_item(p(b)))"],
    ["raised and lowered text", line(span("m") + shifted("2", "super") + span(" CO") + shifted("2", "sub")), "p(m² CO₂)"],
    ["an empty line", `${line(span("a"))}<br />${line(span("b"))}`, "p(a) p() p(b)"],
  ])("keeps %s", (name, body, expected) => gives(name, docs(body), expected))
})

describe("from a web page", () => {
  const box = (state = "") => `<input type="checkbox" disabled ${state}>`
  const checklist = `<ul class="contains-task-list"><li>${box("checked")} a</li><li><p>${box()} b</p></li></ul>`

  // prettier-ignore
  it.each([
    ["a heading in its item", "<ol><li><h3>Boil</h3><p>a</p></li><li><div><h3>Stir</h3></div><h4>b</h4></li></ol>", "ol(li(p(strong[Boil]) p(a)) li(p(strong[Stir]) heading4(b)))"],
    ["code and a quote in their items", "<ul><li>a</li><li><pre>b</pre></li><li><blockquote>c</blockquote></li></ul>", "ul(li(p(a)) li(p() code_block(b)) li(p() blockquote(p(c))))"],
    ["an item's own number", "<ol><li>a</li><li value=7>b</li><li>c</li></ol>", "ol(li(p(a))) ol7(li(p(b)) li(p(c)))"],
    ["a list of which Word wrote a part", '<ul><li data-aria-level="1">a</li><li>b</li></ul>', "ul(li(p(a)) li(p(b)))"],
    ["a checklist", checklist, "task_list(task_itemtrue(p(a)) task_item(p(b)))"],
    ["tasks among bullets", `<ul><li>a<ul><li><label>${box()}b</label></li></ul></li><li>☑ c</li></ul>`, "ul(li(p(a) task_list(task_item(p(b))))) task_list(task_itemtrue(p(c)))"],
    ["a box outside a list", `<p>${box("checked")}a</p>`, "p(☑ a)"],
    ["powers and indexes", "10<sup>3</sup> x<sup>-<i>n</i></sup> H<sub>2</sub>O", "p(10³ x⁻em[ⁿ] H₂O)"],
    ["notes and ordinals", "1<sup>st</sup><sup>[2]</sup>", "p(1st[2])"],
    ["a table's caption", "<table><caption>c</caption><tr><td>a</td></tr></table>", "p(c) table(table_row(table_cell(p(a))))"],
    ["terms", "<dl><dt>a</dt><dt>b</dt><dd>c</dd></dl>", "p(a) p(b) p(c)"],
  ])("keeps %s", gives)

  it("keeps the first item in its list after text", async () => {
    expect(await pasted("<ol><li>a</li><li>b</li></ol>", { text: "x" })).toBe(
      "p(x) ol(li(p(a)) li(p(b)))",
    )
  })

  it("uses the schema's superscript", async () => {
    const rules = SchemaRules.basic().extend("$text", { allowAttributes: "sup" })
    rules.setAttributeProperties("sup", { parseDOM: [{ tag: "sup" }], toDOM: () => ["sup", 0] })
    const html = '1<sup>a</sup> 2<span style="vertical-align:super">b</span>'
    expect(await pasted(html, { adapter: rules.compile() })).toBe("p(1sup[a] 2sup[b])")
  })

  // prettier-ignore
  it.each([
    ["basic", checklist, /^ul\(li\(p\(☑ a\)\) li\(p\(☐ b\)\)\)$/],
    ["basic", "e<sup>x/2</sup>", /^p\(e\^\(x\/2\)\) ! .*raised/],
    ["basic", "<table><tr><td>1</td><td>2</td></tr></table>", /^p\(1\) p\(2\) ! .*tables/],
    ["basic", '<p>a<video src="v.mp4"></video></p>', /^p\(a\) ! .*videos/],
    ["tiny", '<ul><li>a<img src="a.png"></li><li>b</li></ul>', /^p\(a\) p\(b\) ! .*pictures.*lists/],
    ["odd", "<ul><li><p>a</p></li><li><p>b</p></li></ul>", /^ul\(li\(a\) li\(b\)\)$/],
  ])("keeps in the %s schema what it can of %s", async (name, html, expected) => {
    expect(await pasted(html, { adapter: adapters[name] })).toMatch(expected)
  })

  it("leaves alone what was copied in an editor", async () => {
    const html = '<p data-pm-slice="1 1 []">☐ <img src="file:///a.png"></p>'
    expect(await pasted(html, { hasImagePlugin: true })).toBe("p(☐ <imagefile:///a.png>)")
  })
})
