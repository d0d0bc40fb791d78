import { execSync } from "node:child_process"
import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"

// `npm install git+…` fetches every dev dependency of the root package. So other editors, frameworks
// and bindings are listed in packages of their own, which this installs before the tests and the
// benchmark run. A package is installed again only when its lock file has changed.

const PACKAGES = ["test/editors", "bench/peers"]

/** An editor breaks if it has two copies of one of these. Node finds the root's in their stead. */
const SHARED = /^(prosemirror-|@automerge\/automerge|@tiptap\/(core|pm)$)/

const namesIn = (modules) =>
  readdirSync(modules).flatMap((name) =>
    name.startsWith("@") ? readdirSync(join(modules, name)).map((own) => `${name}/${own}`) : name,
  )

for (const folder of PACKAGES) {
  const modules = resolve(folder, "node_modules")
  const lock = readFileSync(join(folder, "package-lock.json"), "utf8")
  const installed = join(modules, ".installed-lock.json")
  if (!existsSync(installed) || readFileSync(installed, "utf8") !== lock) {
    console.log(`Installing ${folder}`)
    execSync("npm ci --no-audit --no-fund --prefer-offline --loglevel error", {
      cwd: folder,
      stdio: "inherit",
    })
    for (const name of namesIn(modules))
      if (SHARED.test(name) && existsSync(join("node_modules", name)))
        rmSync(join(modules, name), { recursive: true })
    writeFileSync(installed, lock)
  }
  // With this link, every file under test/ or bench/ can import them.
  const link = join(folder, "..", "node_modules")
  rmSync(link, { recursive: true, force: true })
  symlinkSync(modules, link, "junction")
}
