import { createHash } from "node:crypto"
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs"
import { register } from "node:module"
import { join } from "node:path"
import { deserialize, serialize } from "node:v8"
import { isMainThread } from "node:worker_threads"

// Loading Vite and building the page is most of the time that the demo's server takes to start.
// Given to Node with --import, this file stands in for Vite in demo/site.ts, and keeps each build in
// the folder that global-setup.ts makes for a test run.

// Node loads the file again on another thread, for its `resolve`.
if (isMainThread) register(import.meta.url)

export function resolve(specifier, context, next) {
  const isReplaced = specifier === "vite" && context.parentURL.includes("/demo/site.ts")
  return next(isReplaced ? import.meta.url : specifier, context)
}

export async function build(config) {
  const name = createHash("sha256").update(JSON.stringify(config)).digest("hex")
  const file = join(process.env.SPANTREE_BUILDS, name)
  if (!existsSync(file)) {
    const { output } = await (await import("vite")).build(config)
    const files = output.map(({ type, fileName, code, source }) => ({
      type,
      fileName,
      code,
      source,
    }))
    // A server that starts meanwhile must not read half of it.
    const draft = `${file}.${process.pid}`
    writeFileSync(draft, serialize(files))
    renameSync(draft, file)
  }
  return { output: deserialize(readFileSync(file)) }
}
