// @vitest-environment node
import { readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { append, audit, comment, editor, press, select, tree, until, useDemo } from "./demo-page.js"

const demo = useDemo()
const PHONE = { viewport: { width: 375, height: 720 }, hasTouch: true, isMobile: true }

const cards = (page) => page.locator(".card.suggestion")
const card = (page, number) => cards(page).filter({ hasText: `“new${number}”` })
const buttonOf = (scope, name) => scope.getByRole("button", { name, exact: true })
const answer = (page, name) => press(page.getByRole("alertdialog"), name)
const focused = (page) =>
  page.evaluate(
    () => document.activeElement.matches(".card.active") && document.activeElement.innerText,
  )
const frames = (page) =>
  page.evaluate(
    () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
  )
/** Where each card is on the screen, by what it suggests. */
const places = (page) =>
  cards(page).evaluateAll((all) =>
    Object.fromEntries(
      all.map((dom) => [
        dom.querySelector(".what").textContent,
        Math.round(dom.getBoundingClientRect().y),
      ]),
    ),
  )

async function middleOf(locator) {
  const { x, y, width, height } = await locator.boundingBox()
  return { x: x + width / 2, y: y + height / 2 }
}

/** Click as a hand does. An instant click is over before a card could jump. */
async function click(locator, meanwhile = () => locator.page().waitForTimeout(110)) {
  const [{ mouse }, { x, y }] = [locator.page(), await middleOf(locator)]
  await mouse.move(x, y)
  await mouse.down()
  await meanwhile()
  await mouse.up()
}

/** Two taps 180 ms apart. They carry their own times, so a busy machine cannot stretch the pause. */
async function doubleTap(locator) {
  const [page, point] = [locator.page(), await middleOf(locator)]
  const session = await page.context().newCDPSession(page)
  const start = Date.now() / 1000
  for (const timestamp of [start, start + 0.22]) {
    const send = (event) => session.send("Input.dispatchTouchEvent", event)
    await send({ type: "touchStart", touchPoints: [point], timestamp })
    await send({ type: "touchEnd", touchPoints: [], timestamp: timestamp + 0.04 })
    await page.waitForTimeout(180)
  }
}

const pick = (page, text) =>
  page
    .getByLabel("Import a file")
    .setInputFiles({ name: "a.md", mimeType: "text/markdown", buffer: Buffer.from(text) })

async function importFile(page, text) {
  await press(page, "Markdown")
  await pick(page, text)
  await page.getByRole("dialog").waitFor({ state: "detached" })
}

/** Ten lines with three words each to replace, so that few cards have room beside their text. */
const paper = (word) =>
  Array.from({ length: 10 }, (_, line) =>
    [1, 2, 3].map((n) => `Here we say ${word}${3 * line + n} again.`).join(" "),
  ).join("\n\n") + "\n"

async function thirtyCards(options) {
  const page = await demo.visit(demo.url, options)
  await importFile(page, paper("old"))
  // Nothing of the sample is left, such as its callout around a paragraph of the file.
  expect(await tree(page)).toMatch(/^doc\((paragraph\("Here[^"]*"\)(, )?){10}\)$/)
  await page.getByLabel("Mode").selectOption("Suggesting")
  await importFile(page, paper("new"))
  await until(() => cards(page).count()).toBe(30)
  return page
}

/** Expect a card to be active, level with its text, which is marked, and in full view. */
async function expectAtText(page, number) {
  await frames(page)
  const found = await page.locator(".card.active").evaluate((dom) => {
    const { left, right, top, bottom } = dom.getBoundingClientRect()
    const [range] = CSS.highlights.get("reviewing")
    const corners = [left + 9, right - 9].flatMap((x) => [top + 3, bottom - 3].map((y) => [x, y]))
    return {
      marked: dom.querySelector("mark").textContent,
      text: String(range),
      isLevel: Math.abs(range.getClientRects()[0].top - top) < 20,
      isClear: corners.every(([x, y]) => dom.contains(document.elementFromPoint(x, y))),
    }
  })
  const text = `old${number}new${number}`
  expect(found).toEqual({ marked: text, text, isLevel: true, isClear: true })
}

it("counts every click on thirty cards, and moves none of them under the mouse", async () => {
  const page = await thirtyCards()
  await click(editor(page).locator("ins").nth(16))
  await expectAtText(page, 17)
  await click(card(page, 15).locator(".excerpt"))
  await expectAtText(page, 15)
  // The first cards have made room by going off the top of the page. The wheel brings them back.
  await page.mouse.wheel(0, -5000)
  await until(async () => (await card(page, 1).boundingBox()).y).toBeGreaterThan(100)

  // Every other card first, so that there are always cards that could close a gap.
  const numbers = Array.from({ length: 30 }, (_, index) => ((2 * index) % 30) + 1 + +(index >= 15))
  for (const number of numbers) {
    await card(page, number).evaluate((dom) => dom.scrollIntoView({ block: "center" }))
    const before = await places(page)
    await click(buttonOf(card(page, number), number % 2 ? "Accept" : "Reject"))
    await frames(page)
    delete before[`Replace “old${number}” with “new${number}”`]
    expect(await places(page)).toEqual(before)
    if (number === 1) expect(await focused(page)).toContain("“new2”")
  }
  expect((await tree(page)).match(/(old|new)\d+/g)).toEqual(
    numbers.map((_, index) => `${index % 2 ? "old" : "new"}${index + 1}`),
  )
})

it("keeps a clicked card under the mouse where the page cannot scroll its text to it", async () => {
  const page = await thirtyCards()
  await page.evaluate(() => scrollTo(0, 0))
  await click(editor(page).locator("ins").first())
  await expectAtText(page, 1)
  const before = await card(page, 4).boundingBox()
  await click(card(page, 4).locator(".excerpt"))
  await frames(page)
  expect(await card(page, 4).boundingBox()).toEqual(before)
  await page.mouse.move(400, 20)
  await expectAtText(page, 4)
})

it("keeps a thread's buttons in reach as replies come, and undoes Resolve in its turn", async () => {
  const page = await demo.visit(`${demo.url}?empty`)
  await page.keyboard.type("Tides")
  await select(editor(page).locator("p"))
  await comment(page, "Comment", "Which?")
  const phone = await demo.visit(page.url(), PHONE)
  await editor(phone).locator(".spantree-comment").tap()
  const resolve = buttonOf(page, "Resolve")
  await resolve.hover()
  const before = await resolve.boundingBox()

  await press(phone, "Reply")
  await phone.setViewportSize({ width: 375, height: 380 })
  await phone.keyboard.type("Spring\nand neap")
  const { x, y } = await middleOf(buttonOf(phone, "Save"))
  await phone.touchscreen.tap(x, y)
  await until(() => page.locator(".thread").innerText()).toContain("and neap")
  expect(await resolve.boundingBox()).toEqual(before)

  await click(resolve)
  await until(() => page.locator(".thread").count()).toBe(0)
  await page.keyboard.press("Control+z")
  await until(() => focused(page)).toContain("Which?")
  expect(await tree(page)).toContain("Tides")
  await page.keyboard.press("Control+z")
  await until(() => tree(page)).not.toContain("Tides")
})

it("leaves an open reply box where it is when a peer's reply comes", async () => {
  const page = await demo.visit(`${demo.url}?empty`)
  await page.keyboard.type("Tides")
  await select(editor(page).locator("p"))
  await comment(page, "Comment", "Which?")
  const other = await demo.visit(page.url())
  await press(page, "Reply")
  await page.keyboard.type("Spring")
  const save = buttonOf(page, "Save")
  await save.hover()
  const before = await save.boundingBox()

  await comment(other, "Reply", "Neap")
  await until(() => page.locator(".thread").innerText()).toContain("Neap")
  expect(await save.boundingBox()).toEqual(before)
  await page.keyboard.type(" tides")
  expect(await page.locator(".thread textarea").inputValue()).toBe("Spring tides")
})

it("goes through the cards by keyboard, and exports either reading", async () => {
  const page = await thirtyCards({ colorScheme: "dark" })
  const keys = async (...names) => {
    for (const name of names) await page.keyboard.press(name)
  }
  await press(page, "Markdown")
  expect(await page.getByLabel("Source").inputValue()).toBe(paper("new"))
  await page.getByLabel("Open suggestions").selectOption("As if all were rejected")
  await until(() => page.getByLabel("Source").inputValue()).toBe(paper("old"))
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")])
  expect(readFileSync(await download.path(), "utf8")).toBe(paper("old"))
  // An edit to that reading is no verdict.
  await page.getByLabel("Source").fill(paper("old").replace("old30 again", "old30 anew"))
  await press(page, "Apply")
  await until(() => cards(page).count()).toBe(31)
  await keys("Control+z", "Control+Home")
  await until(() => cards(page).count()).toBe(30)

  await keys("Control+Alt+n")
  await expectAtText(page, 1)
  await keys("Control+Alt+p", "ArrowUp")
  await expectAtText(page, 29)
  await keys("ArrowDown", "ArrowDown", "Control+Alt+a")
  await expectAtText(page, 2)
  await keys("Control+Alt+r", "Tab", "Enter")
  await expectAtText(page, 4)
  const judged = await tree(page)
  expect(judged).toContain(
    '"Here we say new1 again. Here we say old2 again. Here we say new3 again."',
  )
  await keys("Enter", "x", "Backspace")
  expect([await focused(page), await tree(page)]).toEqual([
    expect.stringContaining("“new4”"),
    judged,
  ])
  await keys("Control+z")
  await until(() => card(page, 3).count()).toBe(1)
  await press(page, "Keys")
  expect(await page.getByRole("dialog").innerText()).toMatch(/Accept the suggestion\s+Ctrl\+Alt\+A/)
  await keys("Escape")
  await audit(page)

  await page.getByLabel("Mode").selectOption("Editing")
  await importFile(page, "One\n\nTwo\n")
  expect(await tree(page)).toBe('doc(paragraph("One"), paragraph("Two"))')
})

it("takes a double tap on a phone for one verdict, and keeps a click while a peer types", async () => {
  const page = await thirtyCards()
  const phone = await demo.visit(page.url(), PHONE)
  await until(() => cards(phone).count()).toBe(30)
  await editor(phone).locator("ins").nth(3).tap()
  await doubleTap(buttonOf(card(phone, 4), "Accept"))
  expect([await cards(phone).count(), await focused(phone)]).toEqual([
    29,
    expect.stringContaining("“new5”"),
  ])
  await press(phone, "More")
  await press(phone, "All comments")
  await doubleTap(buttonOf(card(phone, 1), "Reject"))
  expect(await cards(phone).count()).toBe(28)
  await audit(phone)

  await press(phone, "Close")
  await until(() => cards(page).count()).toBe(28)
  await select(editor(phone).locator("p").first(), true)
  const before = await places(page)
  // The peer changes what this card quotes, and pushes the text of the others down.
  await click(buttonOf(card(page, 3), "Accept"), async () => {
    await phone.keyboard.type("!\n\n\n\n\n\n\n?")
    await until(() => tree(page)).toContain('paragraph("?")')
    await frames(page)
  })
  await frames(page)
  delete before["Replace “old3” with “new3”"]
  expect(await places(page)).toEqual(before)
  await page.mouse.move(400, 20)
  await expectAtText(page, 5)
})

it("asks before it discards a thread, a reply, a draft or edits to the Markdown", async () => {
  const page = await demo.visit()
  const [thread, box] = [page.locator(".thread"), page.locator(".margin textarea")]
  await select(editor(page).locator("h2"))
  await comment(page, "Comment", "Which?")
  await comment(page, "Reply", "These")
  await press(page, "Reply")
  await page.keyboard.type("unsent")
  const [leaving] = await Promise.all([
    page.waitForEvent("dialog"),
    page.evaluate(() => void setTimeout(() => location.reload())),
  ])
  await leaving.dismiss()
  await press(page, "Cancel")
  await answer(page, "Keep")
  expect(await box.inputValue()).toBe("unsent")
  await press(page, "Cancel")
  await answer(page, "Discard")
  await until(() => box.count()).toBe(0)

  await page.keyboard.press("Control+Alt+e")
  await until(() => thread.count()).toBe(0)
  await press(page, "Resolved (1)")
  expect(await thread.innerText()).toMatch(/Things to try[^]*Resolved[^]*Which\?[^]*These/)
  await press(page, "Reopen")
  await editor(page).locator(".spantree-comment").waitFor()
  await press(page, "Delete")
  await audit(page)
  await page.keyboard.press("Enter")
  await press(page, "Remove")
  await answer(page, "Remove")
  await until(() => thread.innerText()).toMatch(/Which\?$/)

  await press(page, "Markdown")
  await page.getByLabel("Source").fill("Mine")
  const cancel = () => press(page, "Cancel")
  for (const leave of [() => page.keyboard.press("Escape"), () => pick(page, "File"), cancel]) {
    await leave()
    await answer(page, "Keep")
    expect(await page.getByLabel("Source").inputValue()).toBe("Mine")
  }
  await cancel()
  await answer(page, "Discard")
  await until(() => page.locator("dialog").count()).toBe(0)
  expect(await tree(page)).toContain("Write together")
})

it("lists a minute of two people's typing as one version, with each one's changes", async () => {
  const [a, b] = await demo.pair()
  await b.getByLabel("Your name").fill("Bo")
  await b.getByLabel("Your name").press("Enter")
  await b.getByLabel("Mode").selectOption("Suggesting")
  // The workers stamp the changes. Two minutes pass after the sample, and then 15 seconds at each turn.
  for (const [page, seconds, text] of [
    [a, 120, " one"],
    [b, 135, " two"],
    [a, 150, " three"],
    [b, 165, " four"],
  ]) {
    await page.workers()[0].evaluate((seconds) => {
      const now = (self.realNow ??= Date.now)
      Date.now = () => now() + seconds * 1000
    }, seconds)
    await append(page, page === a ? "h1" : "h2", text)
    await until(() => tree(page === a ? b : a)).toContain(text)
  }
  await press(a, "History")
  const changes = a.locator(".preview [class*=spantree-diff]")
  await until(() =>
    changes.evaluateAll((all) => all.map((dom) => `${dom.textContent}: ${dom.title}`)),
  ).toEqual([
    expect.stringMatching(/^ one three: Inserted by Guest/),
    " two four: Insertion suggested by Bo",
  ])
  expect(await a.getByLabel("Versions").locator("option").allTextContents()).toEqual([
    expect.stringMatching(/by Guest \d+ and Bo$/),
    expect.stringMatching(/by Guest \d+$/),
  ])
  expect(await a.locator(".legend b").count()).toBe(2)
  expect(await a.getByRole("dialog").innerHTML()).not.toContain("__ext__")
})
