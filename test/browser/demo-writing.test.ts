// @vitest-environment node
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, describe, expect, it } from "vitest"
import {
  append,
  clear,
  comment,
  drag,
  editor,
  paste,
  press,
  select,
  status,
  tree,
  until,
  useDemo,
} from "./demo-page.js"
import { fromWord, listed, WORD_PICTURE } from "./pasted.js"

const demo = useDemo()
const { visit, pair } = demo
const folder = mkdtempSync(join(tmpdir(), "spantree-"))
afterAll(() => rmSync(folder, { recursive: true }))

const PHONE = { viewport: { width: 375, height: 720 }, hasTouch: true, isMobile: true }
const GIF = "R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7"

async function markdownOf(page) {
  await press(page, "Markdown")
  const text = await page.getByLabel("Source").inputValue()
  await press(page.getByRole("dialog"), "Cancel")
  return text
}

async function importFile(page, text) {
  await press(page, "Markdown")
  const file = { name: "a.md", mimeType: "text/markdown", buffer: Buffer.from(text) }
  await page.getByLabel("Import a file").setInputFiles(file)
  await page.getByRole("dialog").waitFor({ state: "detached" })
}

it("undoes and redoes an import for everyone, with its front matter", async () => {
  const [a, b] = await pair()
  await append(a, "h1", " mine")
  const [sample, source] = [await tree(a), await markdownOf(a)]
  const file = "---\ntitle: Notes\n---\n\n## Tea\n"
  await importFile(a, file)
  await until(() => markdownOf(b)).toBe(file)
  await press(a.locator(".toast"), "Undo")
  await until(() => markdownOf(b)).toBe(source)
  expect(await tree(b)).toBe(sample)
  await a.keyboard.press("Control+Shift+z")
  await until(() => markdownOf(b)).toBe(file)

  await importFile(a, "Other\n")
  await until(() => markdownOf(b)).toBe("Other\n")
  await a.keyboard.press("Control+z")
  await until(() => markdownOf(b)).toBe(file)
})

it("makes links by Mod-k, by pasting and by typing, and opens them", async () => {
  const [a, b] = await pair()
  const links = () =>
    editor(b)
      .locator("a")
      .evaluateAll((all) =>
        all.map((link) => `${link.firstChild.textContent} ${link.getAttribute("href")}`),
      )
  await clear(a)
  await a.keyboard.type("one\ntwo\nSee example.de, notes.md and (www.example.org) ")
  await select(editor(a).locator("p").first())
  await a.keyboard.press("Control+k")
  await a.keyboard.type("javascript:1\n")
  expect(await a.locator(".link .problem").textContent()).toMatch(/not an address/)
  await a.getByLabel("Address").fill("example.com")
  await a.keyboard.press("Enter")
  await select(editor(a).locator("p").nth(1))
  await a.evaluate((text) => navigator.clipboard.writeText(text), `${demo.url}/two`)
  await a.keyboard.press("Control+v")
  await until(links).toEqual([
    "one https://example.com",
    `two ${demo.url}/two`,
    "example.de https://example.de",
    "www.example.org https://www.example.org",
  ])

  const two = editor(a).getByText("two")
  for (const open of [
    () => press(a, `${demo.url}/two`),
    () => a.keyboard.press("Alt+Enter"),
    () => two.click({ modifiers: ["Control"] }),
  ]) {
    const [tab] = await Promise.all([a.context().waitForEvent("page"), open()])
    await until(() => tab.url()).toBe(`${demo.url}/two`)
    await tab.close()
  }
  await editor(a).getByText("one").click()
  await until(() => a.locator(".link .address").textContent()).toBe("https://example.com")
  await press(a, "Remove")
  await until(links).toHaveLength(3)
})

