import { gzipSync } from "node:zlib"
import { fileURLToPath } from "node:url"
import { build } from "vite"

const source = (file) => JSON.stringify(fileURLToPath(new URL(`../src/${file}`, import.meta.url)))

/**
 * What an app gets from this package that imports only some names, as in `{ "index.ts": "init" }`:
 * the `bytes` when minified and gzipped, the `shares` of its layers and of its dependency, the
 * peer packages that it `imports`, and its `code`.
 */
export async function bundleOf(wanted) {
  const app = Object.entries(wanted)
    .map(([file, names]) => `import { ${names} } from ${source(file)}; console.log(${names})`)
    .join("\n")
  const built = await build({
    configFile: false,
    logLevel: "silent",
    plugins: [
      {
        name: "entry",
        resolveId: (id) => (id === "app" ? id : null),
        load: (id) => (id === "app" ? app : null),
      },
    ],
    build: {
      write: false,
      modulePreload: false,
      target: "es2022",
      rollupOptions: {
        input: "app",
        external: [/^@automerge\//, /^prosemirror-/, /^@tiptap\//],
      },
    },
  })
  const [{ code, modules, imports }] = built.output
  const total = Object.values(modules).reduce((sum, { renderedLength }) => sum + renderedLength, 0)
  const shares = {}
  for (const [id, { renderedLength }] of Object.entries(modules)) {
    const part = /^.*\/(?:src|node_modules)\/([^/]+)\//.exec(id)?.[1]
    if (part && renderedLength) shares[part] = (shares[part] ?? 0) + renderedLength / total
  }
  return { bytes: gzipSync(code, { level: 9 }).length, shares, imports, code }
}
