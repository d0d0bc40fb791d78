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
  return { handles, repos, link }
}

/**
 * Handles on one document in `count` repos that are each joined only to a hub, which has no editor.
 * While a spoke's link is `held`, its messages wait in both directions until `release`.
 */
export async function star(doc, count) {
  const links = Array.from({ length: count }, () => {
    const ends = [new MessageChannel(), new MessageChannel()]
    const waiting = []
    const link = {
      held: false,
      adapters: ends.map(({ port1 }) => new MessageChannelNetworkAdapter(port1)),
      release() {
        link.held = false
        for (const [port, data] of waiting.splice(0)) port.postMessage(data)
      },
    }
    for (const [from, to] of [ends, ends.toReversed()])
      from.port2.onmessage = ({ data }) =>
        link.held ? waiting.push([to.port2, data]) : to.port2.postMessage(data)
    onTestFinished(() => ends.forEach(({ port2 }) => port2.close()))
    return link
  })
  const relay = new Repo({ network: links.map(({ adapters }) => adapters[0]) })
  const repos = links.map(({ adapters }) => new Repo({ network: [adapters[1]] }))
  const hub = relay.import(A.save(doc))
  await until(() => relay.peers.length + repos.filter(({ peers }) => peers.length).length).toBe(
    2 * count,
  )
  const handles = await Promise.all(repos.map((repo) => repo.find(hub.url)))
  /** Wait until the hub and every spoke that is not held have the same changes, and are silent. */
  const synced = async () => {
    const isBehind = (handle, i) => !links[i].held && String(handle.heads()) !== String(hub.heads())
    await until(() => handles.filter(isBehind).length).toBe(0)
    // A repo syncs from a timer after a change, which would carry the next change along with it.
    await new Promise((resolve) => setTimeout(resolve, 150))
  }
  await synced()
  return { hub, handles, links, synced }
}

export const until = (read) => expect.poll(read, { timeout: 20_000, interval: 10 })
