// @vitest-environment node
/* global A, commands, block, embed, getSuggestions, outline, start, settled, me, other */
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from "vitest"
import { serveSite } from "../../demo/site.js"
import { launchBrowser } from "../support/chromium.js"

let site, browser, page
const errors = []

beforeAll(async () => {
  ;[site, browser] = await Promise.all([serveSite("test/browser/page"), launchBrowser()])
  page = await browser.newPage()
  page.on("pageerror", (error) => errors.push(error))
  await page.goto(site.url)
  await page.waitForFunction(() => window.start)
})
afterAll(async () => {
  await browser?.close()
  site?.server.close()
})
afterEach(() => expect(errors.splice(0)).toEqual([]))

const run = (task, argument) => page.evaluate(`void (${task})(${JSON.stringify(argument)})`)
const eventually = (read) => expect.poll(() => page.evaluate(read), { timeout: 10_000 })
const expectDoc = (content) => eventually(() => settled()).toEqual([`doc(${content})`])

/** The point at a position of the document. */
async function pointAt(find) {
  const { left, top, bottom } = await page.evaluate(`me.view.coordsAtPos((${find})())`)
  return [left, (top + bottom) / 2]
}

async function drag(from, to) {
  await page.mouse.move(...from)
  await page.mouse.down()
  await page.mouse.move(...to, { steps: 8 })
  await page.mouse.up()
}

describe("an input method", () => {
  it.each(
    [
      [
        "another paragraph",
        () => other.after("two").type("!"),
        'paragraph("one日本 end"), paragraph("two!")',
      ],
      [
        "my paragraph, before me",
        () => other.before("one").type("!"),
        'paragraph("!one日本 end"), paragraph("two")',
      ],
      [
        "my paragraph, after me",
        () => other.after("end").type("!"),
        'paragraph("one日本 end!"), paragraph("two")',
      ],
      [
        "a split of my paragraph",
        () => other.before("end").run(commands.splitBlock),
        'paragraph("one日本 "), paragraph("end"), paragraph("two")',
      ],
      [
        "a quote around me",
        () => other.after("one").run(commands.wrapIn(other.state.schema.nodes.blockquote)),
        'blockquote(paragraph("one日本 end")), paragraph("two")',
      ],
    ].flatMap((row) => [
      [row[0], undefined, ...row.slice(1)],
      [row[0], 20, ...row.slice(1)],
    ]),
  )("composes on while a peer edits %s, with batchMs %s", async (_, batchMs, edit, expected) => {
    await run((batchMs) => (start("one end\n\ntwo", { batchMs }), me.after("one")), batchMs)
    const session = await page.context().newCDPSession(page)
    const compose = (text) =>
      session.send("Input.imeSetComposition", {
        text,
        selectionStart: text.length,
        selectionEnd: text.length,
      })
    await compose("に")
    await run(edit)
    await run(() => me.pull(other))
    await compose("にほ")
    await compose("にほん")
    expect(await page.evaluate(() => me.view.composing)).toBe(true)
    await session.send("Input.insertText", { text: "日本" })
    await expectDoc(expected)
  })

  it("keeps both of two emoji with the same first code unit", async () => {
    await run(() => (start("😀"), me.select(1)))
    await page.keyboard.insertText("😁")
    await expectDoc('paragraph("😁😀")')
  })
})

describe("suggesting", () => {
  const suggested = () =>
    eventually(() => [
      ...settled().slice(1),
      ...getSuggestions(other.state).map((s) => s.description),
    ])

  it.each([
    ["at a caret", () => me.after("one"), "Add “日本語”"],
    ["over a selection", () => me.over("one"), "Replace “one” with “日本語”"],
    ["in code", () => me.after("two"), "Add “日本語”"],
    ["in a new block", () => me.after("end").run(commands.splitBlock), "Add “日本語”"],
  ])("composes with an input method %s", async (_, place, expected) => {
    await run(() => start("so one end\n\n```\ntwo\n```", { suggesting: true }))
    await run(place)
    const session = await page.context().newCDPSession(page)
    for (const [drafts, text] of [
      [["に", "にほ", "にほん"], "日本"],
      [["g", "ご"], "語"],
    ]) {
      for (const text of drafts)
        await session.send("Input.imeSetComposition", {
          text,
          selectionStart: text.length,
          selectionEnd: text.length,
        })
      expect(await page.evaluate(() => me.view.composing)).toBe(true)
      await session.send("Input.insertText", { text })
    }
    await suggested().toEqual([expected])
  })

  it("tracks the browser's own deleting and typing, also beside deleted text", async () => {
    await run(() => (start("one two\n\n```\ncode\n```", { suggesting: true }), me.after("two")))
    for (const key of ["Backspace", "Backspace", "End", "Backspace", "x", "y", "Backspace", "z"]) {
      await page.keyboard.press(key)
      await page.evaluate(() => new Promise(requestAnimationFrame))
    }
    await run(() => me.before("code"))
    for (const key of ["Delete", "Delete", "a", "b"]) await page.keyboard.press(key)
    await suggested().toEqual(["Replace “two” with “xz”", "Replace “co” with “ab”"])
    expect(await page.evaluate(() => me.view.dom.textContent)).toBe("one xztwocoabde")
  })
})

