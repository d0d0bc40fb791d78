import assert from "node:assert/strict"
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { createServer, preview } from "vite"
import { launchBrowser } from "../support/chromium.js"
import { codeBlocks, exampleFiles, promisedOutput, withoutTypes } from "../support/examples.js"
import { install, locked, run } from "./apps.js"
import { checkNext, checkReactWorker, checkTwoPeers } from "./recipes.js"
import { checkEntryPoints } from "./types.js"

// Installs the package outside the checkout, as a tarball and from git, and uses it as the docs say.

const scratch = mkdtempSync(join(tmpdir(), "spantree-package-"))
process.on("exit", () => rmSync(scratch, { recursive: true }))

const { name, version, peerDependenciesMeta } = JSON.parse(readFileSync("package.json", "utf8"))

run(".", "npm", "pack", "--pack-destination", scratch)
const tarball = join(scratch, `${name}-${version}.tgz`)
run(".", "npx", "publint", "--strict", tarball)
run(
  ".",
  "npx",
  "attw",
  tarball,
  "--profile",
  "esm-only",
  "--exclude-entrypoints",
  "collab.css",
  "suggestions.css",
)
console.log("publint and arethetypeswrong find nothing")

const [example] = codeBlocks("README.md")
const { "vite.config.mts": viteConfig, "wasm.ts": wasmByUrl } =
  exampleFiles("docs/getting-started.md")
const browser = await launchBrowser()

/** The text of the editor that a script shows as a Vite app, built and on the dev server. */
async function shownBy(app, script) {
  writeFileSync(join(app, "main.ts"), script)
  writeFileSync(
    join(app, "index.html"),
    '<!doctype html><body><script type="module" src="/main.ts"></script>',
  )
  run(app, "npx", "vite", "build")
  const options = { host: "127.0.0.1", port: 0 }
  const texts = new Set()
  for (const start of [
    () => preview({ root: app, preview: options }),
    async () => (await createServer({ root: app, server: options, logLevel: "error" })).listen(),
  ]) {
    const server = await start()
    const page = await browser.newPage()
    await page.goto(server.resolvedUrls.local[0])
    texts.add(await page.locator(".ProseMirror").textContent())
    await page.close()
    await server.close()
  }
  return [...texts].join(" or ")
}

for (const [source, spec] of Object.entries({ tarball, git: `git+${pathToFileURL(".")}` })) {
  const app = join(scratch, source)
  mkdirSync(app)
  writeFileSync(join(app, "package.json"), '{ "private": true, "type": "module" }')
  install(app, spec, locked("vite"))
  writeFileSync(join(app, "vite.config.mts"), viteConfig)
  writeFileSync(join(app, "example.js"), await withoutTypes(example))
  assert.deepEqual(run(app, "node", "example.js").trim().split("\n"), promisedOutput(example))
  assert.equal(await shownBy(app, example), "Hello")
  console.log(`From ${source}, the README's example runs in Node and in a Vite app`)
}

const app = join(scratch, "tarball")
rmSync(join(app, "vite.config.mts"))
assert.equal(
  await shownBy(app, wasmByUrl + example.replace("automerge-repo", "automerge-repo/slim")),
  "Hello",
)
install(app, ...Object.keys(peerDependenciesMeta).map(locked))
checkEntryPoints(app)
console.log("Every entry point loads with its optional peers, and compiles strictly")
await checkTwoPeers(app, browser)
console.log("Getting started's two peers hear each other, and keep their document")
await checkReactWorker(app, browser)
console.log("A React node view works with a worker, on Vite's dev server")
await checkNext(join(scratch, "next"), tarball, browser)
console.log("The Next.js app builds, and two tabs of it hear each other")
await browser.close()
