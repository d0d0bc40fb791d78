// @vitest-environment node
import { execFile } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { promisify } from "node:util"
import { afterAll, expect, it } from "vitest"
import { append, audit, editor, press, select, tree, until, useDemo } from "./demo-page.js"

const { pair } = useDemo()
const folder = mkdtempSync(join(tmpdir(), "spantree-"))
afterAll(() => rmSync(folder, { recursive: true }))

const cards = (page) => page.locator(".card.suggestion")
const listed = (page) => cards(page).locator(".what").allTextContents()

it("suggests in one browser, and accepts and rejects in another", async () => {
  const [a, b] = await pair()
  await a.getByLabel("Your name").fill("<b>Ann</b>")
  await a.getByLabel("Your name").press("Enter")
  await a.getByLabel("Mode").selectOption("Suggesting")
  await append(a, "h1", " now")
  await select(editor(a).locator("strong").first())
  await a.keyboard.type("all is kept")
  await select(editor(a).locator("h2"), true)
  await a.getByRole("toolbar").getByRole("combobox").selectOption({ index: 0 })
  await append(a, "li p", "")
  await a.keyboard.press("Enter")
  await a.keyboard.type("Suggest")
  await until(() => listed(b)).toEqual([
    "Add “ now”",
    "Replace “nothing is lost” with “all is kept”",
    "Change heading to paragraph",
    "Add task item “Suggest”",
  ])
  expect(await cards(b).locator("b").first().textContent()).toBe("<b>Ann</b>")
  const line = (tag) =>
    editor(b)
      .locator(tag)
      .first()
      .evaluate((dom) => getComputedStyle(dom).textDecorationLine)
  expect([await line("ins"), await line("del")]).toEqual(["underline", "line-through"])
  await audit(b)

  for (const [index, verdict] of ["Accept", "Reject", "Reject", "Accept"].entries()) {
    await press(cards(b).first(), verdict)
    await until(() => cards(b).count()).toBe(3 - index)
  }
  await until(() => tree(a)).toBe(await tree(b))
  expect(await tree(a)).toMatch(/Write together now.*nothing is lost.*heading\("Things.*"Suggest"/)
  expect(await tree(a)).not.toMatch(/kept|unknownMark/)
  await press(b, "Undo")
  await until(() => listed(a)).toEqual(["Add task item “Suggest”"])
})

it("takes suggestions from the script, around what was typed since its export", async () => {
  const [a] = await pair()
  const file = join(folder, "notes.md")
  const script = async (...args) =>
    (await promisify(execFile)("npm", ["run", "-s", "suggest", "--", ...args])).stdout
  expect(await script(a.url(), file)).toMatch(/^Wrote/)
  await append(a, "h1", " today")
  writeFileSync(file, readFileSync(file, "utf8").replace("Write together", "Think together"))
  expect(await script(a.url(), file, "--name", "Bot")).toMatch(/has the suggestions/)
  await until(() => listed(a)).toEqual(["Replace “Write” with “Think”"])
  expect(await script(a.url(), file)).toMatch(/no changes/)
  await press(a.getByRole("article", { name: "Suggestion by Bot" }), "Accept")
  await until(() => tree(a)).toContain('heading("Think together today")')
  await expect(script("no link", file)).rejects.toThrow(/Usage/)
})
