import { Repo } from "@automerge/automerge-repo"
import { WebSocketServerAdapter } from "@automerge/automerge-repo-network-websocket"
import { NodeFSStorageAdapter } from "@automerge/automerge-repo-storage-nodefs"
import { spawn } from "node:child_process"
import { fileURLToPath } from "node:url"
import { WebSocketServer } from "ws"
import { serveSite } from "./site.js"

// The demo's page and its sync server, in one process. docs/demo.md describes the settings.

const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url))
const { PORT = "5173", DATA_DIR = beside(".data"), SYNC_URL = "", BROWSER } = process.env

function fail(problem: string): never {
  console.error(problem)
  process.exit(1)
}

if (!/^\d+$/.test(PORT) || Number(PORT) > 65535)
  fail(`PORT must be a number up to 65535, not "${PORT}"`)
if (SYNC_URL && !/^wss?:\/\/./.test(SYNC_URL))
  fail(`SYNC_URL must start with ws:// or wss://, not "${SYNC_URL}"`)

const { server, url } = await serveSite(beside("page"), Number(PORT), {
  SYNC_URL: JSON.stringify(SYNC_URL),
}).catch((error) =>
  fail(error.code === "EADDRINUSE" ? `Port ${PORT} is in use. Set PORT to another.` : error.stack),
)

// Any page that the user visits may open a socket to this machine, so its origin has to be ours.
const origins = [url, url.replace("127.0.0.1", "localhost")].map(
  (address) => new URL(address).origin,
)
const sockets = new WebSocketServer({ noServer: true })
server.on("upgrade", (request, socket, head) => {
  socket.on("error", () => socket.destroy())
  if (!origins.includes(request.headers.origin!))
    return void socket.end("HTTP/1.1 403 Forbidden\r\n\r\n")
  sockets.handleUpgrade(request, socket, head, (client) => {
    client.on("error", () => client.terminate())
    sockets.emit("connection", client, request)
  })
})

const repo = new Repo({
  network: [
    new WebSocketServerAdapter(
      sockets as unknown as ConstructorParameters<typeof WebSocketServerAdapter>[0],
    ),
  ],
  storage: new NodeFSStorageAdapter(DATA_DIR),
  // A document goes only to those who ask for it by its link.
  sharePolicy: async () => false,
})

// The repo rejects promises that nobody holds, as for a document that never arrives.
process.on("unhandledRejection", (error) => console.error(error))
for (const signal of ["SIGINT", "SIGTERM"])
  process.once(signal, async () => {
    const ready = Object.values(repo.handles).filter((handle) => handle.isReady())
    await repo.flush(ready.map(({ documentId }) => documentId))
    process.exit()
  })

console.log(`The spantree demo is at ${url}`)
if (process.stdout.isTTY && BROWSER !== "none") {
  const opener =
    ({ darwin: "open", win32: "explorer" } as Record<string, string>)[process.platform] ??
    "xdg-open"
  spawn(opener, [url], { stdio: "ignore", detached: true }).on("error", () =>
    console.log("Open it in a browser."),
  )
}
