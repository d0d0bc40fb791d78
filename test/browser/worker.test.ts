// @vitest-environment node
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { Repo } from "@automerge/automerge-repo"
import { WebSocketServerAdapter } from "@automerge/automerge-repo-network-websocket"
import { build, preview } from "vite"
import { afterAll, afterEach, beforeAll, expect, it, onTestFinished } from "vitest"
import { WebSocketServer } from "ws"
import config from "../../vite.config.js"
import { launchBrowser } from "../support/chromium.js"
import { exampleFiles } from "../support/examples.js"

// The app of docs/worker.md, built with its own Vite configuration. shared.html is the same app in a
// SharedWorker.

let root, sockets, site, browser, repo
const errors = []

beforeAll(async () => {
  sockets = new WebSocketServer({ host: "127.0.0.1", port: 0 })
  await new Promise((resolve) => sockets.once("listening", resolve))
  repo = new Repo({
    network: [new WebSocketServerAdapter(sockets)],
    sharePolicy: async () => false,
  })
  const files = exampleFiles("docs/worker.md")
  files["shared.html"] = files["index.html"].replace("main.ts", "tabs.ts")
  files["tabs.ts"] = files["main.ts"].replace(
    /new Worker\(new URL\("\.\/worker\.ts"(.*)\)\n/,
    'new SharedWorker(new URL("./shared.ts"$1).port\n',
  )
  mkdirSync("test/.examples", { recursive: true })
  root = resolve(mkdtempSync("test/.examples/worker-"))
  for (const [name, code] of Object.entries(files))
    writeFileSync(join(root, name), code.replace("3030", sockets.address().port))
  const input = ["index.html", "shared.html"].map((name) => join(root, name))
  await build({
    root,
    logLevel: "error",
    resolve: config.resolve,
    build: { rollupOptions: { input } },
  })
  site = await preview({ root, logLevel: "error", preview: { host: "127.0.0.1", port: 0 } })
  browser = await launchBrowser()
})
afterEach(() => expect(errors.splice(0)).toEqual([]))
afterAll(async () => {
  await Promise.all([browser?.close(), site?.close()])
  for (const socket of sockets.clients) socket.terminate()
  sockets.close()
  rmSync(root, { recursive: true })
})

async function newContext() {
  const context = await browser.newContext()
  onTestFinished(() => context.close())
  return context
}

async function open(context, address = site.resolvedUrls.local[0]) {
  const page = await context.newPage()
  page.on("pageerror", (error) => errors.push(error))
  await page.goto(address)
  await page.locator(".ProseMirror").press("Control+End")
  return page
}

/** The text without the names on peers' carets. */
const textOf = (page) =>
  page.locator(".ProseMirror").evaluate((dom) => dom.textContent.replaceAll("Guest", ""))
const eventually = (read) => expect.poll(read, { timeout: 60_000 })
const onServer = async (page) => (await repo.find(new URL(page.url()).hash.slice(1))).doc().text

it("co-edits through a sync server, with no wasm on the page", async () => {
  const first = await open(await newContext())
  await first.keyboard.type("ping")
  await eventually(() => onServer(first)).toBe("ping")
  const second = await open(await newContext(), first.url())
  await second.keyboard.type(" pong")
  await eventually(() => textOf(first)).toBe("ping pong")
  await first.locator(".spantree-caret").waitFor({ state: "attached" })
  const loaded = await first.evaluate(() =>
    performance.getEntriesByType("resource").map(({ name }) => name),
  )
  expect(loaded.filter((name) => /wasm|repo/.test(name))).toEqual([])
})

it("keeps what is typed right before a reload, and around the end of a worker", async () => {
  const page = await open(await newContext())
  await page.keyboard.type("one")
  await Promise.all([
    page.waitForEvent("load"),
    page.evaluate(async () => {
      document.execCommand("insertText", false, " two")
      await null
      location.reload()
    }),
  ])
  await page.locator(".ProseMirror").press("Control+End")
  expect(await textOf(page)).toBe("one two")

  await page.keyboard.type(" thr")
  const restarted = page.waitForEvent("worker")
  await page
    .workers()
    .at(-1)
    .evaluate(() => void setTimeout(() => close()))
  await page.keyboard.type("ee four", { delay: 10 })
  await restarted
  await page.keyboard.type("!")
  await eventually(() => onServer(page)).toBe("one two three four!")
  expect(await textOf(page)).toBe("one two three four!")
})

it("gives all tabs one Repo in a SharedWorker, and forgets a tab that is closed", async () => {
  const context = await newContext()
  await eventually(() => sockets.clients.size).toBe(0)
  const first = await open(context, `${site.resolvedUrls.local[0]}shared.html`)
  await first.keyboard.type("ping")
  const second = await open(context, first.url())
  await eventually(() => textOf(second)).toBe("ping")
  await second.locator(".ProseMirror").press("Control+End")
  await second.keyboard.type(" pong")
  await eventually(() => textOf(first)).toBe("ping pong")
  await eventually(() => first.locator(".spantree-caret").count()).toBe(1)
  expect(sockets.clients.size).toBe(1)
  await second.close({ runBeforeUnload: true })
  await eventually(() => first.locator(".spantree-caret").count()).toBe(0)
})
