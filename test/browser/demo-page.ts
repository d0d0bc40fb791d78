import { mkdtempSync, readFileSync, rmSync } from "node:fs"
import { createRequire } from "node:module"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, afterEach, beforeAll, expect } from "vitest"
import { launchBrowser } from "../support/chromium.js"
import { startDemo } from "./demo-server.js"

/** Run the demo and a browser for the tests of a file. An error in a page fails its test. */
export function useDemo() {
  const DATA_DIR = mkdtempSync(join(tmpdir(), "spantree-"))
  const errors = []
  let browser

  /** A page in a browser context of its own. */
  async function visit(url = demo.url, options = {}) {
    const permissions = ["clipboard-read", "clipboard-write"]
    return openTab(await browser.newContext({ permissions, ...options }), url)
  }

  async function openTab(context, url) {
    const page = await context.newPage()
    page.on("pageerror", (error) => errors.push(error.stack))
    await page.goto(url)
    // A locator would look only twice a second by the time that the page has loaded.
    await page.waitForFunction(
      () => document.querySelector(".prose, .notice[role=alert]")?.checkVisibility(),
      null,
      { polling: 20 },
    )
    return page
  }

  async function pair(firstOptions) {
    const first = await visit(demo.url, firstOptions)
    await until(() => status(first)).toBe("Online")
    return [first, await visit(first.url())]
  }

  const restart = async ({ sharesBuild = true } = {}) =>
    Object.assign(demo, await startDemo({ DATA_DIR, PORT: demo.port ?? "0" }, { sharesBuild }))
  const demo = { visit, openTab, pair, restart }

  beforeAll(async () => {
    ;[browser] = await Promise.all([launchBrowser(), restart()])
  })
  afterAll(async () => {
    await Promise.all([browser?.close(), demo.kill?.()])
    rmSync(DATA_DIR, { recursive: true })
  })
  afterEach(async () => {
    for (const context of browser.contexts()) await context.close()
    expect(errors.splice(0)).toEqual([])
  })
  return demo
}

export const until = (read) => expect.poll(read, { timeout: 30_000 })
export const status = (page) => page.locator(".status").textContent()
export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click()
export const editor = (scope) => scope.locator(".sheet .prose")
export const tree = (scope) => editor(scope).evaluate((dom) => String(dom.pmViewDesc.node))

/** Select the text of an element, or put the caret at its end. */
export async function select(element, collapse = false) {
  await element.evaluate(async (dom, collapse) => {
    dom.closest(".prose").focus()
    const pause = () => new Promise((resolve) => setTimeout(resolve, 60))
    // ProseMirror puts its own selection back just after it gets the focus, and when a peer edits.
    await pause()
    do {
      getSelection().selectAllChildren(dom)
      if (collapse) getSelection().collapseToEnd()
      document.dispatchEvent(new Event("selectionchange"))
      await pause()
    } while (dom.isConnected && !getSelection().getRangeAt(0).intersectsNode(dom))
  }, collapse)
}

export async function append(scope, selector, text) {
  const element = editor(scope).locator(selector).first()
  await select(element, true)
  await element.page().keyboard.type(text)
}

export async function clear(page) {
  await editor(page).locator("h1").click()
  await page.keyboard.press("Control+a")
  await page.keyboard.press("Backspace")
}

/** Paste some data, given by its types. */
export function paste(scope, data) {
  return editor(scope).evaluate((dom, data) => {
    const clipboardData = new DataTransfer()
    for (const [type, value] of Object.entries(data)) clipboardData.setData(type, value)
    dom.dispatchEvent(
      new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }),
    )
  }, data)
}

/** Drag the block with some text straight up or down by its handle, to one side of another. */
export async function drag(page, text, target, side, meanwhile) {
  await (typeof text === "string" ? editor(page).getByText(text) : text).hover()
  const grip = await page.locator(".grip").boundingBox()
  await page.mouse.move(grip.x + grip.width / 2, grip.y + grip.height / 2, { steps: 8 })
  await page.mouse.down()
  const { y, height } = await editor(page).getByText(target).boundingBox()
  const to = y + height * (side === "below" ? 0.8 : 0.2)
  await page.mouse.move(grip.x + grip.width / 2, to, { steps: 4 })
  await meanwhile?.()
  await page.mouse.up()
}

/** Press Comment or Reply, write, and save. */
export async function comment(page, button, text) {
  await press(page, button)
  const box = page.getByRole("textbox", { name: button })
  await box.fill(text)
  await press(page, "Save")
  // The box stays until the worker has the comment, and a next one would be started in it.
  await until(() => box.count()).toBe(0)
}

const AXE = createRequire(import.meta.url).resolve("axe-core/axe.min.js")

/** Expect no finding from axe, and nothing wider than the screen. */
export async function audit(page) {
  if (!(await page.evaluate(() => !!window.axe))) await page.evaluate(readFileSync(AXE, "utf8"))
  // All rules are run. Describing every element that passes them would take longer than that.
  const violations = await page.evaluate(
    async () => (await window.axe.run({ resultTypes: ["violations"] })).violations,
  )
  expect(
    violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 200)}`)),
  ).toEqual([])
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    page.viewportSize().width,
  )
}
