// @vitest-environment node
import { mkdirSync, mkdtempSync, rmSync } from "node:fs"
import { join, resolve } from "node:path"
import ts from "typescript"
import { afterAll, beforeAll, expect, it } from "vitest"
import { writeFiles } from "../package/apps.js"
import { blocksOf, exampleFiles, exampleModule, PAGES } from "../support/examples.js"

// Compiles every example strictly, against the source. Each page is an app in a folder of its own.

const options = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  verbatimModuleSyntax: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  jsx: ts.JsxEmit.ReactJSX,
  types: ["node", "vite/client"],
  paths: { spantree: [resolve("src/index.ts")], "spantree/*": [resolve("src/*/index.ts")] },
}

const filesOf = (page) =>
  Object.entries({ "page.ts": exampleModule(page), ...exampleFiles(page) })
    .filter(([name]) => /\.m?tsx?$/.test(name))
    .map(([name, code]) => [join(page, name), code])

let root, program

beforeAll(() => {
  mkdirSync("test/.examples", { recursive: true })
  root = resolve(mkdtempSync("test/.examples/types-"))
  const files = PAGES.flatMap(filesOf)
  writeFiles(root, Object.fromEntries(files))
  program = ts.createProgram(
    files.map(([name]) => join(root, name)),
    options,
  )
})
afterAll(() => rmSync(root, { recursive: true }))

const isEscape = (node) =>
  node.kind === ts.SyntaxKind.AnyKeyword ||
  ts.isNonNullExpression(node) ||
  (ts.isAssertionExpression(node) && !ts.isConstTypeReference(node.type))

/** The compiler's errors in a file, and each `any`, cast or `!` that would hide one. */
function faultsOf(file) {
  const lineAt = (pos) => file.text.split("\n")[file.getLineAndCharacterOfPosition(pos).line]
  const faults = [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ].map(
    ({ start, messageText }) =>
      `${lineAt(start)}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`,
  )
  const visit = (node) => {
    if (isEscape(node)) faults.push(`${node.getText(file)}: gets round the types`)
    ts.forEachChild(node, visit)
  }
  visit(file)
  return [...faults, ...(file.text.match(/@ts-.*/g) ?? [])]
}

it.each(PAGES)("has only strict TypeScript in %s", (page) => {
  const isChecked = ({ language, name = "page.ts" }) =>
    ["sh", "text", "html", "css", "diff"].includes(language) ||
    (["ts", "tsx"].includes(language) && name.endsWith(language))
  expect(blocksOf(page).filter((block) => !isChecked(block))).toEqual([])
  expect(
    filesOf(page).flatMap(([name]) => faultsOf(program.getSourceFile(join(root, name)))),
  ).toEqual([])
})
