import { gzipSync } from "node:zlib"
import { fileURLToPath } from "node:url"
import { build } from "vite"

const index = fileURLToPath(new URL("../src/index.ts", import.meta.url))

/**
 * What an app that imports only `init` gets from this package: the `bytes` when minified and gzipped,
 * and the `shares` of its layers and of its dependency.
 */
export async function bundleOfInit() {
  const built = await build({
    configFile: false,
    logLevel: "silent",
    plugins: [
      {
        name: "entry",
        resolveId: (id) => (id === "app" ? id : null),
        load: (id) =>
          id === "app"
            ? `import { init } from ${JSON.stringify(index)}; globalThis.init = init`
            : null,
      },
    ],
    build: {
      write: false,
      modulePreload: false,
      target: "es2022",
      rollupOptions: {
        input: "app",
        external: [/^@automerge\//, /^prosemirror-/],
      },
    },
  })
  const [{ code, modules }] = built.output
  const total = Object.values(modules).reduce((sum, { renderedLength }) => sum + renderedLength, 0)
  const shares = {}
  for (const [id, { renderedLength }] of Object.entries(modules)) {
    const part = /^.*\/(?:src|node_modules)\/([^/]+)\//.exec(id)?.[1]
    if (part && renderedLength) shares[part] = (shares[part] ?? 0) + renderedLength / total
  }
  return { bytes: gzipSync(code, { level: 9 }).length, shares }
}
