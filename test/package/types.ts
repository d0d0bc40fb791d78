import { readFileSync } from "node:fs"
import { exampleModule } from "../support/examples.js"
import { install, locked, run, writeFiles } from "./apps.js"

/** Pages whose examples need no more packages. test/docs/types.test.ts compiles all, against src. */
const PAGES = [
  "README",
  "docs/getting-started",
  "docs/collaboration",
  "docs/tiptap",
  "docs/suggestions",
]

/**
 * Load every entry point in `app`, which has spantree and its optional peers. Then compile them and
 * the examples strictly, with the declarations of all packages checked too.
 */
export function checkEntryPoints(app) {
  const { name, exports } = JSON.parse(readFileSync("package.json", "utf8"))
  const entries = Object.keys(exports)
    .filter((entry) => exports[entry].types)
    .map((entry, i) => `export * as entry${i} from "${name}${entry.slice(1)}"\n`)
    .join("")
  // automerge-repo's declarations name Node's `Buffer`.
  install(
    app,
    ...["typescript", "@types/node", "@tiptap/starter-kit", "prosemirror-schema-basic"].map(locked),
  )
  const compilerOptions = { strict: true, noEmit: true, module: "nodenext", types: ["node"] }
  writeFiles(app, {
    "entries.js": entries,
    "tsconfig.json": JSON.stringify({ compilerOptions, include: ["typed"] }),
    "typed/entries.ts": entries,
    "typed/css.d.ts": 'declare module "*.css"',
    ...Object.fromEntries(PAGES.map((page) => [`typed/${page}.ts`, exampleModule(`${page}.md`)])),
  })
  run(app, "node", "entries.js")
  run(app, "npx", "tsc")
}