describe("unknown content", () => {
  const BOX = '__ext__acme.box {"n":1,"s":"x"}'
  const PIN = 'paragraph/__ext__acme.pin {"at":[1,2]}'
  const stored = () => outline(other.pull(me).spans)
  const attrsOf = () =>
    me.spans
      .filter(({ value }) => `${value.type}`.includes("acme"))
      .map(({ value }) =>
        Object.keys(value.attrs)
          .sort()
          .map((key) => A.isImmutableString(value.attrs[key]) || typeof value.attrs[key]),
      )

  beforeEach(() =>
    run(() =>
      start([
        block("paragraph"),
        "a",
        embed("paragraph/__ext__acme.pin", { at: [1, 2] }),
        "b",
        block("__ext__acme.box", { n: 1, s: "x" }),
        "in",
        block("paragraph"),
        "last",
      ]),
    ),
  )

  it("keeps an embed through cut and paste", async () => {
    await page.locator("[data-spantree-embed]").click()
    await page.keyboard.press("Control+x")
    await eventually(stored).not.toContain(PIN)
    await run(() => me.after("last"))
    await page.keyboard.press("Control+v")
    await eventually(stored).toEqual(["paragraph", '"ab"', BOX, '"in"', "paragraph", '"last"', PIN])
  })

  it("keeps a block through cut and paste, with the types of its values", async () => {
    await run(() => me.selectNode(5))
    await page.keyboard.press("Control+x")
    await eventually(stored).not.toContain(BOX)
    await run(() => me.after("last"))
    await page.keyboard.press("Control+v")
    await eventually(stored).toEqual([
      "paragraph",
      '"a"',
      PIN,
      '"b"',
      "paragraph",
      '"last"',
      BOX,
      '"in"',
    ])
    expect(await page.evaluate(attrsOf)).toEqual([["object"], ["number", true]])
  })

  it("keeps an unknown attribute of a known block through cut and paste", async () => {
    const heading = 'heading {"align":"right","level":2}'
    await run(() =>
      start([block("heading", { level: 2, align: "right" }), "head", block("paragraph"), "last"]),
    )
    await run(() => me.selectNode(0))
    await page.keyboard.press("Control+x")
    await eventually(stored).toEqual(["paragraph", '"last"'])
    await run(() => me.after("last"))
    await page.keyboard.press("Control+v")
    await eventually(stored).toEqual(["paragraph", '"last"', heading, '"head"'])
  })

  it("keeps an embed that is dragged", async () => {
    const [x, y] = await pointAt(() => 2)
    await drag([x + 6, y], await pointAt(() => me.find("st")))
    await eventually(stored).toEqual([
      "paragraph",
      '"ab"',
      BOX,
      '"in"',
      "paragraph",
      '"la"',
      PIN,
      '"st"',
    ])
  })

  it("keeps a block that is dragged", async () => {
    await run(() => me.selectNode(5))
    await drag(await pointAt(() => me.find("in") + 1), await pointAt(() => me.find("last") + 4))
    await eventually(stored).toEqual([
      "paragraph",
      '"a"',
      PIN,
      '"b"',
      "paragraph",
      '"last"',
      BOX,
      '"in"',
    ])
  })

  it("keeps both through delete and undo", async () => {
    const before = await page.evaluate(stored)
    await page.keyboard.press("Control+a")
    await page.keyboard.press("Backspace")
    await expectDoc("paragraph")
    await page.keyboard.press("Control+z")
    await eventually(stored).toEqual(before)
  })
})

