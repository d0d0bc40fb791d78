import * as A from "@automerge/automerge"
import fc from "fast-check"
import assert from "node:assert/strict"
import { inspect as show } from "node:util"
import { columnResizing, fixTables, tableEditing } from "prosemirror-tables"
import { flush, inspect } from "spantree"
import { Clock } from "../support/clock.js"
import { dispatching, HOSTS, withFourMethods } from "../support/hosts.js"
import { assertQuiet, assertSameDoc, assertTrue } from "../support/laws.js"
import { Peer } from "../support/peer.js"
import { Random, seeds } from "../support/random.js"
import { PATH, textOfDoc } from "../support/stored.js"
import { EDITS, randomSelection, script, storeAnything } from "./actions.js"
import { Direct, RECEIPTS, Relay } from "./networks.js"

// Peers edit one document, and changes reach each other late, in batches, or not at all for a while.
// A scenario is plain data, so that fast-check can shrink it and a test can replay it.

const NETWORK = {
  deliver: 14,
  deliverSome: 4,
  partition: 1,
  heal: 1,
  reload: 1,
  script: 3,
  storeAnything: 1,
}
const SCRIPTS = { script, storeAnything }

/** Long enough for the binding to get past a host that ignores it. */
const PATIENCE_MS = 20_000
/** Peers that still have something to tell each other after this many rounds never will stop. */
const MAX_ROUNDS = 8

/** Scenarios of up to `length` actions, each `[kind, peer, seed]`. */
export function scenarios(length = 80, { scripts = true } = {}) {
  const weights = [
    ...Object.entries(EDITS).map(([kind, { weight }]) => [kind, weight]),
    ...Object.entries(NETWORK),
  ]
  const kinds = weights.flatMap(([kind, weight]) =>
    kind in SCRIPTS && !scripts ? [] : Array(weight).fill(kind),
  )
  const action = fc.tuple(
    fc.noBias(fc.noShrink(fc.constantFrom(...kinds))),
    fc.noBias(fc.nat(4)),
    seeds,
  )
  return fc.record({
    peers: fc.integer({ min: 2, max: 5 }),
    actions: fc.noBias(fc.array(action, { maxLength: length, size: "max" })),
  })
}

/** A document as text, without its inline marks. */
const shapeOf = (doc, withBlockMarks) => {
  const tokens = []
  doc.descendants(
    (node) =>
      void tokens.push(
        node.text ??
          `<${node.type.name} ${show({ ...node.attrs }, { sorted: true, depth: null })} ${node.content.size} ${node.isBlock && withBlockMarks ? node.marks.map((m) => m.type.name) : ""}>`,
      ),
  )
  return tokens.join("")
}

const isTag = (letter) => /\p{Script=Han}/u.test(letter)

function flushed(peer) {
  flush(peer.view)
  peer.hasBatch = false
}

class Simulation {
  inserted = 0
  /** Tags that somebody deleted or moved. Every other one must be there exactly once. */
  excused = new Set()
  offline = new Set()
  edits = 0
  checks = 0
  /** The seed of the last action. */
  seed = 0
  clock = new Clock()
  peers = []

  constructor({ live = false, reloadEvery = 1, receipts = RECEIPTS, ...setup }) {
    Object.assign(this, { ...setup, live, reloadEvery })
    this.network = setup.relay
      ? new Relay(this.clock)
      : new Direct(() => receipts[this.seed % receipts.length])
  }

  async start(count) {
    const { adapters, plugins = () => [], batchMs, hosts } = this
    const doc = A.change(A.init({ actor: "00" }), { time: 0 }, (draft) => void (draft.text = ""))
    for (let index = 0; index < count; index++) {
      const adapter = adapters[index % adapters.length]
      const hasTables = Object.values(adapter.schema.nodes).some((type) => type.spec.tableRole)
      const own = [...(hasTables ? [columnResizing(), tableEditing()] : []), ...plugins(adapter)]
      const options = { adapter, plugins: own, batchMs, journal: false }
      if (hosts) {
        const random = new Random(index)
        const choose = () => {
          if (random.oneIn(2)) return
          this.peers[index].mayLag = true
          return random.pick(Object.values(HOSTS))
        }
        options.props = { dispatchTransaction: dispatching(choose) }
        if (index % 2) options.wrap = withFourMethods
      }
      this.peers.push(new Peer(await this.network.join(doc, `0${index + 1}`), options))
    }
    await this.clock.advance(0)
  }

