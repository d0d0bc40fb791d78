// @vitest-environment node
/* global A, create, edit, saved, handle, view */
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from "vitest"
import { serveSite } from "../../demo/site.js"
import { launchBrowser } from "../support/chromium.js"

let site, browser, context, page, url
const errors = []

const loaded = (tab) => tab.waitForFunction(() => window.edit)

async function newTab() {
  const tab = await context.newPage()
  tab.on("pageerror", (error) => errors.push(error))
  await tab.goto(site.url)
  await loaded(tab)
  return tab
}

const open = (options, { tab = page, field = "text" } = {}) =>
  tab.evaluate((given) => edit(...given), [url, options, field])
const shown = (field = "text") => page.locator(`#${field}`).textContent()
const eventually = (read) => expect.poll(() => page.evaluate(read, url), { timeout: 60_000 })

async function reload() {
  await page.reload()
  await loaded(page)
}

/** Run a function that makes the page reload itself. */
async function untilReload(task) {
  await Promise.all([page.waitForEvent("load"), page.evaluate(task)])
  await loaded(page)
}

async function close(tab) {
  await Promise.all([tab.waitForEvent("close"), tab.close({ runBeforeUnload: true })])
}

beforeAll(async () => {
  ;[site, browser] = await Promise.all([serveSite("test/browser/reload"), launchBrowser()])
})
beforeEach(async () => {
  context = await browser.newContext()
  page = await newTab()
  url = await page.evaluate(() => create())
})
afterEach(async () => {
  await context.close()
  expect(errors.splice(0)).toEqual([])
})
afterAll(async () => {
  await browser?.close()
  site?.server.close()
})

describe.each([1000, 600_000, undefined])("with batchMs %s, typing survives", (batchMs) => {
  beforeEach(() => open({ batchMs }))

  it.each([400, 0])("a reload after %i ms", async (ms) => {
    await page.keyboard.type(" typed")
    await page.waitForTimeout(ms)
    await reload()
    await open({ batchMs })
    expect(await shown()).toBe("Start typed")
  })

  it("a reload in the middle of it", async () => {
    await untilReload(() => {
      let count = 0
      setInterval(() => {
        view.dispatch(view.state.tr.insertText(String(count % 10)))
        sessionStorage.typed = view.state.doc.textContent
        if (++count === 120) location.reload()
      }, 10)
    })
    await open({ batchMs })
    const typed = await page.evaluate(() => sessionStorage.typed)
    expect(typed.length).toBeGreaterThanOrEqual(125)
    expect(await shown()).toBe(typed)
  })

  it("closing the tab and opening another", async () => {
    await page.keyboard.type(" typed")
    await close(page)
    page = await newTab()
    await open({ batchMs })
    expect(await shown()).toBe("Start typed")
  })

  it("destroying the editor and reloading at once", async () => {
    await untilReload(() => {
      view.dispatch(view.state.tr.insertText("!", 6))
      view.destroy()
      location.reload()
    })
    await open({ batchMs })
    expect(await shown()).toBe("Start!")
  })
})

const batched = { batchMs: 600_000 }

it("keeps a batch one change through several reloads, saves it, and then leaves nothing", async () => {
  for (const word of [" one", " two", " three"]) {
    await open(batched)
    await page.keyboard.type(word)
    await reload()
  }
  await page.clock.install()
  await open(batched)
  expect(await shown()).toBe("Start one two three")
  expect(await page.evaluate(() => A.getAllChanges(handle.doc()).length)).toBe(4)
  // The journal keeps an entry for ten seconds, so the page's clock is hurried.
  const entriesLater = () =>
    page.clock.runFor(500).then(() => page.evaluate(() => localStorage.length))
  await expect.poll(entriesLater, { timeout: 60_000 }).toBe(0)
  expect(await page.evaluate((url) => saved(url), url)).toBe("Start one two three")
})

it("keeps the batches of two tabs, one of which has two editors", async () => {
  const other = await newTab()
  await open(batched)
  await open(batched, { tab: other })
  await other.evaluate(() => view.dispatch(view.state.tr.insertText("Other ", 1)))
  await page.evaluate(() => view.dispatch(view.state.tr.insertText(" mine", 6)))
  await open(batched, { field: "title" })
  await page.keyboard.type("Title")
  await close(other)
  await reload()
  await open(batched)
  await open(batched, { field: "title" })
  expect([await shown(), await shown("title")]).toEqual(["Other Start mine", "Title"])
})

it("keeps typing after a paste that has no room in a nearly full storage", async () => {
  await open(batched)
  await page.evaluate(() => {
    let filler = ""
    for (let size = 2 ** 23; size >= 1; size /= 2)
      try {
        localStorage.filler = filler + "x".repeat(size)
        filler = localStorage.filler
      } catch {
        // That much does not fit.
      }
    localStorage.filler = filler.slice(2000)
    const pasted = Array.from({ length: 1000 }, () => Math.random()).join("")
    handle.change((draft) => A.splice(draft, ["text"], 0, 0, `Pasted${pasted}`))
  })
  await eventually((url) => saved(url)).toMatch(/^Pasted/)
  await page.keyboard.type(" typed")
  await reload()
  await open(batched)
  expect(await shown()).toMatch(/^Pasted.*Start typed$/)
})

it("stores nothing with journal: false, and so loses the batch", async () => {
  await open({ ...batched, journal: false })
  await page.keyboard.type(" typed")
  await reload()
  expect(await page.evaluate(() => localStorage.length)).toBe(0)
  await open(batched)
  expect(await shown()).toBe("Start")
})