describe("images", () => {
  const widths = (page) =>
    editor(page)
      .locator("img[alt]:not(.ProseMirror-separator)")
      .evaluateAll((all) => all.map((img) => img.naturalWidth))

  /** Drop a file from the disk, as the operating system does. */
  async function drop(page, target, name, bytes) {
    writeFileSync(join(folder, name), bytes)
    const { x, y, width, height } = await page.locator(target).first().boundingBox()
    const session = await page.context().newCDPSession(page)
    const data = { items: [], files: [join(folder, name)], dragOperationsMask: 1 }
    const at = { x: x + width - 4, y: y + height / 2, data }
    for (const type of ["dragEnter", "dragOver", "drop"])
      await session.send("Input.dispatchDragEvent", { type, ...at })
  }

  it("keeps dropped, pasted and imported ones in documents of their own", async () => {
    const [a, b] = await pair()
    const png = await a.screenshot({ clip: { x: 0, y: 0, width: 40, height: 30 } })
    await drop(a, ".prose h2", "shot.png", png)
    await until(() => tree(b)).toContain('heading("Things to try", image)')
    await select(editor(a).locator("h1"), true)
    await a.evaluate(
      async (bytes) => {
        const blob = new Blob([new Uint8Array(bytes)], { type: "image/png" })
        await navigator.clipboard.write([new ClipboardItem({ "image/png": blob })])
      },
      [...png],
    )
    await a.keyboard.press("Control+v")
    await until(() => widths(a)).toEqual([40, 40])
    await paste(a, { "text/html": `a <img alt="dot" src="data:image/gif;base64,${GIF}"> b` })
    await until(() => widths(b)).toEqual([40, 1, 40])
    expect(await tree(b)).toContain('heading("Write together", image, "a ", image, " b")')
    expect((await markdownOf(b)).match(/!\[\w+\]\(automerge:\w+\)/g)).toHaveLength(3)

    await press(b, "Markdown")
    const [download] = await Promise.all([b.waitForEvent("download"), press(b, "Download")])
    const file = readFileSync(await download.path(), "utf8")
    expect(file).toContain(`![dot](data:image/gif;base64,${GIF})`)
    const other = await visit()
    await importFile(other, file)
    await other.reload()
    await until(() => widths(other)).toEqual([40, 1, 40])
    expect(await markdownOf(other)).not.toContain("data:")
  })

  it("shows one that arrives after the text that names it", async () => {
    const [a, b] = await pair()
    await demo.kill()
    await until(() => status(a)).toMatch(/^Offline/)
    await drop(a, ".prose h2", "dot.gif", Buffer.from(GIF, "base64"))
    await until(() => widths(a)).toEqual([1])
    // Only the first browser has the image, and it is away when the second asks the server for it.
    const [image] = /!\[dot\]\(.*\)/.exec(await markdownOf(a))
    const link = a.url()
    await a.goto("about:blank")
    await demo.restart()
    await until(() => status(b)).toBe("Online")
    await paste(b, { "text/plain": image })
    await b.locator("img[data-state=waiting]").waitFor()
    await b.waitForTimeout(1500)
    await a.goto(link)
    await until(() => widths(b)).toEqual([1, 1])
  })

  it("says why a file is refused, and stays on the page wherever one is dropped", async () => {
    const page = await visit()
    const [link, sample] = [page.url(), await tree(page)]
    await drop(page, "header h1", "dot.gif", Buffer.from(GIF, "base64"))
    for (const [name, bytes, why] of [
      ["big.png", Buffer.alloc(5_000_001), /big.png is too large.*up to 5 MB/],
      ["notes.txt", "words", /notes.txt is of a type that cannot be added/],
      ["broken.png", "words", /broken.png cannot be read/],
    ]) {
      await drop(page, ".prose h2", name, bytes)
      await until(() => page.locator(".toast").textContent()).toMatch(why)
    }
    expect([page.url(), await tree(page)]).toEqual([link, sample])
    expect(page.context().pages()).toHaveLength(1)
  })
})