  tag = () => tagOf(this.inserted++)

  /** Run `action`, and excuse the tags that it made but did not put in, or that it took out. */
  tracking(text, action) {
    const [before, first] = [text(), this.inserted]
    action()
    const after = text()
    const made = Array.from({ length: this.inserted - first }, (_, i) => first + i).map(tagOf)
    for (const letter of [...before, ...made]) if (!after.includes(letter)) this.excused.add(letter)
  }

  async edit(peer, { make, moves }, random) {
    if (!random.oneIn(4))
      assertQuiet(peer, () => peer.edit((tr) => tr.setSelection(randomSelection(random, tr.doc))))
    const { state } = peer
    let tr, wanted
    this.tracking(
      () => textOfDoc((wanted ?? state).doc),
      () => {
        // ProseMirror's own commands throw, or make invalid documents, in some corners.
        try {
          make({ state, random, tag: this.tag })?.(state, (made) => (tr = made))
          const next = tr && state.apply(tr)
          next?.doc.check()
          wanted = next
        } catch (error) {
          if (/\/(src|dist)\/(sync|translate|schema|format)\//.test(error.stack)) throw error
        }
      },
    )
    if (!wanted) return
    if (moves)
      tr.steps.forEach(
        (step) =>
          step.slice &&
          [...step.slice.content.textBetween(0, step.slice.content.size)].forEach((letter) =>
            this.excused.add(letter),
          ),
      )
    const isBehind = peer.mayLag
    peer.view.updateState(wanted)
    if (!tr.docChanged) return
    this.edits++
    if (this.batchMs && !random.oneIn(4)) return void (peer.hasBatch = true)
    flushed(peer)
    const isChecked = await this.check(peer)
    const compared = (own) =>
      this.comparable ? Object.create(own, { doc: { value: this.comparable(own.doc) } }) : own
    if (isChecked && !isBehind && !compared(peer).doc.eq(compared(wanted).doc))
      this.assertExplained(compared(peer), state, compared(wanted))
    if (this.live)
      for (const other of this.peers) if (other !== peer) await this.deliver(other, peer)
  }

  /** Check a peer against its store. One whose host may be holding a change up is often left to lag. */
  async check(peer, mustCatchUp = false) {
    assert.deepEqual(peer.errors, [])
    if (peer.mayLag) {
      if (!mustCatchUp && this.seed % 3) return false
      await assertQuiet(peer, () => this.clock.advance(PATIENCE_MS))
      peer.mayLag = false
    }
    if (++this.checks % this.reloadEvery === 0) assertTrue(peer)
    return true
  }

  /** An edit stays exactly as it was made, unless one of these is the reason. */
  assertExplained(peer, before, wanted) {
    const earlier = inspect(before)
    const kinds = [...earlier, ...inspect(peer.state)].map(({ kind }) => kind)
    assert.equal(textOfDoc(peer.doc), textOfDoc(wanted.doc))
    // `tableEditing` overlooks some broken tables, and a hidden embed or block may have found a place.
    if (fixTables(wanted) || kinds.includes("hidden-embed") || kinds.includes("hidden-block"))
      return
    // Hidden marks may come to light, and unknown ones cannot be taken off.
    if (!this.batchMs && !kinds.some((kind) => kind.endsWith("-mark")))
      assertSameDoc(peer.doc, wanted.doc, "the edit")
    const withBlockMarks = !earlier.some(
      ({ kind, pos }) => kind === "hidden-mark" && before.doc.nodeAt(pos).isBlock,
    )
    if (shapeOf(peer.doc, withBlockMarks) !== shapeOf(wanted.doc, withBlockMarks))
      assertSameDoc(peer.doc, wanted.doc, "the edit")
  }

  async deliver(to, from, share = () => Infinity) {
    const passing = () => this.network.deliver(to.handle, from.handle, share)
    // An open batch is written once a change has arrived, which is no answer to that change.
    if (!(await (to.hasBatch ? passing() : assertQuiet(to, passing)))) return false
    flushed(to)
    await this.check(to)
    return true
  }

  async act([kind, index, seed]) {
    const { peers, offline } = this
    const random = new Random((this.seed = seed))
    const peer = peers[index % peers.length]
    const other = random.pick(peers.filter((each) => each !== peer))
    if (kind in EDITS) await this.edit(peer, EDITS[kind], random)
    else if (kind === "partition") offline.add(peer)
    else if (kind === "heal") offline.clear()
    else if (kind === "reload") {
      flushed(peer)
      await this.check(peer, true)
      const { doc } = peer
      peer.view.destroy()
      peer.handle = this.network.reload(peer.handle)
      assertQuiet(peer, () => peer.open())
      assertSameDoc(peer.doc, doc, "the reload")
      if (this.hosts) await this.clock.advance(0)
    } else if (kind in SCRIPTS) {
      this.tracking(
        () => peer.handle.doc().text,
        () => peer.script((draft) => SCRIPTS[kind](draft, PATH, random, this.tag)),
      )
      this.edits++
      flushed(peer)
      await this.check(peer)
    } else if (!offline.has(peer) && !offline.has(other))
      await this.deliver(
        peer,
        other,
        kind === "deliverSome" ? (count) => 1 + random.int(count) : undefined,
      )
    this.afterAction?.(this, peer, random)
  }

  /** Pass everything on, until nobody has anything new. */
  async exchange() {
    const [first, ...rest] = this.peers
    for (let round = 0, isBusy = true; isBusy; round++) {
      assert.ok(round < MAX_ROUNDS, "the peers do not stop writing")
      isBusy = false
      for (const peer of this.peers) flushed(peer)
      for (const peer of rest) if (await this.deliver(first, peer)) isBusy = true
      for (const peer of rest) if (await this.deliver(peer, first)) isBusy = true
    }
  }

  async finish() {
    const [first] = this.peers
    await this.exchange()
    for (const peer of this.peers) await this.check(peer, true)
    for (const peer of this.peers) {
      // A repo does not pass on a change that shows nowhere.
      if (!this.relay) assert.deepEqual(peer.heads, first.heads)
      assertTrue(peer)
      assertSameDoc(peer.doc, this.peers.find(({ adapter }) => adapter === peer.adapter).doc)
    }
    assertSameDoc(first.reloaded(), first.doc, "the reload")
    const shown = [...textOfDoc(first.doc)].filter(isTag)
    for (const tag of Array.from({ length: this.inserted }, (_, i) => tagOf(i)))
      if (!this.excused.has(tag))
        assert.equal(
          shown.filter((letter) => letter === tag).length,
          1,
          `how often ${tag} occurs in ${first.doc}`,
        )
  }
}

const tagOf = (index) => String.fromCodePoint((index % 7 ? 0x4e00 : 0x20000) + index)

/**
 * Play a scenario, checking the laws after every action, and give the number of edits made.
 *
 * - `adapters`: dealt out to the peers in turn.
 * - `plugins(adapter)`: more plugins for each editor.
 * - `batchMs`: passed to `init`. The simulator flushes at random.
 * - `live`: every edit reaches everyone at once.
 * - `reloadEvery`: compare an editor with its store only every so many times, to get further.
 * - `receipts`: those of `RECEIPTS` to use.
 * - `relay`: the peers are real repos that sync through another, and `receipts` is not used.
 * - `hosts`: each editor's host treats remote transactions in the ways of `HOSTS`, at random, and
 *   every other editor has a handle with only four methods.
 * - `comparable(doc)`: takes out what may differ between an edit and what the editor then shows.
 * - `afterAction(simulation, peer, random)`: further checks.
 */
export async function simulate({ peers, actions }, setup) {
  const simulation = new Simulation(setup)
  try {
    await simulation.start(peers)
    for (const action of actions) await simulation.act(action)
    await simulation.finish()
    return simulation.edits
  } finally {
    for (const { view, handle } of simulation.peers) {
      view.destroy()
      A.free(handle.doc())
    }
    simulation.clock.restore()
  }
}
