/* global openEditor, catchUp, keepPreview */
import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { WebSocketServerAdapter } from "@automerge/automerge-repo-network-websocket"
import { fileURLToPath } from "node:url"
import { readField, SchemaAdapter, updateField } from "spantree"
import { previewField } from "spantree/worker"
import { WebSocketServer } from "ws"
import { prosemirrorToYDoc } from "y-prosemirror"
import * as Y from "yjs"
import { serveSite } from "../../demo/site.js"
import { launchBrowser } from "../../test/support/chromium.js"
import { plainSchema, shapes } from "../documents.js"
import { replayed } from "../merges.js"
import { median } from "../timing.js"
import { readTrace } from "../trace.js"
import { longestDuring } from "./measure.js"

// How long a new page takes, by the clock, from asking for a document until its view is editable. Each
// contender gets what it starts from in one message of a socket: JSON, Yjs's saved state, or a preview.

const adapter = SchemaAdapter.fromSchema(plainSchema)
const PATH = ["text"]

function storedFor({ size, file }) {
  if (file) return replayed(readTrace(file).patches)
  const doc = shapes.flat(plainSchema, size)
  return A.change(A.from({ text: "" }), (draft) => updateField(adapter, draft, PATH, doc))
}

export async function measureOpening(job) {
  const { server: http, url: site } = await serveSite(fileURLToPath(new URL(".", import.meta.url)))
  const stored = storedFor(job)
  const doc = plainSchema.nodeFromJSON(readField(adapter, stored, PATH).toJSON())
  const starts = {
    "bare view": JSON.stringify(doc),
    "y-prosemirror": Y.encodeStateAsUpdate(prosemirrorToYDoc(doc, "text")),
    "with a preview": JSON.stringify(previewField(adapter, stored, PATH)),
  }
  const names = Object.keys(starts)
  const [sync, plain] = [0, 1].map(() => new WebSocketServer({ noServer: true }))
  http.on("upgrade", (request, socket, head) => {
    if (request.url === "/automerge")
      sync.handleUpgrade(request, socket, head, (each) => sync.emit("connection", each, request))
    else
      plain.handleUpgrade(request, socket, head, (each) =>
        each.send(starts[names[request.url.slice(1)]]),
      )
  })
  const repo = new Repo({
    network: [new WebSocketServerAdapter(sync)],
    sharePolicy: async () => false,
  })

  const browser = await launchBrowser()
  const figures = {}
  const note = (name, ms) => (figures[name] ??= []).push(ms)
  try {
    for (let round = 0; round < Number(job.rounds); round++)
      for (const name of round % 2 ? names.toReversed() : names) {
        const isOurs = name === "with a preview"
        const { url } = isOurs ? repo.import(A.save(stored)) : {}
        const page = await (await browser.newContext()).newPage()
        page.setDefaultTimeout(300_000)
        await page.goto(site)
        await page.waitForFunction("window.openEditor")
        const address = new URL(names.indexOf(name), site.replace(/^http/, "ws")).href
        const start = performance.now()
        note(
          `Editable: ${name}`,
          await page.evaluate((given) => openEditor(...given), [name, { url, address }]),
        )
        if (isOurs) {
          await page.evaluate(() => catchUp())
          note("The worker has caught up", performance.now() - start)
          await page.waitForTimeout(500)
          const keep = () => page.evaluate(() => keepPreview())
          note("Longest task in keeping a preview", (await longestDuring(browser, page, keep)).task)
        }
        await page.context().close()
      }
  } finally {
    await browser.close()
    http.close()
  }
  return Object.fromEntries(Object.entries(figures).map(([name, all]) => [name, median(all)]))
}
