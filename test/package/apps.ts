import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { createServer } from "node:net"
import { dirname, join } from "node:path"

// For making and running apps outside the checkout.

const env = { ...process.env, NEXT_TELEMETRY_DISABLED: "1" }

export function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, {
      cwd,
      env,
      encoding: "utf8",
      stdio: "pipe",
      timeout: 600_000,
    })
  } catch (cause) {
    throw new Error(`${command} ${args.join(" ")} failed:\n${cause.stdout}${cause.stderr}`, {
      cause,
    })
  }
}

const lockOf = (folder) => JSON.parse(readFileSync(`${folder}/package-lock.json`, "utf8")).packages
const packages = { ...lockOf("test/editors"), ...lockOf(".") }

/** A package at the version that the checkout has. */
export const locked = (name) => `${name}@${packages[`node_modules/${name}`].version}`

export const install = (app, ...specs) =>
  run(app, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...specs)

export function writeFiles(app, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(app, name)), { recursive: true })
    writeFileSync(join(app, name), text)
  }
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address()
  await once(server.close(), "close")
  return port
}

/** Run a script that listens on a port, and wait until it does. Gives a function that stops it. */
export async function serve(cwd, port, ...args) {
  const child = spawn(process.execPath, args, { cwd, env, stdio: ["ignore", "ignore", "inherit"] })
  process.on("exit", () => child.kill())
  while (!(await fetch(`http://127.0.0.1:${port}`).catch(() => false))) {
    if (child.exitCode !== null) throw new Error(`${args.join(" ")} has ended`)
    await new Promise((resolve) => setTimeout(resolve, 100))
  }
  return () => child.kill() && once(child, "close")
}
