// @vitest-environment node
import { generateAutomergeUrl } from "@automerge/automerge-repo"
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { WebSocket } from "ws"
import {
  append,
  audit,
  clear,
  comment,
  editor,
  paste,
  press,
  select,
  status,
  tree,
  until,
  useDemo,
} from "./demo-page.js"
import { startDemo } from "./demo-server.js"
import { GOOGLE_DOCS, WORD } from "./pasted.js"

const demo = useDemo()
const { visit, pair } = demo

describe("a shared document", () => {
  it("gets a link, and is co-edited from it", async () => {
    const [a, b] = await pair()
    expect(a.url()).toMatch(/#automerge:\w+$/)
    await append(a, "h1", " now")
    await append(b, "h2", " next")
    await until(() => tree(a)).toMatch(/together now.*try next/)
    await until(() => tree(b)).toBe(await tree(a))
  })

  it("keeps edits through going offline, a reload, and a killed server", async () => {
    const [a, b] = await pair()
    await a.context().setOffline(true)
    await until(() => status(a)).toMatch(/^Offline/)
    await append(a, "h1", " offline")
    await append(b, "h2", " online")
    await a.context().setOffline(false)
    await until(() => tree(b)).toMatch(/together offline.*try online/)

    await demo.kill()
    await until(() => status(a)).toMatch(/^Offline/)
    await append(a, "h1", " killed")
    await append(b, "h2", " too")
    // Only its own storage has this page's last edit now.
    const [link, context] = [a.url(), a.context()]
    await a.waitForTimeout(500)
    await a.close()
    await demo.restart()
    const again = await context.newPage()
    await again.goto(link)
    for (const page of [again, b])
      await until(() => tree(page)).toMatch(/together offline killed.*try online too/)

    const expected = await tree(b)
    await b.waitForTimeout(500)
    for (const page of [again, b]) await page.close()
    await demo.kill()
    // This one builds its own page, exactly as `npm start` does.
    await demo.restart({ sharesBuild: false })
    expect(await tree(await visit(link))).toBe(expected)
  })

  it.each([
    ["nonsense", /not a link to a document/],
    [generateAutomergeUrl(), /not available/],
  ])("explains bad link %#", async (link, message) => {
    const page = await visit(`${demo.url}/#${link}`)
    expect(await page.getByRole("alert").textContent()).toMatch(message)
  })
})

describe("the server", () => {
  it.each(["https://example.com", "http://127.0.0.1:1", undefined])(
    "refuses a socket from origin %s",
    async (origin) => {
      const [error] = await once(new WebSocket(demo.url.replace("http", "ws"), { origin }), "error")
      expect(error.message).toMatch(/403/)
    },
  )

  it("says what is wrong with its settings", async () => {
    await expect(startDemo({ PORT: "x" })).rejects.toThrow(/PORT must be a number/)
    await expect(startDemo({ PORT: demo.port }, { sharesBuild: true })).rejects.toThrow(/is in use/)
  })
})

describe("writing", () => {
  it("has links, images, tables and callouts in the toolbar and the inspector", async () => {
    const [a, b] = await pair()
    await clear(a)
    await a.keyboard.type("word")
    await select(editor(a).locator("p"))
    await press(a, "Link")
    await a.getByLabel("Address").fill("https://example.com/")
    await press(a, "Apply")
    await press(a, "Callout")
    await a.getByLabel("Tone").selectOption("warning")
    await select(editor(a).locator("p"), true)
    await press(a, "Image")
    await a
      .getByLabel("in place of a file")
      .fill("data:image/gif;base64,R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7")
    await a.getByLabel("Description").fill("dot")
    await a.getByLabel("Description").press("Enter")
    await press(a, "Table")
    await press(a, "Add column")
    await until(() => editor(b).locator("td").count()).toBe(12)
    expect(
      await editor(b).locator('[data-tone=warning] a[href="https://example.com/"]').textContent(),
    ).toBe("word")
    expect(await editor(b).locator("img[alt=dot]").count()).toBe(1)
  })

  it("works by keyboard alone", async () => {
    const page = await visit()
    const focused = () => page.evaluate(() => document.activeElement.ariaLabel)
    for (let stops = 0; stops < 15 && (await focused()) !== "Document"; stops++)
      await page.keyboard.press("Tab")
    await page.keyboard.press("Control+a")
    await page.keyboard.press("Backspace")
    await page.keyboard.type("- one\ntwo")
    await page.keyboard.press("Tab")
    await page.keyboard.press("Escape")
    for (let stops = 0; stops < 15 && (await focused()) !== "Bold"; stops++)
      await page.keyboard.press("ArrowRight")
    await page.keyboard.press("Enter")
    await page.keyboard.type("!")
    expect(await tree(page)).toBe(
      'doc(bullet_list(list_item(paragraph("one"), bullet_list(list_item(paragraph("two", strong("!")))))))',
    )
  })

  const TABLE = 'table(table_row(table_cell(paragraph("a")), table_cell(paragraph("b"))))'
  it.each([
    [
      "Google Docs",
      GOOGLE_DOCS,
      `doc(heading("Plan"), paragraph("Plain, ", strong("bold"), ", ", em("slanted"), " ", link("link")), bullet_list(list_item(paragraph("outer"), bullet_list(list_item(paragraph("inner"))))), ${TABLE})`,
    ],
    [
      "Word",
      WORD,
      `doc(heading("Report"), paragraph("Plain, ", strong("bold"), " and ", em("slanted")), bullet_list(list_item(paragraph("outer"), bullet_list(list_item(paragraph("inner")))), list_item(paragraph("again"))), ordered_list(list_item(paragraph("first"))), ${TABLE})`,
    ],
  ])("takes a paste from %s", async (_, html, expected) => {
    const [a, b] = await pair()
    await clear(a)
    await paste(a, { "text/html": html })
    await until(() => tree(b)).toBe(expected)
  })
})

describe("working together", () => {
  it("shows a peer's caret and name, as text, without moving a letter or taking a click", async () => {
    const [a, b] = await pair()
    const title = editor(b).locator("h1")
    const box = () =>
      title.evaluate((h1) => {
        const range = new Range()
        range.selectNodeContents(h1)
        return [Math.round(range.getBoundingClientRect().right), h1.offsetHeight]
      })
    await a.getByLabel("Your name").fill("<i>x")
    await select(editor(a).locator("h2"), true)
    await until(() => editor(b).locator("h2 .spantree-caret").allTextContents()).toEqual(["<i>x"])
    expect(await b.getByRole("list", { name: "Also here" }).textContent()).toBe("<i>x")
    // A new name makes the page join anew. If the peer's caret came back just as an arrow key moved
    // the selection, ProseMirror would put that back.
    await until(() => a.locator(".spantree-caret").count()).toBe(1)
    // The title's second word does not fit on its first line here, but half of it would.
    await title.evaluate((h1) => (h1.style.width = "6em"))
    const before = await box()
    await select(editor(a).locator("h1"), true)
    for (let left = 0; left < 6; left++) await a.keyboard.press("ArrowLeft")
    await until(() => title.innerHTML()).toMatch(/^Write to<span/)
    expect(await box()).toEqual(before)
    const takesClick = await title.locator(".spantree-caret-name").evaluate((label) => {
      const { x, y, width, height } = label.getBoundingClientRect()
      return label.parentNode.contains(document.elementFromPoint(x + width / 2, y + height / 2))
    })
    expect(takesClick).toBe(false)

    await append(b, "h1", "!")
    expect(await title.innerHTML()).toMatch(/^Write to<span.*gether!$/)
    const link = a.url()
    await a.goto("about:blank")
    // A worker can end with its page before it has said goodbye. Skip the 15 seconds of silence
    // after which the other worker gives up on it.
    await b.workers()[0].evaluate(() => {
      const { now } = Date
      Date.now = () => now() + 15_000
    })
    await until(() => b.locator(".spantree-caret").count()).toBe(0)
    await a.goto(link)
    await until(() => b.locator(".spantree-caret").allTextContents()).toEqual(["<i>x"])
  })

  it("keeps comments in the margin, level with their text", async () => {
    const [a, b] = await pair()
    await select(editor(a).locator("h2"))
    await comment(a, "Comment", "<b>why?")
    await comment(b, "Reply", "because")
    await until(() => a.locator(".thread").textContent()).toMatch(
      /Things to try.*<b>why\?.*because/,
    )
    const [card, text] = await Promise.all(
      [".thread", ".spantree-comment"].map((selector) => b.locator(selector).first().boundingBox()),
    )
    expect(Math.abs(card.y - text.y)).toBeLessThan(20)
    await press(b, "Resolve")
    await until(() => a.locator(".spantree-comment").count()).toBe(0)
    await press(a, "Resolved (1)")
    await press(a, "Delete")
    await press(a.getByRole("alertdialog"), "Delete")
    await until(() => b.getByText("Resolved (1)").count()).toBe(0)
  })

  it("lists versions, compares one with the present or the one before, and restores it", async () => {
    const [a, b] = await pair()
    const sample = await tree(a)
    await b.getByLabel("Your name").fill("Second")
    await append(b, "h1", " today")
    await until(() => tree(a)).toContain("today")
    await press(a, "History")
    const versions = a.getByLabel("Versions").locator("option")
    await until(() => versions.first().textContent()).toMatch(/by .*Second$/)
    await a.getByLabel("One author in each").check()
    await until(() => versions.first().textContent()).toMatch(/by Second$/)
    const inserted = () =>
      a
        .locator("dialog ins")
        .evaluateAll((all) => all.map((ins) => `${ins.textContent}: ${ins.title}`))
    await until(inserted).toEqual([" today: Inserted by Second"])
    await a.getByLabel("Compare with").selectOption("The version before")
    await until(async () => (await inserted())[0]).toMatch(/^Write together: Inserted by Guest/)
    await press(a, "Restore this version")
    await until(() => tree(b)).toBe(sample)
  })

  it("shows authors while its switch is on, and duplicates with comments and no past", async () => {
    const [a, b] = await pair()
    await b.getByLabel("Your name").fill("Second")
    await a.getByRole("switch", { name: "Authors" }).check()
    await append(b, "h1", " today")
    const spans = editor(a).locator("h1 .spantree-author")
    const looks = () =>
      spans.evaluateAll((all) =>
        all.map((span) => [
          span.textContent,
          span.title,
          getComputedStyle(span).textDecorationStyle,
        ]),
      )
    await until(looks).toEqual([
      ["Write together", expect.stringMatching(/^Guest/), "solid"],
      [" today", "Second", "dashed"],
    ])
    await audit(a)
    await a.getByRole("switch", { name: "Authors" }).uncheck()
    expect(await spans.count()).toBe(0)
    await select(editor(a).locator("h2"))
    await comment(a, "Comment", "Keep this")

    const [link, shown] = [a.url(), await tree(a)]
    await Promise.all([a.waitForEvent("load"), press(a, "Duplicate")])
    await a.getByText("Keep this").waitFor()
    expect([a.url() === link, await tree(a)]).toEqual([false, shown])
    await a.getByRole("switch", { name: "Authors" }).check()
    await until(looks).toEqual([["Write together today", expect.stringMatching(/^Guest/), "solid"]])
  })

  it("exports, edits and imports Markdown", async () => {
    const [a, b] = await pair()
    await press(a, "Markdown")
    const source = a.getByLabel("Source")
    const [download] = await Promise.all([a.waitForEvent("download"), press(a, "Download")])
    expect(readFileSync(await download.path(), "utf8")).toMatch(
      /^# Write together\n[^]*- \[x\] Open[^]*\| A letter \|/,
    )
    await append(b, "h2", " meanwhile")
    await until(() => tree(a)).toContain("meanwhile")
    await source.fill((await source.inputValue()).replace("Select some", "Choose some"))
    await press(a, "Apply")
    await until(() => tree(b)).toMatch(/callout\(paragraph\("Choose some.*try meanwhile/)

    const pick = (buffer) =>
      a
        .getByLabel("Import a file")
        .setInputFiles({ name: "a.md", mimeType: "text/markdown", buffer })
    await press(a, "Markdown")
    await pick(Buffer.from("café", "latin1"))
    await until(() => a.locator("dialog .problem").textContent()).toMatch(
      /line 1 is not valid UTF-8/,
    )
    await pick(Buffer.from("\ufeff## Café\r\n", "utf16le"))
    await until(() => tree(b)).toBe('doc(heading("Café"))')

    const file = "---\ntitle: Notes\n---\n\n## Tea\n"
    await press(a, "Markdown")
    await pick(Buffer.from(file))
    await until(() => tree(b)).toBe('doc(heading("Tea"))')
    await append(b, "h2", "pot")
    await press(b, "Markdown")
    const [saved] = await Promise.all([b.waitForEvent("download"), press(b, "Download")])
    expect(readFileSync(await saved.path(), "utf8")).toBe(file.replace("Tea", "Teapot"))
  })
})

it("explains itself side by side", async () => {
  const page = await visit(`${demo.url}/#side-by-side`)
  const [left, right] = ["Left", "Right"].map((name) =>
    page.getByRole("region", { name, exact: true }),
  )
  const listing = (name) => page.getByRole("region", { name }).textContent()
  await page.getByLabel("smaller schema").check()
  await page.getByLabel("Offline").check()
  await append(left, "h1", "!")
  await append(right, "[data-unknown-block] p", "?")
  expect(await listing("last edit, Left")).toBe('insert "!"')
  expect(await listing("spans, Right")).toMatch(
    /"Write together"[^]*callout {"~wraps":true,"tone":"tip"/,
  )
  await page.getByLabel("Offline").uncheck()
  await until(() => tree(left)).toMatch(
    /together!.*callout\(paragraph\("Select[^"]*\?".*table_header/,
  )
  await until(() => listing("spans, Right")).toBe(await listing("spans, Left"))
})

it.each([
  ["light", 1280],
  ["dark", 1280],
  ["light", 360],
  ["dark", 360],
])("has no axe findings and fits the screen: %s, %i pixels", async (colorScheme, width) => {
  const options = { colorScheme, viewport: { width, height: 800 } }
  const page = await visit(demo.url, options)
  await select(editor(page).locator("td p").first())
  await comment(page, "Comment", "a note")
  await press(page, "Reply")
  await audit(page)
  await append(page, "h2", " /")
  await page.getByRole("listbox").waitFor()
  await audit(page)
  await page.keyboard.press("Control+k")
  await audit(page)
  for (const name of ["History", "Markdown", "Image"]) {
    if (width < 960 && name !== "Image") await press(page, "More")
    await press(page, name)
    await page.getByRole("dialog").waitFor()
    await audit(page)
    await page.keyboard.press("Escape")
  }
  await audit(await visit(`${demo.url}/#side-by-side`, options))
})
