import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import fc from "fast-check"
import { gatherChanges } from "spantree"
import { afterEach, beforeEach, expect, it, vi } from "vitest"
import { Clock, promisesSettled } from "../support/clock.js"
import { Hub, Spoke } from "../support/hub.js"
import { check } from "../support/random.js"

let clock
beforeEach(() => {
  clock = new Clock()
  for (const level of ["log", "warn", "error"])
    vi.spyOn(console, level).mockImplementation(() => {})
})
afterEach(() => {
  clock.restore()
  vi.restoreAllMocks()
})

const IDS = ["p0", "p1", "p2"]
const lettersOf = (doc) => [...doc.text].sort().join("")
const flipped = (bytes) => bytes.map((byte, at) => (at === bytes.length - 1 ? byte ^ 1 : byte))
const cutShort = (bytes) => bytes.slice(0, -3)
/** Its checksum is right, but its actor has made another change under the same number. */
const clashing = () =>
  A.getLastLocalChange(A.change(A.init({ actor: "00" }), (draft) => void (draft.other = 1)))
const DAMAGES = { flip: flipped, cut: cutShort, clash: clashing }

/** A server with three peers. It shares with those who ask and have access, or offers it to them. */
class World {
  allowed = new Set(IDS)
  count = 0

  static async create({ gathers, announces, ask = (answer) => answer }) {
    const world = new World()
    const access = async (peer) => ask(world.allowed.has(peer), peer)
    const shareConfig = { access, announce: announces ? access : async () => false }
    const hub = new Hub()
    const repo = new Repo({ network: [hub], peerId: "repo", shareConfig })
    const start = A.change(A.init({ actor: "00" }), (draft) => void (draft.text = ""))
    const handle = repo.import(A.save(start))
    handle.update((doc) => A.clone(doc, { actor: "ff" }))
    await clock.advance(0)
    const spokes = IDS.map((id, i) =>
      new Spoke(id, handle.documentId, A.clone(start, { actor: `0${i + 1}` })).join(hub),
    )
    Object.assign(world, { repo, handle, spokes })
    await world.settle()
    if (gathers) world.stop = gatherChanges(repo, handle)
    return world
  }

  /** No timer runs during an action, so gathered messages still wait after it. */
  async act(kind, index) {
    if (kind.includes("+")) for (const each of kind.split("+")) await this.act(each, index)
    const spoke = this.spokes[index]
    const letter = String.fromCharCode(0x4e00 + this.count++)
    if (kind === "type") spoke.type(letter)
    if (kind in DAMAGES) spoke.type(letter, DAMAGES[kind])
    if (kind === "write") this.handle.change((draft) => A.splice(draft, ["text"], 0, 0, letter))
    if (kind === "revoke") this.allowed.delete(spoke.id)
    if (kind === "grant") this.allowed.add(spoke.id)
    if (kind === "revoke" || kind === "grant") this.repo.shareConfigChanged()
    await promisesSettled()
    // After damage or a refusal, the two sides no longer know what the other has.
    if ((kind in DAMAGES || kind === "grant") && spoke.isConnected) spoke.join()
    if (kind === "leave") spoke.leave()
    if (kind === "join") spoke.join()
    await promisesSettled()
  }

  async settle() {
    for (let round = 0; round < 6; round++) {
      await clock.advance(150)
      for (const spoke of this.spokes) spoke.exchange()
    }
    await clock.advance(150)
  }

  /** What the server has as soon as the messages are delivered, and what the peers have in the end. */
  async play(actions) {
    for (const action of actions) await this.act(...action)
    await clock.advance(20)
    const server = lettersOf(this.handle.doc())
    await this.settle()
    return { server, peers: this.spokes.map(({ doc }) => lettersOf(doc)) }
  }
}

it("gives each peer what a plain Repo does, through revocations, disconnections and damage", async () => {
  const kinds =
    "type type write flip cut clash leave join revoke grant type+leave type+leave revoke+join".split(
      " ",
    )
  const action = fc.tuple(fc.constantFrom(...kinds), fc.nat(IDS.length - 1))
  const rounds = fc.array(fc.array(action, { minLength: 2, maxLength: 7 }), {
    minLength: 2,
    maxLength: 4,
  })
  let withheld = 0
  const property = fc.asyncProperty(rounds, fc.boolean(), async (rounds, announces) => {
    const plain = await World.create({ announces })
    const gathering = await World.create({ announces, gathers: true })
    for (const actions of rounds) {
      const [expected, actual] = [await plain.play(actions), await gathering.play(actions)]
      expect(actual.server).toBe(expected.server)
      plain.spokes.forEach(({ id, isConnected }, i) => {
        if (isConnected && plain.allowed.has(id))
          return expect(actual.peers[i]).toBe(expected.peers[i])
        // A plain Repo may have answered just before the peer lost its access.
        expect([...actual.peers[i]].filter((each) => !expected.peers[i].includes(each))).toEqual([])
        withheld += Number(actual.peers[i] !== actual.server)
      })
    }
  })
  await check(property, 40)
  expect(withheld).toBeGreaterThan(10)
})

it.each([true, false])(
  "gives nothing to a peer who left while its message waited, and is back without access (announcing: %s)",
  async (announces) => {
    const world = await World.create({ gathers: true, announces })
    const { server } = await world.play([
      ["type", 0],
      ["leave", 0],
    ])
    expect(server).toHaveLength(1)
    await world.play([["revoke", 0]])
    const { peers } = await world.play([["join", 0], ["write"], ["type", 1]])
    expect(peers.map(({ length }) => length)).toEqual([1, 3, 3])
  },
)

it("gives nothing to a peer whose access is revoked while its message waits", async () => {
  const world = await World.create({ gathers: true })
  const { peers } = await world.play([["type", 0], ["revoke", 0], ["write"]])
  expect(peers.map(({ length }) => length)).toEqual([1, 2, 2])
})

it.each(Object.values(DAMAGES))(
  "applies a peer's changes that wait behind a damaged one (%#)",
  async (damage) => {
    const { spokes, handle } = await World.create({ gathers: true })
    spokes[0].type("X", damage)
    for (const letter of "ab") spokes[1].type(letter)
    spokes[2].type("c")
    await promisesSettled()
    spokes[2].leave()
    await clock.advance(20)
    expect(lettersOf(handle.doc())).toBe("abc")
  },
)

it("is not held up by a peer whose access is never decided", async () => {
  let isStuck = false
  const ask = (answer, peer) => (isStuck && peer === "p0" ? new Promise(() => {}) : answer)
  const { spokes, handle } = await World.create({ gathers: true, ask })
  isStuck = true
  spokes[0].type("X")
  spokes[1].type("a")
  await clock.advance(20)
  expect(handle.doc().text).toBe("a")
})

it("does not bring back a document that is deleted while a message waits", async () => {
  const world = await World.create({ gathers: true })
  await world.act("type", 0)
  world.repo.delete(world.handle.url)
  await clock.advance(20)
  expect(world.repo.handles).toEqual({})
})

it("says once that it cannot gather in a Repo that syncs in another way, and loses nothing", async () => {
  const world = await World.create({})
  const { synchronizer } = world.repo
  const other = Object.create(world.repo, {
    synchronizer: { value: { peers: synchronizer.peers } },
  })
  const onError = vi.fn()
  gatherChanges(other, world.handle, { onError })
  const { peers } = await world.play([
    ["type", 0],
    ["type", 1],
  ])
  expect(peers.map(({ length }) => length)).toEqual([2, 2, 2])
  expect(onError.mock.calls).toMatchObject([[{ code: "sync-degraded" }]])
})
