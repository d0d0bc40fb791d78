import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"

const src = fileURLToPath(new URL("src", import.meta.url))

export default defineConfig({
  // The demo, the tests and the examples in the docs import the package by its name.
  resolve: {
    alias: [
      { find: /^spantree$/, replacement: `${src}/index.ts` },
      { find: /^spantree\/(\w+)$/, replacement: `${src}/$1/index.ts` },
    ],
  },
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    environment: "happy-dom",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})
