import { spawn } from "node:child_process"
import { once } from "node:events"

/**
 * Start the demo as `npm start` does. Port 0 takes a free one. With `sharesBuild`, the page is built
 * only if no other such server of this test run has built it.
 */
export async function startDemo(env, { sharesBuild = false } = {}) {
  const imports = ["tsx", ...(sharesBuild ? ["./test/browser/shared-build.js"] : [])]
  const args = [...imports.flatMap((name) => ["--import", name]), "demo/server.ts"]
  const child = spawn(process.execPath, args, {
    env: { ...process.env, NODE_ENV: "production", PORT: "0", ...env },
    stdio: ["ignore", "pipe", "pipe"],
  })
  let output = ""
  const url = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (data) => {
        const found = /demo is at (\S+)\n/.exec((output += data))
        if (found) resolve(found[1])
      })
    child.on("close", () => reject(new Error(output)))
  })
  const kill = async () => child.kill("SIGKILL") && once(child, "close")
  return { url, port: new URL(url).port, kill, signal: (name) => child.kill(name) }
}
