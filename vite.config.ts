import { availableParallelism } from "node:os"
import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"
import { findBrowser, NO_BROWSER } from "./test/support/chromium.js"

const src = fileURLToPath(new URL("src", import.meta.url))

// Without a browser, the tests that need one fail in CI, and are left out with a warning elsewhere.
const skipsBrowser = !!process.env.VITEST && !process.env.CI && !findBrowser()
if (skipsBrowser) console.warn(`\n${NO_BROWSER}\nThe tests in test/browser are NOT run.\n`)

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
    include: ["test/**/*.test.{ts,tsx}"],
    exclude: ["**/node_modules/**", ...(skipsBrowser ? ["test/browser/**"] : [])],
    globalSetup: "test/browser/global-setup.ts",
    environment: "happy-dom",
    setupFiles: ["test/support/seeded.ts"],
    // The default leaves a core free, which on two cores doubles the time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: process.env.RUNS ? 0 : 120_000,
    hookTimeout: 120_000,
  },
})
