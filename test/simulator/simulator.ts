import * as A from "@automerge/automerge"
import fc from "fast-check"
import assert from "node:assert/strict"
import { inspect as show } from "node:util"
import { columnResizing, fixTables, tableEditing } from "prosemirror-tables"
import { flush, inspect } from "spantree"
import { assertQuiet, assertSameDoc, assertTrue } from "../support/laws.js"
import { handleOn, Peer } from "../support/peer.js"
import { Random, seeds } from "../support/random.js"
import { PATH, textOfDoc } from "../support/stored.js"
import { EDITS, randomSelection, script } from "./actions.js"

// Peers edit one document, and changes reach each other late, in batches, or not at all for a while.
// A scenario is plain data, so that fast-check can shrink it and a test can replay it.

const NETWORK = { deliver: 14, deliverSome: 4, partition: 1, heal: 1, reload: 1, script: 3 }

const load = (doc, changes) => A.loadIncremental(doc, Buffer.concat(changes))

/** The ways in which changes reach a document. Each gives its listeners other patches. */
export const RECEIPTS = [
  (doc, changes) => A.applyChanges(doc, changes)[0],
  // As from a sync message or a merge.
  load,
  (doc, changes) => load(load(doc, changes.slice(0, -1)), changes.slice(-1)),
]

/** Scenarios of up to `length` actions, each `[kind, peer, seed]`. */
export function scenarios(length = 80, { scripts = true } = {}) {
  const weights = [
    ...Object.entries(EDITS).map(([kind, { weight }]) => [kind, weight]),
    ...Object.entries(NETWORK),
  ]
  const kinds = weights.flatMap(([kind, weight]) =>
    kind === "script" && !scripts ? [] : Array(weight).fill(kind),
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

class Simulation {
  inserted = 0
  /** Tags that somebody deleted or moved. Every other one must be there exactly once. */
  excused = new Set()
  offline = new Set()
  edits = 0
  checks = 0
  /** The seed of the last action. */
  seed = 0

  constructor(
    count,
    {
      adapters,
      plugins = () => [],
      batchMs,
      afterAction,
      live = false,
      reloadEvery = 1,
      receipts = RECEIPTS,
    },
  ) {
    Object.assign(this, { batchMs, afterAction, live, reloadEvery, receipts })
    const doc = A.change(A.init({ actor: "00" }), { time: 0 }, (draft) => void (draft.text = ""))
    this.peers = Array.from({ length: count }, (_, index) => {
      const adapter = adapters[index % adapters.length]
      const hasTables = Object.values(adapter.schema.nodes).some((type) => type.spec.tableRole)
      const own = [...(hasTables ? [columnResizing(), tableEditing()] : []), ...plugins(adapter)]
      return new Peer(handleOn(doc, `0${index + 1}`), { adapter, plugins: own, batchMs })
    })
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

  edit(peer, { make, moves }, random) {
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
    peer.view.updateState(wanted)
    if (!tr.docChanged) return
    this.edits++
    if (this.batchMs && !random.oneIn(4)) return
    flush(peer.view)
    this.check(peer)
    if (!peer.doc.eq(wanted.doc)) this.assertExplained(peer, state, wanted)
    if (this.live) for (const other of this.peers) if (other !== peer) this.deliver(other, peer)
  }

  check(peer) {
    assert.deepEqual(peer.errors, [])
    if (++this.checks % this.reloadEvery === 0) assertTrue(peer)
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

  deliver(to, from, share = () => Infinity) {
    const changes = A.getBackend(to.handle.doc()).getChangesAdded(A.getBackend(from.handle.doc()))
    const some = changes.slice(0, share(changes.length))
    if (!some.length) return
    const receive = this.receipts[this.seed % this.receipts.length]
    assertQuiet(to, () => to.handle.update((doc) => receive(doc, some)))
    flush(to.view)
    this.check(to)
  }

  act([kind, index, seed]) {
    const { peers, offline } = this
    const random = new Random((this.seed = seed))
    const peer = peers[index % peers.length]
    const other = random.pick(peers.filter((each) => each !== peer))
    if (kind in EDITS) this.edit(peer, EDITS[kind], random)
    else if (kind === "partition") offline.add(peer)
    else if (kind === "heal") offline.clear()
    else if (kind === "reload") {
      flush(peer.view)
      const { doc } = peer
      peer.view.destroy()
      peer.handle = handleOn(peer.handle.doc(), A.getActorId(peer.handle.doc()))
      assertQuiet(peer, () => peer.open())
      assertSameDoc(peer.doc, doc, "the reload")
    } else if (kind === "script") {
      this.tracking(
        () => peer.handle.doc().text,
        () => peer.script((draft) => script(draft, PATH, random, this.tag)),
      )
      this.edits++
      flush(peer.view)
      this.check(peer)
    } else if (!offline.has(peer) && !offline.has(other))
      this.deliver(
        peer,
        other,
        kind === "deliverSome" ? (count) => 1 + random.int(count) : undefined,
      )
    this.afterAction?.(this, peer, random)
  }

  finish() {
    const [first, ...rest] = this.peers
    for (const peer of this.peers) flush(peer.view)
    for (const peer of rest) this.deliver(first, peer)
    for (const peer of rest) this.deliver(peer, first)
    for (const peer of this.peers) {
      assert.deepEqual(peer.heads, first.heads)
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
 * - `afterAction(simulation, peer, random)`: further checks.
 */
export function simulate({ peers, actions }, options) {
  // Change hashes and undo grouping depend on the time, so it stands still.
  const { now } = Date
  Date.now = () => 1e12
  const simulation = new Simulation(peers, options)
  try {
    for (const action of actions) simulation.act(action)
    simulation.finish()
    return simulation.edits
  } finally {
    Date.now = now
    for (const { view, handle } of simulation.peers) {
      view.destroy()
      A.free(handle.doc())
    }
  }
}
