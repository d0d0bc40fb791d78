import { fileURLToPath } from "node:url"
import { serveSite } from "../demo/site.js"
import { launchBrowser } from "../test/support/chromium.js"

const HEADLINE = ["keystroke", "Backspace", "Enter", "bold a word", "receive a keystroke", "open"]

/** Run a task on the benchmark's page. */
async function onPage(task) {
  const { server, url } = await serveSite(fileURLToPath(new URL("page", import.meta.url)))
  const browser = await launchBrowser()
  try {
    const page = await browser.newPage()
    await page.goto(url)
    await page.waitForFunction("window.measureRows")
    return await task(page)
  } finally {
    await browser.close()
    server.close()
  }
}

export const measureInChromium = (bindings) =>
  onPage(async (page) => {
    const rows = await page.evaluate(`measureRows(...${JSON.stringify([bindings, HEADLINE])})`)
    const collab = await page.evaluate("measureCollab()")
    return { rows, collab, suggestions: await page.evaluate("measureSuggestions()") }
  })

export const coloredTypingInChromium = (bytes) =>
  onPage((page) => page.evaluate(`measureColoredTyping(new Uint8Array([${bytes}]))`))
