import { execSync } from "node:child_process"
import { existsSync, mkdirSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"

/** The commits of versions 1 and 2 of the format. */
const RELEASES = ["b87e775", "5ccd836"]

/** Build the released commits from this repository's history, once. Gives their `dist` folders by commit. */
export function buildReleases() {
  const build = (commit) => {
    // From here, they find the packages that this checkout has installed.
    const folder = resolve(".releases", commit)
    if (!existsSync(join(folder, "dist/index.js"))) {
      mkdirSync(folder, { recursive: true })
      execSync(`git archive ${commit} src tsconfig.json | tar -x -C "${folder}"`)
      writeFileSync(join(folder, "package.json"), '{ "type": "module" }')
      execSync(`npx tsc -p "${folder}" --noCheck`, { stdio: "inherit" })
    }
    return [commit, join(folder, "dist")]
  }
  return Object.fromEntries(RELEASES.map(build))
}
