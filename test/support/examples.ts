import { randomUUID } from "node:crypto"
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"

/** A block that starts with a file name, such as `// main.js`, is that file of an app. */
const FILE_NAME = /^(?:\/\/|<!--) ([\w/.]+\.\w+)(?: -->)?\n/

function blocksOf(page) {
  const blocks = readFileSync(page, "utf8").matchAll(/^```(\w+)\n([^]*?)^```$/gm)
  return [...blocks].map(([, language, code]) => ({
    language,
    code,
    name: FILE_NAME.exec(code)?.[1],
  }))
}

/** The code blocks of a Markdown file in one language, but for those that are files of an app. */
export const codeBlocks = (page, language = "js") =>
  blocksOf(page).flatMap((block) => (block.language === language && !block.name ? block.code : []))

/** The blocks of a Markdown file that are files of an app, by name. */
export const exampleFiles = (page) =>
  Object.fromEntries(blocksOf(page).flatMap(({ name, code }) => (name ? [[name, code]] : [])))

/** What each `console.log(...) // output` line of some code says that it prints. */
export const promisedOutput = (code) =>
  [...code.matchAll(/^console\.log\(.*?\) \/\/ (.*)$/gm)].map((line) => line[1])

function run(name, code) {
  const folder = join(process.cwd(), "test", ".examples")
  // Two test files may run the same page at once.
  const module = join(folder, `${randomUUID()}-${name.replace(/[^\w.]/g, "-")}`)
  mkdirSync(folder, { recursive: true })
  writeFileSync(module, code)
  return import(/* @vite-ignore */ module).finally(() => rmSync(module))
}

/** Run a page's blocks in one language, in order, as one module. Gives its exports. */
export const runExamples = (page, language = "js") =>
  run(`${page}.${language}`, codeBlocks(page, language).join("\n;\n"))

/** Run one of a page's named files. Gives its exports. */
export const importExample = (page, name) => run(`${page}-${name}`, exampleFiles(page)[name])
