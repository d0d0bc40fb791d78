// @vitest-environment node
/* global start, stored */
import { mkdirSync, rmSync, writeFileSync } from "node:fs"
import fc from "fast-check"
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest"
import { serveSite } from "../../demo/site.js"
import { launchBrowser } from "../support/chromium.js"
import { codeBlocks } from "../support/examples.js"
import { check, Random, seeds } from "../support/random.js"

let site, browser, page
const errors = []

beforeAll(async () => {
  mkdirSync("test/.examples", { recursive: true })
  const files = ["blocknote", "milkdown"].map((name) => {
    writeFileSync(`test/.examples/${name}.ts`, codeBlocks(`docs/${name}.md`)[0])
    return `test/.examples/${name}.ts`
  })
  ;[site, browser] = await Promise.all([serveSite("test/browser/editors"), launchBrowser()])
  for (const file of files) rmSync(file)
  page = await browser.newPage()
  page.on("pageerror", (error) => errors.push(error))
  await page.goto(site.url)
  await page.waitForFunction(() => window.start)
})
afterAll(async () => {
  await browser?.close()
  site?.server.close()
})
afterEach(() => expect(errors.splice(0)).toEqual([]))

const PIECES = [
  "a",
  "bc",
  "é",
  "\n",
  "\n",
  "\n\n",
  "\r\n",
  "\r\n",
  "\r",
  "\t",
  " ",
  "   ",
  "\u00a0",
]
const BLOCKS = [
  "paragraph",
  "heading",
  "code-block",
  "blockquote/paragraph",
  "unordered-list-item",
  "odd",
]
const MARKS = [{}, {}, { strong: true }, { em: true }, { odd: 1 }]

describe.each(["init", "connect", "Tiptap", "BlockNote", "Milkdown"])("with %s", (editor) => {
  const open = (parts, offset) => page.evaluate((given) => start(...given), [editor, parts, offset])

  /** An editor may also store a block that it has added, such as an empty last one. */
  async function expectStored(text, edits) {
    const read = async () => {
      const now = await page.evaluate(() => stored())
      return { ...now, text: now.text.replaceAll("¶", "") }
    }
    await expect.poll(read, { timeout: 10_000, interval: 20 }).toEqual({ text, edits })
  }

  it("writes only the keys that are pressed in a plain string", async () => {
    await open(["a\nb\r\nc\nd"], 3)
    await page.keyboard.type("12")
    await expectStored("a\nb12\r\nc\nd", ["12"])
    await open(["a\nbc\r\nd\ne"], 4)
    await page.keyboard.press("Backspace")
    await expectStored("a\nb\r\nd\ne", [-1])
  })

  it("writes only what an input method composes there", async () => {
    await open(["a\r\nb\nc"], 4)
    const session = await page.context().newCDPSession(page)
    await session.send("Input.imeSetComposition", {
      text: "に",
      selectionStart: 1,
      selectionEnd: 1,
    })
    await session.send("Input.insertText", { text: "日本" })
    await expectStored("a\r\nb日本\nc", ["日本"])
  })

  it("stores one letter for one key, in any spans and at any place", async () => {
    const property = fc.asyncProperty(seeds, async (seed) => {
      const random = new Random(seed)
      const some = (most, make) => Array.from({ length: 1 + random.int(most) }, make)
      const run = () => ({
        text: some(4, () => random.pick(PIECES)).join(""),
        marks: random.pick(MARKS),
      })
      const parts = some(2, (_, index) => [
        ...(index || random.oneIn(2) ? [{ block: random.pick(BLOCKS) }] : []),
        ...some(3, run),
      ]).flat()
      const text = parts.map((part) => part.text ?? "").join("")
      let offset = random.int(text.length + 1)
      // A browser has no caret between the two halves of a line end.
      if (text.startsWith("\r\n", offset - 1) && offset) offset--
      await open(parts, offset)
      await page.keyboard.press("x")
      await expectStored(`${text.slice(0, offset)}x${text.slice(offset)}`, ["x"])
    })
    await check(property, 25)
  })
})
