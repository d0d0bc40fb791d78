import * as A from "@automerge/automerge"
import { pathToFileURL } from "node:url"
import { setFlagsFromString } from "node:v8"
import * as spantree from "spantree"
import { buildReleases } from "../test/simulator/releases.js"
import { handleOn, Peer } from "../test/support/peer.js"
import { Random } from "../test/support/random.js"
import { median, ratio, timed } from "./timing.js"
import { readTrace } from "./trace.js"

// What finishing merges costs: after many moves, and in everyday use beside the last release.

// Node 20 can crash when it deoptimizes a loop with an inlined call into wasm, as `replayed` has.
setFlagsFromString("--no-turbo-inline-js-wasm-calls")

const PATH = ["text"]
const PARAGRAPH = {
  type: new A.ImmutableString("paragraph"),
  parents: [],
  attrs: {},
  isEmbed: false,
}

/** A document with a change for each of some patches, in which a newline starts a paragraph. */
export function replayed(patches) {
  const backend = A.getBackend(A.init({ actor: "aa" }))
  const text = backend.putObject("_root", "text", "")
  for (const [start, deleted, inserted] of patches) {
    let at = start
    if (deleted) backend.splice(text, at, deleted, "")
    inserted.split("\n").forEach((line, index) => {
      if (index) backend.insertObjectFromHydrate(text, at++, PARAGRAPH)
      backend.splice(text, at, 0, line)
      at += line.length
    })
    backend.commit(null, 0)
  }
  return A.load(backend.save())
}

const paragraphs = (count, size) =>
  replayed([
    [
      0,
      0,
      Array.from({ length: count }, (_, i) => `\n${`Block ${i}. `.padEnd(size, "x")}`).join(""),
    ],
  ])

function moveChild(peer, index, to) {
  const from = peer.doc.resolve(0).posAtIndex(index)
  const node = peer.doc.child(index)
  peer.edit((tr) =>
    tr.delete(from, from + node.nodeSize).insert(tr.doc.resolve(0).posAtIndex(to), node),
  )
}

const savedKb = ({ handle }) => A.save(handle.doc()).length / 1000

/** One block of 50 is moved to and fro. Then a peer returns who has typed, deleted and marked in it. */
export function measureReturn(count) {
  const start = paragraphs(50, 100)
  const rounds = [0, 1, 2].map(() => {
    const [mover, peer] = [0, 1].map(() => new Peer(handleOn(start), { journal: false }))
    const before = savedKb(mover)
    const moving = timed(() => {
      for (let done = 0; done < count; done++)
        moveChild(mover, done % 2 ? 30 : 10, done % 2 ? 10 : 30)
    })
    peer
      .after("Block 10")
      .type("!")
      .over("Block 10")
      .edit((tr) => tr.deleteSelection())
    peer
      .over("!.")
      .edit((tr, { marks }) => tr.addMark(tr.selection.from, tr.selection.to, marks.em.create()))
    const bare = A.clone(peer.handle.doc())
    const merging = timed(() => A.merge(bare, mover.handle.doc()))
    const meeting = timed(() => peer.pull(mover))
    if (!String(peer.doc.child(10)).startsWith('paragraph(em("!."), " xxx'))
      throw new Error("wrong result")
    return [moving / count, (savedKb(mover) - before) / count, merging, meeting]
  })
  const names = ["ms for a move", "kB for a move", "Automerge's merge, ms", "meeting, ms"]
  return Object.fromEntries(names.map((name, i) => [name, median(rounds.map((round) => round[i]))]))
}

/** The bytes that random moves among 50 short paragraphs add to a saved document. */
export function measureSaved(count) {
  const random = new Random(1)
  const mover = new Peer(handleOn(paragraphs(50, 12)), { journal: false })
  const before = savedKb(mover)
  for (let done = 0; done < count; done++) moveChild(mover, random.int(50), random.int(50))
  return { "kB saved": savedKb(mover) - before }
}

/** Opening, typing and receiving, in turns with the last release. With `file`, on the history of that trace. */
export async function measureBesideRelease(file) {
  const released = await import(pathToFileURL(`${buildReleases()["5ccd836"]}/index.js`).href)
  // With a second actor, the history has to be looked at.
  const written = file ? replayed(readTrace(file).patches) : paragraphs(1000, 100)
  const start = A.change(A.clone(written), (draft) => A.splice(draft, PATH, 2, 0, "x"))
  const sides = [released, spantree].map((library) => {
    const options = { library, adapter: library.basicSchemaAdapter, journal: false }
    const [peer, other] = [0, 1].map(() => new Peer(handleOn(start), options))
    const far = other.doc.resolve(0).posAtIndex(other.doc.childCount - 1) + 1
    return { options, peer: peer.select(3), other: other.select(far) }
  })
  const changesFor = (to, from) =>
    Buffer.concat(A.getBackend(to.handle.doc()).getChangesAdded(A.getBackend(from.handle.doc())))
  const receive = (to, from) => {
    const bytes = changesFor(to, from)
    return timed(() => to.handle.update((doc) => A.loadIncremental(doc, bytes)))
  }
  const crossing = (edit) => (side) => {
    receive(side.other, side.peer)
    side.peer.type("y")
    edit(side.other)
    return receive(side.peer, side.other)
  }
  const ACTIONS = {
    open({ peer, options }) {
      let opened
      const ms = timed(() => (opened = new Peer(peer.handle, options)))
      opened.view.destroy()
      return ms
    },
    keystroke: ({ peer }) => timed(() => peer.type("x")),
    "receive a keystroke": ({ peer, other }) => (
      receive(other, peer),
      receive(peer, other.type("x"))
    ),
    "receive one that crossed": crossing((other) => other.type("x")),
    "receive an Enter that crossed": crossing((other) =>
      other.edit((tr) => tr.split(tr.selection.from)),
    ),
  }
  const random = new Random(1)
  const rows = {}
  for (const [name, action] of Object.entries(ACTIONS)) {
    const times = [[], []]
    for (let round = 0; round < (name === "keystroke" ? 301 : 31); round++)
      for (const side of random.oneIn(2) ? [0, 1] : [1, 0]) times[side].push(action(sides[side]))
    rows[name] = {
      "5ccd836": median(times[0]),
      now: median(times[1]),
      ratio: ratio(times[1], times[0]),
    }
  }
  return rows
}
