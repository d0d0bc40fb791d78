import { randomUUID } from "node:crypto"
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"

export const PAGES = [
  "README.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
]

/** A block that starts with a file name, such as `// main.ts`, is that file of an app. */
const FILE_NAME = /^(?:\/\/|<!--) ([\w/.]+\.\w+)(?: -->)?\n/

export function blocksOf(page) {
  const blocks = readFileSync(page, "utf8").matchAll(/^```(\w*)\n([^]*?)^```$/gm)
  return [...blocks].map(([, language, code]) => ({
    language,
    code,
    name: FILE_NAME.exec(code)?.[1],
  }))
}

/** The examples of a Markdown file, but for those that are files of an app. */
export const codeBlocks = (page) =>
  blocksOf(page).flatMap(({ language, code, name }) => (language === "ts" && !name ? code : []))

/** Those examples in order, as one module. */
export const exampleModule = (page) => codeBlocks(page).join("\n;\n")

/** The blocks of a Markdown file that are files of an app, by name. */
export const exampleFiles = (page) =>
  Object.fromEntries(blocksOf(page).flatMap(({ name, code }) => (name ? [[name, code]] : [])))

/** The tables of a Markdown file, each as its rows of cells, with the head first. */
export const tablesOf = (page) =>
  (readFileSync(page, "utf8").match(/^(\|.*\n)+/gm) ?? []).map((table) =>
    table
      .trim()
      .split("\n")
      .toSpliced(1, 1)
      .map((line) =>
        line
          .split("|")
          .slice(1, -1)
          .map((cell) => cell.trim()),
      ),
  )

/** What each `console.log(...) // output` line of some code says that it prints. */
export const promisedOutput = (code) =>
  [...code.matchAll(/^console\.log\(.*?\) \/\/ (.*)$/gm)].map((line) => line[1])

/** An example as JavaScript, for where nothing compiles it. */
export async function withoutTypes(code, fileName = "example.ts") {
  const { default: ts } = await import("typescript")
  const compilerOptions = { target: "esnext", module: "preserve", jsx: "preserve" }
  return ts.transpileModule(code, { compilerOptions, fileName }).outputText
}

function run(name, code) {
  const folder = join(process.cwd(), "test", ".examples")
  // Two test files may run the same page at once.
  const module = join(folder, `${randomUUID()}-${name.replace(/[^\w.]/g, "-")}`)
  mkdirSync(folder, { recursive: true })
  writeFileSync(module, code)
  return import(/* @vite-ignore */ module).finally(() => rmSync(module))
}

/** Run a page's examples. Gives their exports. */
export const runExamples = (page) => run(`${page}.ts`, exampleModule(page))

/** Run one of a page's named files. Gives its exports. */
export const importExample = (page, name) => run(`${page}-${name}`, exampleFiles(page)[name])
