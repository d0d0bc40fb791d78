import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { basename, join } from "node:path"
import { install, locked, run, writeFiles } from "../package/apps.js"

// Installs the package, with no flags, beside the oldest or the newest peers that its ranges allow,
// and runs the core tests and a short simulation there. Further arguments pick other test files,
// and KEEP=1 leaves the folder.

const { name, version, peerDependencies } = JSON.parse(readFileSync("package.json", "utf8"))

/** The newest that are not those of the lock file. automerge-repo 2.6 needs Node 22. */
const AHEAD = { "@automerge/automerge-repo": "2.6.0-alpha.3", "markdown-it": "15.0.3" }

const PEERS = {
  oldest: (peer) => `${peer}@${/[\d.]+/.exec(peerDependencies[peer])[0]}`,
  newest: (peer) => (peer in AHEAD ? `${peer}@${AHEAD[peer]}` : locked(peer)),
}

const TOOLS = [
  "vitest",
  "happy-dom",
  "fast-check",
  "playwright-core",
  "@automerge/automerge-repo-network-messagechannel",
]
/** These have to share the peers' copy of ProseMirror, so npm picks their versions. */
const HELPERS = ["prosemirror-schema-basic", "prosemirror-tables", "prosemirror-test-builder"]

const CORE = [
  "test/sync/store",
  ...["editor", "journal", "private-details"].map((name) => `test/sync/editor/${name}.test.ts`),
  ...["edit-field", "field", "marks", "structure"].map(
    (name) => `test/sync/engine/${name}.test.ts`,
  ),
  ...["gather", "gather-access", "journal", "restart", "storage"].map(
    (name) => `test/worker/${name}.test.ts`,
  ),
  ...["anchors", "comments", "versions"].map((name) => `test/collab/${name}.test.ts`),
  "test/format/saved.test.ts",
  "test/markdown/markdown.test.ts",
]
assert.deepEqual(
  CORE.filter((path) => !existsSync(path)),
  [],
)

const [end, ...files] = process.argv.slice(2)
assert.ok(end in PEERS, "Say oldest or newest")

const app = mkdtempSync(join(tmpdir(), `spantree-${end}-`))
if (process.env.KEEP) console.log(`Keeping ${app}`)
else process.on("exit", () => rmSync(app, { recursive: true }))

run(".", "npm", "pack", "--pack-destination", app)
const peers = Object.keys(peerDependencies).map(PEERS[end])
writeFiles(app, { "package.json": '{ "private": true, "type": "module" }' })
install(app, `./${name}-${version}.tgz`, ...peers, ...TOOLS.map(locked), ...HELPERS.map(locked))
for (const helper of HELPERS)
  rmSync(join(app, "node_modules", helper, "node_modules"), { recursive: true, force: true })
console.log(`It installs beside ${peers.join(", ")}`)

const filter = (path) => basename(path) !== "node_modules"
for (const path of ["src", "test", "vite.config.ts"])
  cpSync(path, join(app, path), { recursive: true, filter })

const vitest = (env, ...args) =>
  execFileSync("npx", ["vitest", "run", "--silent=true", ...args], {
    cwd: app,
    env: { ...process.env, ...env },
    stdio: "inherit",
  })

vitest({}, ...(files.length ? files : CORE))
if (!files.length) vitest({ RUNS: "10" }, "test/simulator/", "-t", "keeps the laws: ")
