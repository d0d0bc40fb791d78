import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"

/** The code blocks of a Markdown file in the given languages. */
export function codeBlocks(file, languages = ["js", "ts"]) {
  const blocks = readFileSync(file, "utf8").matchAll(/^```(\w+)\n([^]*?)^```$/gm)
  return [...blocks]
    .filter(([, language]) => languages.includes(language))
    .map(([, , code]) => code)
}

/**
 * Run a page's `js` and `ts` blocks in order as one module, and give its exports. `before` is code
 * for what the page takes as given, and `after` can export what the test wants to look at.
 */
export async function runExamples(file, { before = "", after = "" } = {}) {
  const folder = join(process.cwd(), "test", ".examples")
  const module = join(folder, `${file.replace(/\W/g, "-")}.ts`)
  mkdirSync(folder, { recursive: true })
  writeFileSync(module, [before, ...codeBlocks(file), after].join("\n;\n"))
  return import(/* @vite-ignore */ module)
}
