import { onTestFinished } from "vitest"
import { promisesSettled } from "../support/clock.js"
import { settle } from "../support/laws.js"
import { handleOn, peersOn } from "../support/peer.js"
import { WorkerPeer } from "../support/worker.js"

/** A connected editor and one with `init`, on copies of a node or of a list of stored parts. */
export async function besidePeer(
  content,
  options = {},
  otherOptions = { adapter: options.adapter },
) {
  const [other] = peersOn(content, otherOptions, 1)
  const me = await WorkerPeer.create(handleOn(other.handle.doc()), options)
  onTestFinished(() => me.close())
  return [me, other]
}

/** Have a peer's changes reach the worker, and its offer reach the page. Nothing goes the other way. */
export async function offer(me, other) {
  me.pull(other)
  await promisesSettled()
  await me.channel.page.pass()
}

/** Exchange all changes and messages, and check the laws. Gives the document as text. */
export async function settled(me, other) {
  for (let round = 0; round < 3; round++) {
    await me.drain()
    other.pull(me)
    me.pull(other)
  }
  await me.drain()
  return String(settle([me, other]))
}
