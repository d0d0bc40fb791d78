/* global openEditor, act, lettersShown, takeLetters, text, floor */
import { setTimeout as sleep } from "node:timers/promises"
import { fileURLToPath } from "node:url"
import { serveSite } from "../../demo/site.js"
import { launchBrowser } from "../../test/support/chromium.js"
import { median, ratio } from "../timing.js"
import { NAMES, placesIn, startServers } from "./servers.js"

// Each contender has a page of its own, and they take turns at each row. A cost is the CPU time of
// the page's thread as Chromium counts it, with layout and painting, and without the worker's. So it
// holds on a busy machine, which the delays and the time to open, being clock times, do not.

const ROWS = {
  "A keystroke": { action: "keystroke" },
  Enter: { action: "Enter" },
  "A peer's letter, one peer": { peers: 1 },
  "A peer's letter, five peers": { peers: 5 },
  "A letter, with the user and one peer": { action: "keystroke", peers: 1 },
  "A letter, with the user and five peers": { action: "keystroke", peers: 5 },
}

/** The runs for delays are this many times as long as the others. */
const LONG = 8

class Site {
  typed = 0
  /** For each of the peers' letters, when it was typed, and when the server sent it. */
  times = { typed: [], sent: [] }

  constructor(name, server, size) {
    Object.assign(this, { name, server, places: placesIn(size) })
    server.onSend = () => {
      while (this.times.sent.length < this.typed) this.times.sent.push(Date.now())
    }
  }

  async open(browser, address) {
    this.page = await (await browser.newContext()).newPage()
    this.page.setDefaultTimeout(120_000)
    this.page.on(
      "console",
      (message) => message.type() === "error" && console.error(message.text()),
    )
    await this.page.goto(address)
    await this.page.waitForFunction("window.openEditor")
    const server = {
      url: this.server.url,
      address: address.replace(/^http/, "ws").replace(/\/$/, "") + this.server.path,
    }
    this.openMs = await this.page.evaluate((given) => openEditor(...given), [this.name, server])
    this.metrics = await this.page.context().newCDPSession(this.page)
    await this.metrics.send("Performance.enable", { timeDomain: "threadTicks" })
  }

  async busy() {
    const { metrics } = await this.metrics.send("Performance.getMetrics")
    const ms = (wanted) => 1000 * metrics.find(({ name }) => name === wanted).value
    return { all: ms("TaskDuration"), script: ms("ScriptDuration") }
  }

  /** Each peer types ten letters a second, and they are out of step. */
  async peersType(peers, count) {
    const start = performance.now()
    for (let letter = 0; letter < peers * count; letter++) {
      await sleep(start + ((letter + 1) * 100) / peers - performance.now())
      this.times.typed[this.typed++] = Date.now()
      this.server.type(this.places[letter % peers])
    }
  }

  async run({ action, peers = 0 }, seconds) {
    const { page, typed: first } = this
    const count = 10 * seconds
    await page.evaluate(() => takeLetters())
    const before = await this.busy()
    await Promise.all([
      this.peersType(peers, count),
      action && page.evaluate((given) => act(...given), [action, count]),
    ])
    do await sleep(400)
    while ((await page.evaluate(() => lettersShown())) < this.typed)
    const after = await this.busy()
    const letters = await page.evaluate(() => takeLetters())
    const edits = count * (peers + (action ? 1 : 0))
    const delaysFrom = (times) =>
      times.slice(first).map((time, i) => letters.find(([, shown]) => shown > first + i)[0] - time)
    return {
      all: (after.all - before.all) / edits,
      script: (after.script - before.script) / edits,
      sent: delaysFrom(this.times.sent),
      typed: delaysFrom(this.times.typed),
    }
  }

  async check() {
    for (let tries = 0; this.server.stored; tries++) {
      if (this.server.stored() === (await this.page.evaluate(() => text()))) return
      if (tries === 10) throw new Error(`${this.name}: the page and the server differ`)
      await sleep(1000)
    }
  }
}

/** The most CPU time that one call of a script, and one task, take on a page while something is done. */
export async function longestDuring(browser, page, work) {
  const categories = ["devtools.timeline", "disabled-by-default-devtools.timeline"]
  await browser.startTracing(page, { categories })
  await work()
  const { traceEvents } = JSON.parse(await browser.stopTracing())
  const threads = traceEvents.filter(({ args }) => args?.name === "CrRendererMain")
  const longest = (wanted) =>
    traceEvents
      .filter(
        ({ name, pid, tid }) =>
          name === wanted && threads.some((main) => main.pid === pid && main.tid === tid),
      )
      .reduce((most, { tdur = 0 }) => Math.max(most, tdur / 1000), 0)
  return { script: longest("FunctionCall"), task: longest("RunTask") }
}

async function delaysOf(site, row, seconds) {
  const floorNow = () => site.page.evaluate(() => floor())
  const before = await floorNow()
  const { sent, typed } = await site.run(row, LONG * seconds)
  const sorted = sent.toSorted((a, b) => a - b)
  return {
    "Automerge applies one": (before + (await floorNow())) / 2,
    median: median(sent),
    "95th percentile": sorted[Math.floor(0.95 * sent.length)],
    "median of the last quarter": median(sent.slice(-sent.length / 4)),
    "median since typed": median(typed),
  }
}

export async function measureWorker(size, rounds, seconds) {
  const { server: http, url } = await serveSite(fileURLToPath(new URL(".", import.meta.url)))
  const sites = startServers(http, size).map((server, i) => new Site(NAMES[i], server, size))
  const [bare, yjs, ours] = sites
  const browser = await launchBrowser()
  try {
    for (const site of sites) await site.open(browser, url)
    for (const site of sites) await site.run({ action: "keystroke", peers: 5 }, seconds)
    const [rows, scripts] = [{}, {}]
    for (const [name, row] of Object.entries(ROWS)) {
      const results = new Map(sites.map((site) => [site, []]))
      for (let round = 0; round < rounds; round++)
        for (const site of round % 2 ? sites.toReversed() : sites)
          results.get(site).push(await site.run(row, seconds))
      const rowOf = (kind) => {
        const times = (site) => results.get(site).map((result) => result[kind])
        return {
          ...Object.fromEntries(sites.map((site) => [site.name, median(times(site))])),
          "to the bare view": ratio(times(ours), times(bare)),
          "to y-prosemirror": ratio(times(ours), times(yjs)),
        }
      }
      rows[name] = rowOf("all")
      scripts[`${name}: scripts alone`] = rowOf("script")
    }
    const byName = (read) => Object.fromEntries(sites.map((site) => [site.name, read(site)]))
    const figures = {}
    for (const [name, row] of Object.entries(ROWS).filter(([, { peers }]) => peers))
      figures[`${name}: ms from the server to the view`] = await delaysOf(ours, row, seconds)
    const longest = new Map()
    for (const site of sites) {
      const everyoneTypes = async () => {
        for (const action of ["keystroke", "Enter"])
          await site.run({ action, peers: 5 }, 2 * seconds)
      }
      longest.set(site, await longestDuring(browser, site.page, everyoneTypes))
    }
    for (const site of sites) await site.check()
    const more = {
      "Longest script": byName((site) => longest.get(site).script),
      "Longest task, with layout and painting": byName((site) => longest.get(site).task),
      "Open, by the clock": byName((site) => site.openMs),
    }
    return { rows: { ...rows, ...scripts, ...more }, figures }
  } finally {
    await browser.close()
    http.close()
  }
}
