import { existsSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { afterEach, expect, it, vi } from "vitest"
import { codeBlocks, PAGES, promisedOutput, runExamples } from "../support/examples.js"

const read = (file) => readFileSync(file, "utf8")

afterEach(() => vi.restoreAllMocks())

it.each(PAGES.filter((page) => codeBlocks(page).length))(
  "prints what the examples in %s say",
  async (page) => {
    const log = vi.spyOn(console, "log").mockImplementation(() => {})
    await runExamples(page)
    expect(log).toHaveBeenCalled()
    // Read from the whole page, so that an example in a block that is not run fails too.
    expect(log.mock.calls.map(String)).toEqual(promisedOutput(read(page)))
  },
)

it.each(PAGES)("has no broken link in %s", (page) => {
  const prose = read(page).replace(/^```[^]*?^```$/gm, "")
  const broken = [...prose.matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, path, anchor]) => {
      const file = path ? join(dirname(page), path) : page
      if (!existsSync(file)) return true
      const headings = [...read(file).matchAll(/^#+ (.*)/gm)].map(([, text]) =>
        text
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      )
      return anchor && !headings.includes(anchor)
    },
  )
  expect(broken.map(([link]) => link)).toEqual([])
})

it("lists every page in the README", () => {
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`](${page})`))).toEqual([])
})

it("lists every export, error code and peer range", async () => {
  const entries = await Promise.all([
    import("spantree"),
    import("spantree/editing"),
    import("spantree/collab"),
    import("spantree/suggestions"),
    import("spantree/worker"),
    import("spantree/client"),
    import("spantree/markdown"),
    import("spantree/tiptap"),
  ])
  expect(
    entries.flatMap(Object.keys).filter((name) => !read("docs/api.md").includes(`\`${name}`)),
  ).toEqual([])
  const codes = (file, pattern) => [...read(file).matchAll(pattern)].map(([, code]) => code).sort()
  expect(codes("docs/errors.md", /^\| `([a-z-]+)`/gm)).toEqual(
    codes("src/format/errors.ts", /\| "([a-z-]+)"/g),
  )
  const peers = Object.entries(JSON.parse(read("package.json")).peerDependencies)
  expect(
    peers.filter(
      ([name, range]) => !read("docs/api.md").includes(`\`${name}\` ${/[\d.]+/.exec(range)}`),
    ),
  ).toEqual([])
})

it("names only files that exist in the architecture", () => {
  const paths = read("docs/architecture.md").match(/\b[a-z]+\/[\w./-]+\.ts\b/g)
  expect(paths.filter((path) => !existsSync(path) && !existsSync(`src/${path}`))).toEqual([])
})