describe("blocks", () => {
  it("moves by a handle, with what a peer types during the drag", async () => {
    const [a, b] = await pair()
    await clear(a)
    await a.keyboard.type("first\nsecond\n- apple\npear")
    await drag(a, "first", "second", "below", async () => {
      await until(() => tree(b)).toContain("pear")
      await append(b, "p", "!")
      await until(() => tree(a)).toContain("first!")
    })
    const item = (text) => `list_item(paragraph("${text}"))`
    const paragraphs = 'paragraph("second"), paragraph("first!")'
    await until(() => tree(b)).toBe(
      `doc(${paragraphs}, bullet_list(${item("apple")}, ${item("pear")}))`,
    )
    await drag(a, "pear", "apple", "above")
    const swapped = `doc(${paragraphs}, bullet_list(${item("pear")}, ${item("apple")}))`
    await until(() => tree(b)).toBe(swapped)
    await drag(a, "apple", "second", "above")
    await until(() => tree(b)).toBe(
      `doc(bullet_list(${item("apple")}), ${paragraphs}, bullet_list(${item("pear")}))`,
    )
    await drag(a, "pear", "apple", "above")
    await until(() => tree(b)).toBe(
      `doc(bullet_list(${item("pear")}, ${item("apple")}), ${paragraphs})`,
    )
    await editor(a).getByText("second").hover()
    await a.locator(".grip").click()
    await a.keyboard.press("Backspace")
    await until(() => tree(b)).not.toContain("second")
  })

  it("moves a table and a rule, and undo puts one back", async () => {
    const page = await visit()
    const sample = await tree(page)
    await drag(page, "A letter", "Write together", "above")
    await until(() => tree(page)).toMatch(/^doc\(table\(.*One block marker"\)+, heading\("Write/)
    expect(await editor(page).locator("table").count()).toBe(1)
    await page.keyboard.press("Control+z")
    expect(await tree(page)).toBe(sample)

    await append(page, "h2", "\n/rule\n")
    await page.evaluate(() => scrollTo(0, 0))
    await drag(page, editor(page).locator("hr"), "Write together", "above")
    await until(() => tree(page)).toMatch(/^doc\(horizontal_rule, heading/)
  })

  it("has a slash menu, reads pasted Markdown, and changes the kind of a list", async () => {
    const [a, b] = await pair()
    await clear(a)
    await a.keyboard.type("/h2\nTitle\n/list")
    await until(() => a.getByRole("listbox").getByRole("option").allTextContents()).toEqual(
      ["Bulleted", "Numbered", "Task"].map((kind) => expect.stringMatching(`^${kind} list`)),
    )
    await a.getByRole("option", { name: "Task list" }).click()
    await a.keyboard.type("one\ntwo")
    const list = (kind, item) =>
      `doc(heading("Title"), ${kind}(${item}(paragraph("one")), ${item}(paragraph("two"))))`
    await until(() => tree(b)).toBe(list("task_list", "task_item"))
    await press(a, "Numbered list")
    await until(() => tree(b)).toBe(list("ordered_list", "list_item"))
    await press(a, "Task list")
    await until(() => tree(b)).toBe(list("task_list", "task_item"))

    await a.keyboard.press("Control+a")
    await a.evaluate(() => navigator.clipboard.writeText("# Plan\n\n- [x] **done**\n\nend"))
    await a.keyboard.press("Control+v")
    await until(() => tree(b)).toBe(
      'doc(heading("Plan"), task_list(task_item(paragraph(strong("done")))), paragraph("end"))',
    )
    await a.keyboard.press("Control+Shift+v")
    await until(() => tree(b)).toContain('paragraph("end# Plan"), paragraph("- [x] **done**")')
  })
})

describe("everyday writing", () => {
  /** Type Japanese through an input method: a reading, a longer one, and then the chosen word. */
  async function compose(page, meanwhile) {
    const session = await page.context().newCDPSession(page)
    for (const text of ["に", "にほん"]) {
      const caret = { selectionStart: text.length, selectionEnd: text.length }
      await session.send("Input.imeSetComposition", { text, ...caret })
      if (text === "に") await meanwhile?.()
    }
    await session.send("Input.insertText", { text: "日本" })
  }

  it("goes on after a rule, code, a table's last cell and a ticked task", async () => {
    const page = await visit()
    const { keyboard } = page
    const shows = (part) => until(() => tree(page)).toContain(part)
    await editor(page).getByRole("checkbox").nth(1).click({ delay: 80 })
    await keyboard.type("!")
    await shows('by its handle!"')
    await append(page, "tr:last-child td:last-child p", "?")
    await editor(page).getByRole("checkbox").nth(2).click({ delay: 80 })
    await keyboard.press("Tab")
    await keyboard.type("new")
    await shows('marker?"))), table_row(table_cell(paragraph("new")), table_cell(paragraph))')
    expect(await editor(page).locator("[data-checked=true]").count()).toBe(3)

    await clear(page)
    await keyboard.type("---a\n``` b\n\n\n``` c")
    await keyboard.press("ArrowDown")
    await keyboard.type("``` d")
    const code = (text) => `code_block("${text}")`
    const start = `doc(horizontal_rule, paragraph("a"), ${[..."bcd"].map(code).join(", ")}`
    const { x, y, height } = await editor(page).locator("pre").last().boundingBox()
    await page.mouse.click(x + 30, y + height + 40, { delay: 80 })
    await page.locator(".ProseMirror-gapcursor").waitFor({ state: "attached" })
    expect(await tree(page)).toBe(`${start})`)
    await compose(page)
    await until(() => tree(page)).toBe(`${start}, paragraph("日本"))`)
  })

  it("takes an input method's text while a peer types in the same line", async () => {
    const [a, b] = await pair()
    await select(editor(a).locator("h2"), true)
    await compose(a, async () => {
      await until(() => tree(b)).toContain("tryに")
      await select(editor(b).locator("h2"), true)
      await b.keyboard.press("Home")
      await b.keyboard.type("Some ")
      await until(() => tree(b)).toContain("Some Things")
    })
    for (const page of [a, b]) await until(() => tree(page)).toContain('"Some Things to try日本"')
  })

  it("keeps Word's numbering, and says which pictures it cannot have", async () => {
    const page = await visit()
    await clear(page)
    const html = fromWord(
      listed("a", 0, 1, "(c)") +
        listed("10<sup>3</sup>", 1, 1, "·", "margin-left:1.0in;") +
        `<p class=MsoNormal>b${WORD_PICTURE}</p>`,
    )
    await page.evaluate(async (html) => {
      const blob = new Blob([html], { type: "text/html" })
      await navigator.clipboard.write([new ClipboardItem({ "text/html": blob })])
    }, html)
    await page.keyboard.press("Control+v")
    await until(() => tree(page)).toBe(
      'doc(ordered_list(list_item(paragraph("a"), bullet_list(list_item(paragraph("10³"))))), paragraph("b"))',
    )
    expect(await editor(page).locator('ol[start="3"][type=a]').count()).toBe(1)
    expect(await page.locator(".toast").textContent()).toMatch(/pictures .* were left out/)

    await press(page, "Image")
    await page.getByLabel("in place of a file").fill("not an address")
    await page.keyboard.press("Enter")
    await until(() => page.locator("dialog .problem").textContent()).toMatch(/on the web/)
    await page.getByLabel("in place of a file").fill(`${demo.url}/no-such.png`)
    await page.keyboard.press("Enter")
    await page.getByRole("img", { name: "This image could not be loaded" }).waitFor()
  })
})

it("takes a comment in the margin, and keeps what is typed there while a peer works", async () => {
  const [a, b] = await pair()
  await select(editor(a).locator("h2"))
  await a.keyboard.press("Control+Alt+m")
  await a.keyboard.type("Which")
  await append(b, "h1", " and more")
  await until(() => tree(a)).toContain("and more")
  expect(await a.locator("dialog").count()).toBe(0)
  const [box, text] = await Promise.all(
    [".margin .draft", ".drafting"].map((selector) => a.locator(selector).first().boundingBox()),
  )
  expect(Math.abs(box.y - text.y)).toBeLessThan(20)
  await a.keyboard.type(" ones?")
  await a.keyboard.press("Control+Enter")
  await until(() => b.locator(".thread").textContent()).toMatch(/DeleteThings to try.*Which ones\?/)

  await press(a, "Reply")
  await a.keyboard.type("All")
  await comment(b, "Reply", "These")
  await until(() => a.locator(".thread").textContent()).toContain("These")
  await a.keyboard.type(" of them")
  await a.keyboard.press("Control+Enter")
  await until(() => b.locator(".thread").textContent()).toMatch(/These.*All of them/)

  await press(a, "Reply")
  await a.keyboard.type("unsent")
  await press(b, "Delete")
  await press(b.getByRole("alertdialog"), "Delete")
  await until(() => a.locator(".thread").textContent()).toContain("This thread was deleted")
  expect(await a.getByRole("textbox", { name: "Reply" }).inputValue()).toBe("unsent")
})

describe("the controls", () => {
  it("are in the usual order, and stay in view while scrolling", async () => {
    const [a] = await pair({ viewport: { width: 1280, height: 400 } })
    const labels = await a
      .locator("[role=toolbar] button")
      .evaluateAll((all) => all.map(({ ariaLabel }) => ariaLabel).join())
    expect(labels).toMatch(/^Bold,Italic,.*Bulleted list,Numbered list,Task list/)
    await a.locator(".peers li").waitFor()
    await a.evaluate(() => scrollTo(0, 450))
    for (const selector of [".status", ".peers li", "header .primary", "[aria-label=Bold]"]) {
      const isOnTop = await a.locator(selector).evaluate((dom) => {
        const { x, y, width, height } = dom.getBoundingClientRect()
        return (
          scrollY > 400 && dom.contains(document.elementFromPoint(x + width / 2, y + height / 2))
        )
      })
      expect(isOnTop, selector).toBe(true)
    }
  })

  it("take two rows of a phone, where a tapped highlight opens a sheet", async () => {
    const [phone, b] = await pair(PHONE)
    expect((await editor(phone).boundingBox()).y).toBeLessThan(100)
    for (const [selector, text] of [
      ["h1", "Other"],
      ["h2", "Which?"],
    ]) {
      await select(editor(b).locator(selector))
      await comment(b, "Comment", text)
    }
    const sheet = phone.locator(".margin")
    await phone.locator("h2 .spantree-comment").first().tap()
    await until(() => sheet.innerText()).toMatch(
      /Close\s+Thread\s+Reply\s+Resolve\s+Delete\s+Things to try[^]*Which\?/,
    )
    expect(await sheet.innerText()).not.toContain("Other")
    const [{ y, height }, text] = [
      await sheet.boundingBox(),
      await phone.locator("h2").boundingBox(),
    ]
    expect(y + height).toBeCloseTo(720, 0)
    expect(text.y + text.height).toBeLessThan(y)
    await comment(phone, "Reply", "These")
    await until(() => b.locator(".margin").textContent()).toContain("These")
    await press(phone, "Close")
    expect(await sheet.isVisible()).toBe(false)
    await press(phone, "More")
    await press(phone, "All comments")
    expect(await sheet.innerText()).toMatch(/Other[^]*Which/)
  })
})
