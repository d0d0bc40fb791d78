import { createServer, type Server } from "node:http"
import type { AddressInfo } from "node:net"
import { extname } from "node:path"
import { fileURLToPath } from "node:url"
import { build, type Rolldown } from "vite"

const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
}

/** Build the page in a folder, and serve it from memory on 127.0.0.1. Port 0 takes a free one. */
export async function serveSite(
  folder: string,
  port = 0,
  define: Record<string, string> = {},
): Promise<{ server: Server; url: string }> {
  const { output } = (await build({
    root: folder,
    configFile: fileURLToPath(new URL("../vite.config.ts", import.meta.url)),
    logLevel: "error",
    define,
    build: { write: false, target: "es2022", reportCompressedSize: false },
  })) as Rolldown.RolldownOutput
  const files = new Map(
    output.map((file) => [`/${file.fileName}`, file.type === "chunk" ? file.code : file.source]),
  )
  const server = createServer((request, response) => {
    const path = request.url!.split("?")[0].replace(/^\/$/, "/index.html")
    const body = files.get(path)
    response.writeHead(body ? 200 : 404, {
      "content-type": (body && TYPES[extname(path)]) ?? "text/plain",
      // An isolated page gets a finer clock, which the benchmark needs.
      "cross-origin-opener-policy": "same-origin",
      "cross-origin-embedder-policy": "credentialless",
    })
    response.end(body ?? "Not found")
  })
  await new Promise<void>((resolve, reject) =>
    server.once("error", reject).listen(port, "127.0.0.1", resolve),
  )
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }
}
