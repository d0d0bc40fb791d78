import { mkdtempSync, readdirSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

/** Make the folder in which shared-build.js keeps the demo's page, once a test has needed it. */
export default function setup(project) {
  const folder = (process.env.SPANTREE_BUILDS = mkdtempSync(join(tmpdir(), "spantree-builds-")))
  // In watch mode, the sources have changed.
  project.onTestsRerun(() => readdirSync(folder).forEach((name) => rmSync(join(folder, name))))
  return () => rmSync(folder, { recursive: true })
}
