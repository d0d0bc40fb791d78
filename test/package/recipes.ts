import assert from "node:assert/strict"
import { cpSync, readdirSync } from "node:fs"
import { join } from "node:path"
import { createServer } from "vite"
import { exampleFiles, withoutTypes } from "../support/examples.js"
import { freePort, install, locked, run, serve, writeFiles } from "./apps.js"

// The whole apps in the docs, each with two peers in a browser.

const shows = (page, text) =>
  page.waitForFunction((text) => document.querySelector(".ProseMirror")?.textContent === text, text)

/**
 * Wait until a page's own storage has a text, by reading it in another tab. A Repo saves from a timer,
 * so for a moment it shows what a peer has sent without having stored it.
 */
async function stores(page, text) {
  const tab = await page.context().newPage()
  const deadline = Date.now() + 30_000
  let stored
  do {
    await tab.goto("about:blank")
    await tab.goto(page.url())
    stored = await tab.locator(".ProseMirror").textContent()
  } while (stored !== text && Date.now() < deadline)
  assert.equal(stored, text)
}

/** Type in a new document, and answer in a second page on it, which is given back. */
async function converse(url, firstContext, secondContext) {
  const [first, second] = [await firstContext.newPage(), await secondContext.newPage()]
  for (const page of [first, second]) page.on("pageerror", console.error)
  await first.goto(url)
  await first.locator(".ProseMirror").pressSequentially("ping")
  await second.goto(first.url())
  await shows(second, "ping")
  await second.locator(".ProseMirror").press("Control+End")
  await second.keyboard.type(" pong")
  await shows(first, "ping pong")
  await second.close()
  return first
}

/** Getting started's app, in `app`, which has spantree, Vite and the optional peers. */
export async function checkTwoPeers(app, browser) {
  const adapters = ["network-websocket", "storage-indexeddb", "storage-nodefs"]
  install(
    app,
    ...["tsx", "ws", ...adapters.map((name) => `@automerge/automerge-repo-${name}`)].map(locked),
  )
  const port = await freePort()
  const files = Object.entries(exampleFiles("docs/getting-started.md"))
  writeFiles(
    app,
    Object.fromEntries(files.map(([name, code]) => [name, code.replace("3030", port)])),
  )
  const stop = await serve(app, port, "--import", "tsx", "server.mts")
  const vite = await createServer({
    root: app,
    server: { host: "127.0.0.1", port: 0 },
    logLevel: "error",
  })
  await vite.listen()
  const contexts = [await browser.newContext(), await browser.newContext()]
  const page = await converse(vite.resolvedUrls.local[0], ...contexts)

  // With the server gone, the page has its own copy. The server has one on disk.
  await stop()
  await stores(page, "ping pong")
  if (!readdirSync(join(app, "documents")).length) throw new Error("The server stored nothing")
  await Promise.all([vite, ...contexts].map((each) => each.close()))
}

export async function checkNext(app, tarball, browser) {
  cpSync("test/package/next", app, { recursive: true })
  install(app, tarball)
  // Without their types, since this app has no compiler. test/docs/types.test.ts checks those.
  const files = exampleFiles("docs/react.md")
  const inJavaScript = (name) => withoutTypes(files[name], name)
  writeFiles(app, {
    "next.config.mjs": await inJavaScript("next.config.ts"),
    "app/editor.jsx": await inJavaScript("app/editor.tsx"),
    "app/page.jsx": await inJavaScript("app/page.tsx"),
    "app/layout.jsx": "export default ({ children }) => <html><body>{children}</body></html>",
  })
  run(app, "npx", "next", "build")
  const port = await freePort()
  const next = "node_modules/next/dist/bin/next"
  const stop = await serve(app, port, next, "start", "-H", "127.0.0.1", "-p", String(port))
  // Tabs hear each other only within one browser profile.
  const context = await browser.newContext()
  await converse(`http://127.0.0.1:${port}`, context, context)
  await context.close()
  await stop()
}

/** The React page's node view with a worker, on Vite's dev server, in `app`. */
export async function checkReactWorker(app, browser) {
  install(app, ...["@tiptap/react", "react", "react-dom", "@vitejs/plugin-react"].map(locked))
  writeFiles(app, {
    ...exampleFiles("docs/react.md"),
    "index.html":
      '<!doctype html><div id="app"></div><script type="module" src="/main.jsx"></script>',
    "main.jsx": `
      import { Repo } from "@automerge/automerge-repo"
      import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
      import { createRoot } from "react-dom/client"
      import { connect } from "spantree/client"
      import { Editor } from "./editor.tsx"
      import { schemaAdapter } from "./schema.ts"

      if (!location.hash) {
        const repo = new Repo({ storage: new IndexedDBStorageAdapter() })
        const { url } = repo.create({ text: "" })
        await repo.flush()
        location.hash = url
      }
      const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" })
      const connection = await connect(worker, location.hash.slice(1), ["text"], { schemaAdapter })
      createRoot(document.getElementById("app")).render(<Editor connection={connection} />)`,
  })
  const server = { host: "127.0.0.1", port: 0 }
  const vite = await (await createServer({ root: app, server, logLevel: "error" })).listen()
  const page = await browser.newPage()
  page.on("pageerror", console.error)
  await page.goto(vite.resolvedUrls.local[0])
  await page.locator(".ProseMirror").evaluate(({ editor }) => {
    editor.commands.setContent("<aside>Note</aside>")
  })
  await page.reload()
  await page.locator(".callout", { hasText: "Note" }).waitFor()
  await page.close()
  await vite.close()
}
