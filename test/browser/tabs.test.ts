// @vitest-environment node
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, afterEach, beforeAll, beforeEach, expect, it } from "vitest"
import { serveSite } from "../../demo/site.js"
import { launchBrowser } from "../support/chromium.js"
import { exampleFiles } from "../support/examples.js"

// Tabs of one browser profile, each with a worker of its own. They share localStorage, IndexedDB and
// Web Locks, and have no network.

let site, browser, context, first, url
const errors = []

beforeAll(async () => {
  mkdirSync("test/.examples", { recursive: true })
  const root = mkdtempSync("test/.examples/tabs-")
  cpSync("test/browser/tabs", root, { recursive: true })
  writeFileSync(join(root, "signout.ts"), exampleFiles("docs/saving.md")["signout.ts"])
  ;[site, browser] = await Promise.all([serveSite(root), launchBrowser()])
  rmSync(root, { recursive: true })
  context = await browser.newContext()
})
beforeEach(async () => {
  first = await newTab()
  await first.page.evaluate(() => localStorage.clear())
  url = await first.do("create")
})
afterEach(async () => {
  await Promise.all(context.pages().map((page) => page.close()))
  expect(errors.splice(0)).toEqual([])
})
afterAll(async () => {
  await browser?.close()
  site?.server.close()
})

async function newTab() {
  const page = await context.newPage()
  page.on("pageerror", (error) => errors.push(error))
  await page.goto(site.url)
  return {
    page,
    async do(name, ...args) {
      await page.waitForFunction(() => window.tab)
      return page.evaluate(([name, args]) => window.tab[name](...args), [name, args])
    },
  }
}

/** Type something that the tab's worker is too busy to confirm. */
async function typeUnconfirmed(options) {
  await first.do("connect", url, options)
  await first.do("occupyWorker")
  await first.do("type", " typed")
}

const leave = ({ page }) =>
  Promise.all([page.waitForEvent("close"), page.close({ runBeforeUnload: true })])

const expectSaved = (tab, text) =>
  expect.poll(() => tab.do("saved", url), { timeout: 60_000 }).toBe(text)

it.each([undefined, "refused"])(
  "leaves a hidden tab's edits to its busy worker (locks: %s)",
  async (locks) => {
    await typeUnconfirmed({ locks })
    await first.do("hide")
    const second = await newTab()
    expect([await second.do("connect", url, { locks }), await second.do("entries")]).toEqual([
      "Start",
      1,
    ])
    await first.do("freeWorker")
    await expectSaved(second, "Start typed")
  },
)

it("leaves a hidden tab's edits to its next worker", async () => {
  await first.do("connect", url)
  await first.do("endWorker")
  await first.do("type", " typed")
  await first.do("hide")
  await first.page.waitForFunction(async () => {
    const { held } = await navigator.locks.query()
    return held.length === 1
  })
  const second = await newTab()
  expect(await second.do("connect", url)).toBe("Start")
  await first.do("reconnect")
  await expectSaved(second, "Start typed")
})

it("leaves a closed connection's edits to its busy worker", async () => {
  await typeUnconfirmed()
  await first.do("close")
  const second = await newTab()
  expect(await second.do("connect", url)).toBe("Start")
  await first.do("freeWorker")
  await expectSaved(second, "Start typed")
})

it("writes the edits of a hidden tab that has ended without notice", async () => {
  await first.page.evaluate(() =>
    addEventListener("pagehide", (event) => event.stopImmediatePropagation(), true),
  )
  await first.do("connect", url)
  await first.do("endWorker")
  await first.do("type", " typed")
  await first.do("hide")
  await leave(first)
  const second = await newTab()
  await expect
    .poll(() => second.page.evaluate(async () => (await navigator.locks.query()).held), {
      timeout: 60_000,
    })
    .toEqual([])
  expect(await second.page.evaluate(() => Object.values(localStorage).join())).toContain("hiddenAt")
  expect(await second.do("connect", url)).toBe("Start typed")
})

it("writes the edits of a page that is reloaded while its worker is busy", async () => {
  await typeUnconfirmed()
  await first.page.reload()
  expect(await first.do("connect", url)).toBe("Start typed")
})

it("writes them in one of two tabs that open together", async () => {
  await typeUnconfirmed()
  const tabs = [await newTab(), await newTab()]
  // Both workers have loaded the document, and both pages have read the entry, before either goes on.
  for (const tab of tabs) {
    await tab.do("connect", url, { journal: false })
    await tab.do("close")
    await tab.do("occupyWorker")
  }
  await leave(first)
  for (const tab of tabs) await expect.poll(() => tab.do("entries")).toBe(1)
  for (const { page } of tabs)
    await page.evaluate((url) => void (window.opening = window.tab.connect(url)), url)
  for (const tab of tabs) await tab.do("freeWorker")
  const texts = await Promise.all(tabs.map(({ page }) => page.evaluate(() => window.opening)))
  expect(texts.sort()).toEqual(["Start", "Start typed"])
  await expectSaved(tabs[0], "Start typed")
})

it("opens while another tab holds the locks, and keeps the entry", async () => {
  await typeUnconfirmed()
  await first.page.reload()
  const [[key, entry]] = await first.page.evaluate(() => Object.entries(localStorage))
  // The first is the lock by which tabs of release 0.2.0 take turns.
  for (const name of [key.split("@")[0], `spantree.page:${JSON.parse(entry).page}`])
    await first.do("holdLock", name)
  const second = await newTab()
  expect([await second.do("connect", url), await second.do("entries")]).toEqual(["Start", 1])
})

it.each([
  ["refused", "Start typed"],
  ["silent", "Start"],
])("opens where locks are %s", async (locks, text) => {
  await typeUnconfirmed()
  await first.page.reload()
  expect(await first.do("connect", url, { locks })).toBe(text)
})

it.each(["connect", "init"])("with %s, keeps one user's edits from another", async (open) => {
  const as = (user) => ({ batchMs: 600_000, journal: { user } })
  await first.do(open, url, as("ann"))
  if (open === "connect") await first.do("endWorker")
  await first.do("type", " typed")
  await first.page.reload()
  expect(await first.do(open, url, as("bob"))).toBe("Start")
  await first.page.reload()
  expect(await first.do(open, url, as("ann"))).toBe("Start typed")
})

it("leaves nothing in any tab after the docs' signing out", async () => {
  const second = await newTab()
  await second.do("connect", url)
  await second.do("endWorker")
  await second.do("type", " secret")
  await second.do("hide")
  await first.do("init", url)
  await first.do("type", " secret")
  await first.do("hide")
  await expect.poll(() => first.do("entries")).toBe(2)
  await Promise.all([first.page.waitForEvent("load"), first.do("signOut").catch(() => {})])
  await expect.poll(() => second.do("entries")).toBe(0)
  await second.do("type", " more")
  await second.page.reload()
  expect([await second.do("entries"), await second.do("saved", url)]).toEqual([0, undefined])
})