describe("the caret", () => {
  it.each([
    [
      "edits above and below",
      () => other.before("top").type("1").after("bottom").run(commands.splitBlock),
      'paragraph("1top"), paragraph("mi|d"), paragraph("bottom"), paragraph',
    ],
    [
      "wraps my block",
      () => other.after("mi").run(commands.wrapIn(other.state.schema.nodes.blockquote)),
      'paragraph("top"), blockquote(paragraph("mi|d")), paragraph("bottom")',
    ],
    [
      "retypes my block",
      () => other.after("mi").run(commands.setBlockType(other.state.schema.nodes.heading)),
      'paragraph("top"), heading("mi|d"), paragraph("bottom")',
    ],
  ])("stays put when a peer %s", async (_, edit, expected) => {
    await run(() => start("top\n\nmid\n\nbottom"))
    await page.mouse.click(...(await pointAt(() => me.find("mid") + 2)))
    await eventually(() => me.state.selection.from).toBe(8)
    await run(edit)
    await run(() => me.pull(other))
    await page.keyboard.type("|")
    await expectDoc(expected)
  })

  it("types bold after bold is switched on and a peer's edit arrives", async () => {
    await run(() => (start("a\n\nb"), me.after("a")))
    await page.keyboard.press("Control+b")
    await run(() => me.pull(other.after("b").type("!")))
    await page.keyboard.type("x")
    await expectDoc('paragraph("a", strong("x")), paragraph("b!")')
  })
})

it("writes batched edits when the editor loses the focus", async () => {
  await run(() => start("", { batchMs: 600_000 }))
  await page.keyboard.type("abc")
  expect(await page.evaluate(() => me.handle.doc().text)).toBe("")
  await run(() => me.view.dom.blur())
  await expectDoc('paragraph("abc")')
})

it("stores a column's width when its edge is dragged", async () => {
  await run(() => start("| a | b |\n|-|-|\n| c | d |", { schema: "rich" }))
  const { x, y, width } = await page.locator("th").first().boundingBox()
  await page.mouse.move(x + width - 2, y + 10, { steps: 3 })
  await drag([x + width - 2, y + 10], [x + 198, y + 10])
  await eventually(() =>
    other.pull(me).doc.firstChild.content.content.map((row) => row.firstChild.attrs.colwidth),
  ).toEqual([[200], [200]])
})

describe("schema rules", () => {
  const addFigure = () => {
    start("before", { schema: "rules" })
    me.edit((tr, schema) =>
      tr.insert(8, schema.node("figure", null, schema.node("caption", null, schema.text("cap")))),
    )
  }

  it("keep a dragged selection inside the limit that it starts in", async () => {
    await run(addFigure)
    await drag(await pointAt(() => me.find("cap") + 2), await pointAt(() => 3))
    await page.keyboard.press("Backspace")
    await expectDoc('paragraph("before"), figure(caption("p"))')
  })

  it("select an object by keyboard, get past a final one, and delete it whole", async () => {
    await run(addFigure)
    await run(() => me.after("before"))
    for (const key of ["ArrowRight", "ArrowRight", "z"]) await page.keyboard.press(key)
    await expectDoc('paragraph("before"), figure(caption("cap")), paragraph("z")')
    await run(() => me.before("z"))
    for (const key of ["Backspace", "Backspace"]) await page.keyboard.press(key)
    await expectDoc('paragraph("before"), paragraph("z")')
  })

  it("unwrap a quote that is dropped into a quote", async () => {
    await run(() => start("text\n\n> one", { schema: "rules" }))
    const [x, y] = await pointAt(() => me.find("one") + 3)
    const data = {
      items: [{ mimeType: "text/html", data: "<p>a</p><blockquote><p>b</p></blockquote>" }],
      dragOperationsMask: 1,
    }
    const session = await page.context().newCDPSession(page)
    for (const type of ["dragEnter", "dragOver", "drop"])
      await session.send("Input.dispatchDragEvent", { type, x, y, data })
    await expectDoc('paragraph("text"), blockquote(paragraph("onea"), paragraph("b"))')
  })
})

it("keeps a move of the caret that the browser has yet to tell of when a peer's edit arrives", async () => {
  await run(() => {
    start("one\n\ntwo")
    me.after("one")
  })
  await run(() => {
    getSelection().modify("move", "backward", "character")
    me.pull(other.after("two").type("!"))
  })
  await page.keyboard.type("X")
  await expectDoc('paragraph("onXe"), paragraph("two!")')
})

it("suggests just the words that are typed over others, when those start alike", async () => {
  await run(() => {
    start("see a link or so", { schema: "rich", suggesting: true })
    me.over("a link")
  })
  await page.keyboard.type("a pic")
  await eventually(() => getSuggestions(me.state).map(({ description }) => description)).toEqual([
    "Replace “a link” with “a pic”",
  ])
})
