import { readdirSync, readFileSync } from "node:fs"
import { dirname, join, relative, resolve } from "node:path"
import ts from "typescript"

/** The module names in a file's imports and exports. `ts.preProcessFile` would miss `export * as`. */
export function importedNames(file) {
  const names = []
  function visit(node) {
    const name = ts.isImportTypeNode(node)
      ? node.argument.literal
      : ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword
        ? node.arguments[0]
        : node.moduleSpecifier
    if (name && ts.isStringLiteralLike(name)) names.push(name.text)
    ts.forEachChild(node, visit)
  }
  visit(ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest))
  return names
}

/** The source file that an import names, with no extension. Null for another package. */
function targetOf(root, file, name) {
  if (name.startsWith(".")) return resolve(dirname(file), name).replace(/\.[jt]sx?$/, "")
  const own = /^spantree(?:\/(\w+))?$/.exec(name)
  return own && join(root, "src", own[1] ?? "", "index")
}

/** For each TypeScript file in some folders, those among them that it imports in any way. */
export function importGraph(root, folders) {
  const files = folders
    .flatMap((folder) =>
      readdirSync(resolve(root, folder), { recursive: true }).map((name) =>
        resolve(root, folder, name),
      ),
    )
    .filter((file) => /\.tsx?$/.test(file))
    .sort()
  const byStem = new Map(files.map((file) => [file.replace(/\.tsx?$/, ""), relative(root, file)]))
  const importsOf = (file) =>
    importedNames(file).flatMap((name) => byStem.get(targetOf(root, file, name)) ?? [])
  return new Map(files.map((file) => [relative(root, file), [...new Set(importsOf(file))]]))
}

/** Circles in a graph, each as `a → b → a`. There is at least one for each tangle of files. */
export function circlesIn(graph) {
  const circles = []
  const finished = new Set()
  function visit(file, trail) {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(" → "))
    else if (!finished.has(file)) {
      for (const next of graph.get(file)) visit(next, [...trail, file])
      finished.add(file)
    }
  }
  for (const file of graph.keys()) visit(file, [])
  return circles
}
