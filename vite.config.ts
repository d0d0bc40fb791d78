import { availableParallelism } from "node:os"
import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"
import { findBrowser, NO_BROWSER } from "./test/support/chromium.js"

const src = fileURLToPath(new URL("src", import.meta.url))

// Without a browser, the tests that need one fail in CI, and are left out with a warning elsewhere.
const skipsBrowser = !!process.env.VITEST && !process.env.CI && !findBrowser()
if (skipsBrowser) console.warn(`\n${NO_BROWSER}\nThe tests in test/browser are NOT run.\n`)

const ALL = "test/**/*.test.{ts,tsx}"
const LEFT_OUT = ["**/node_modules/**", ...(skipsBrowser ? ["test/browser/**"] : [])]
// Loading Automerge and the source anew takes seconds, so test files share them. These need a page in
// which no other file has left an editor, a listener or a plugin key, or has loaded what they mock.
const ALONE = [
  "test/**/{journal,history-key}.test.ts",
  "test/tiptap/connection.test.ts",
  "test/markdown/update.test.ts",
]

export default defineConfig({
  // The demo, the tests and the examples in the docs import the package by its name.
  resolve: {
    alias: [
      { find: /^spantree$/, replacement: `${src}/index.ts` },
      { find: /^spantree\/(\w+)\.css$/, replacement: `${src}/$1/$1.css` },
      { find: /^spantree\/(\w+)$/, replacement: `${src}/$1/index.ts` },
    ],
  },
  // Automerge's wasm is started with a top-level await, which needs a module.
  worker: { format: "es" },
  test: {
    projects: [
      {
        extends: true,
        test: { name: "shared", include: [ALL], exclude: [...LEFT_OUT, ...ALONE], isolate: false },
      },
      { extends: true, test: { name: "alone", include: ALONE, exclude: LEFT_OUT } },
    ],
    globalSetup: "test/browser/global-setup.ts",
    environment: "happy-dom",
    setupFiles: ["test/support/seeded.ts"],
    // The default leaves a core free, which on two cores doubles the time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: process.env.RUNS ? 0 : 120_000,
    hookTimeout: 120_000,
  },
})
