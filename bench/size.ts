import { gzipSync } from "node:zlib"
import { fileURLToPath } from "node:url"
import { build } from "vite"

const index = fileURLToPath(new URL("../src/index.ts", import.meta.url))

/** The bytes, minified and gzipped, that an app importing only `init` gets from this package. */
export async function bundleSize() {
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
  return gzipSync(built.output[0].code, { level: 9 }).length
}
