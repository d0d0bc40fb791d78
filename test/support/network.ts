import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { MessageChannelNetworkAdapter } from "@automerge/automerge-repo-network-messagechannel"
import { expect, onTestFinished } from "vitest"

/**
 * Handles on one document in two repos joined by a message channel. While `hold` says so for a
 * message, it waits until `release`.
 */
export async function connected(doc) {
  const [left, right] = [new MessageChannel(), new MessageChannel()]
  const link = { hold: () => false, held: [] }
  for (const [from, to] of [
    [left, right],
    [right, left],
  ])
    from.port2.onmessage = ({ data }) =>
      link.hold(data) ? link.held.push([to.port2, data]) : to.port2.postMessage(data)
  link.release = () => {
    link.hold = () => false
    for (const [port, data] of link.held.splice(0)) port.postMessage(data)
  }
  const repos = [left, right].map(
    ({ port1 }) => new Repo({ network: [new MessageChannelNetworkAdapter(port1)] }),
  )
  onTestFinished(() => [left, right].forEach(({ port2 }) => port2.close()))
  const first = repos[0].import(A.save(doc))
  await Promise.all(repos.map((repo) => repo.networkSubsystem.whenReady()))
  await until(() => repos.every(({ peers }) => peers.length)).toBe(true)
  const handles = [first, await repos[1].find(first.url)]
  link.synced = () =>
    until(() => String(handles[0].heads()) === String(handles[1].heads())).toBe(true)
  return { handles, link }
}

export const until = (read) => expect.poll(read, { timeout: 20_000, interval: 10 })
