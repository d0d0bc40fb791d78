import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"

/** The code blocks of a Markdown file in one language. */
export function codeBlocks(file, language = "js") {
  const blocks = readFileSync(file, "utf8").matchAll(/^```(\w+)\n([^]*?)^```$/gm)
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2])
}

/** What each `console.log(...) // output` line of some code says that it prints. */
export const promisedOutput = (code) =>
  [...code.matchAll(/^console\.log\(.*?\) \/\/ (.*)$/gm)].map((line) => line[1])

/** Run a page's blocks in one language, in order, as one module. Gives its exports. */
export function runExamples(file, language = "js") {
  const folder = join(process.cwd(), "test", ".examples")
  const module = join(folder, `${file.replace(/\W/g, "-")}.${language}`)
  mkdirSync(folder, { recursive: true })
  writeFileSync(module, codeBlocks(file, language).join("\n;\n"))
  return import(/* @vite-ignore */ module)
}
