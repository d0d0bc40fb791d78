import { isValidAutomergeUrl, Repo, type PeerId } from "@automerge/automerge-repo"
import { WebSocketClientAdapter } from "@automerge/automerge-repo-network-websocket"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { parseArgs } from "node:util"
import { fieldToMarkdown, suggestEditFromMarkdown } from "spantree/markdown"
import { WebSocket } from "ws"
import { adapter, PATH } from "./page/schema.js"

// A server peer: it joins a document by its link, and suggests the edits made to a Markdown file.
// docs/servers.md shows how to run it.

const PATIENCE_MS = 20_000

function fail(problem: string): never {
  console.error(problem)
  process.exit(1)
}
process.on("uncaughtException", ({ message }) => fail(message))

const { values, positionals } = parseArgs({
  options: { name: { type: "string", default: "Script" } },
  allowPositionals: true,
})
const [link, file] = positionals
const page = URL.canParse(link) ? new URL(link) : null
const url = page?.hash.slice(1)
if (!page || !file || !isValidAutomergeUrl(url))
  fail("Usage: npm run suggest -- LINK FILE [--name NAME], where LINK is the page's whole address")

/** The demo's server takes sockets only for its own page, which the stock adapter cannot name. */
class PageSocket extends WebSocketClientAdapter {
  override connect(peerId: PeerId): void {
    const socket = new WebSocket(this.url, { origin: page!.origin })
    Object.assign(this, { peerId, peerMetadata: { isEphemeral: true }, socket })
    socket.on("open", this.onOpen)
    socket.on("message", (data) => this.receiveMessage(new Uint8Array(data as Buffer)))
    socket.on("error", ({ message }) => fail(`${this.url} cannot be reached: ${message}`))
  }
}

setTimeout(fail, PATIENCE_MS, "The server did not answer in time")
const server = process.env.SYNC_URL || page.origin.replace("http", "ws")
const handle = await new Repo({ network: [new PageSocket(server)] }).find(url)

// Beside the file is the version that it was exported from, so what peers write meanwhile stays.
const versionFile = `${file}.heads`

if (!existsSync(file)) {
  writeFileSync(file, fieldToMarkdown(adapter, handle.doc(), PATH))
  writeFileSync(versionFile, JSON.stringify(handle.heads()))
  console.log(`Wrote ${file}. Edit it, and run this again.`)
  process.exit()
}

const before = String(handle.heads())
const heads = suggestEditFromMarkdown(adapter, handle, PATH, readFileSync(file), {
  user: { name: values.name },
  heads: existsSync(versionFile) ? JSON.parse(readFileSync(versionFile, "utf8")) : undefined,
})
if (String(handle.heads()) === before) {
  console.log("The file has no changes.")
  process.exit()
}
handle.on("remote-heads", ({ heads: stored }) => {
  if (!handle.heads().every((head) => stored.includes(head))) return
  writeFileSync(versionFile, JSON.stringify(heads))
  console.log("The server has the suggestions.")
  process.exit()
})
