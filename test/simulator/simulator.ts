import * as A from "@automerge/automerge"
import fc from "fast-check"
import assert from "node:assert/strict"
import { inspect as show } from "node:util"
import { columnResizing, fixTables, tableEditing } from "prosemirror-tables"
import { inspectField, SchemaAdapter, settleField } from "spantree"
import { isSuggesting } from "spantree/suggestions"
import { idsOf, readOriginRecord } from "../../src/format/moves.js"
import { choresIn } from "../../src/sync/engine/finisher.js"
import { openField } from "../../src/sync/engine/headless.js"
import { choresFor } from "../../src/sync/lineage/merge/chores.js"
import { intentOf } from "../../src/sync/lineage/merge/intent.js"
import { windowSince } from "../../src/sync/lineage/merge/window.js"
import { Units } from "../../src/sync/lineage/units.js"
import { Field } from "../../src/sync/store/field.js"
import { Clock } from "../support/clock.js"
import { dispatching, HOSTS, withFourMethods } from "../support/hosts.js"
import { assertQuiet, assertSameDoc, assertTrue } from "../support/laws.js"
import { Peer } from "../support/peer.js"
import { Random, seedRandomValues, seeds } from "../support/random.js"
import { ORIGIN, PATH, textOfDoc } from "../support/stored.js"
import { EDITS, randomSelection, script, storeAnything } from "./actions.js"
import { Direct, RECEIPTS, Relay } from "./networks.js"
import { Oracle } from "./oracle/index.js"
import { tagsIn } from "./oracle/reading.js"
import { Tally } from "./oracle/tally.js"

// Peers edit one document, and changes reach each other late, in batches, or not at all for a while.
// A scenario is plain data, so that it can be shrunk and a test can replay it.

const NETWORK = {
  deliver: 14,
  deliverSome: 4,
  partition: 1,
  heal: 1,
  reload: 1,
  close: 2,
  wait: 2,
  settle: 1,
  script: 3,
  storeAnything: 1,
}
const SCRIPTS = { script, storeAnything }

/** Long enough for the binding to get past a host that ignores it. */
const PATIENCE_MS = 20_000
/** Peers that still have something to tell each other after this many rounds never will stop. */
const MAX_ROUNDS = 8
/** By then, an editor that only watches has finished a merge. */
const WATCH_MS = 5000

const WEIGHTS = {
  ...Object.fromEntries(Object.entries(EDITS).map(([kind, { weight }]) => [kind, weight])),
  ...NETWORK,
}

/** Scenarios of up to `length` actions, each `[kind, peer, seed]`. */
export function scenarios(length = 80, { scripts = true, weights = WEIGHTS } = {}) {
  const kinds = Object.entries(weights).flatMap(([kind, weight]) =>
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

/** A document as text, without its inline marks, and with the marks on blocks that `counts` picks. */
const shapeOf = (doc, counts) => {
  const tokens = []
  doc.descendants(
    (node) =>
      void tokens.push(
        node.text ??
          `<${node.type.name} ${show({ ...node.attrs }, { sorted: true, depth: null })} ${node.content.size} ${node.isBlock ? node.marks.filter(counts).map((m) => m.type.name) : ""}>`,
      ),
  )
  return tokens.join("")
}

const withMarksSorted = (doc) =>
  show(
    (function sorted({ type, attrs, marks, text, children }) {
      const names = marks.map((mark) => show(mark.toJSON(), { depth: null })).sort()
      return [type.name, { ...attrs }, names, text ?? children.map(sorted)]
    })(doc),
    { depth: null, maxArrayLength: null, maxStringLength: null },
  )

const isUnfinished = ({ kind }) => kind === "unfinished-merge"

/** Whether a transaction may move something, and does not only delete, split and join. */
const insertsNodes = ({ steps }) =>
  steps.some(({ slice }) => slice && slice.size > slice.openStart + slice.openEnd)

/** Whether, at some heads, a peer had two peers' copies of one thing without a tag, such as a rule. */
function hasBlankRivals({ handle }, heads) {
  const backend = A.getBackend(handle.doc())
  const field = `/${PATH.join("/")}`
  const text = backend.text(field, heads)
  const copiers = new Map()
  const markers = new Set(
    [...text.matchAll(/\ufffc/g)].map(({ index }) => backend.getCursor(field, index, heads)),
  )
  for (const { name, value, start, end } of backend.marks(field, heads))
    for (const move of name.startsWith(ORIGIN) ? readOriginRecord(value).moves : []) {
      const [isBlank, copies] = [!tagsIn(text.slice(start, end)).length, idsOf(move, "copy")]
      idsOf(move, "source").forEach((id, index) => {
        if (isBlank || markers.has(copies[index]))
          copiers.set(id, (copiers.get(id) ?? new Set()).add(move.actors[0]))
      })
    }
  return [...copiers.values()].some(({ size }) => size > 1)
}

const frozen = (doc) => ((copy) => ({ doc: () => copy }))(A.clone(doc))

/** What a finisher would do who read a peer's whole history. */
function choresOfAllTime({ adapter, handle }) {
  const { id, mirror, lineage } = openField(adapter, handle.doc(), PATH)
  const field = new Field(handle.doc(), id)
  const intent = intentOf(windowSince(field, []), adapter.codec, lineage)
  const chores = choresFor(intent, new Units(field, mirror, lineage))
  return chores.filter(({ isKnown }) => isKnown).map(({ kind, offset }) => `${kind} at ${offset}`)
}

/** Whether a peer's schema knows the nodes and marks of any chore that is left. It abstains from the others. */
const knowsChores = ({ adapter, handle }) =>
  choresIn(handle.doc(), openField(adapter, handle.doc(), PATH)).some(({ isKnown }) => isKnown)

export class Simulation {
  oracle = new Oracle()
  offline = new Set()
  edits = 0
  checks = 0
  /** The seed of the last action. */
  seed = 0
  clock = new Clock()
  peers = []

  constructor({
    live = false,
    reloadEvery = 1,
    receipts = RECEIPTS,
    tally = new Tally(),
    ...setup
  }) {
    Object.assign(this, { ...setup, live, reloadEvery, tally })
    this.network = setup.relay
      ? new Relay(this.clock)
      : new Direct(() => receipts[this.seed % receipts.length])
  }

  async start(count) {
    const { adapters, plugins = () => [], batchMs, hosts } = this
    const doc = A.change(A.init({ actor: "00" }), { time: 0 }, (draft) => void (draft.text = ""))
    for (let index = 0; index < count; index++) {
      const adapter = adapters[index % adapters.length]
      const library = this.libraries?.[index % adapters.length]
      const hasTables = Object.values(adapter.schema.nodes).some((type) => type.spec.tableRole)
      const own = [
        ...(hasTables ? [columnResizing(), tableEditing()] : []),
        ...plugins(adapter, index),
      ]
      const options = { adapter, plugins: own, batchMs, journal: false, library }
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
      this.peers.push(await this.peerOn(await this.network.join(doc, `0${index + 1}`), options))
    }
    await this.clock.advance(0)
    for (const peer of this.peers) peer.isEarlier = peer.library !== this.peers[0].library
    if (!this.content) return
    const make =
      ({ tag }) =>
      (state, dispatch) =>
        dispatch(state.tr.replaceWith(0, state.doc.content.size, this.content(tag).content))
    await this.edit(this.peers[0], { make, isStart: true }, new Random(0))
    await this.exchange()
  }

  peerOn(handle, options) {
    return new Peer(handle, options)
  }

  findingsOf(peer, state) {
    return peer.library.inspect(state)
  }

  /** Whether a peer's document has a merge that is unfinished. */
  isUnfinished({ adapter, handle }) {
    const own = adapter instanceof SchemaAdapter ? adapter : this.adapters[0]
    return inspectField(own, handle.doc(), PATH).some(isUnfinished)
  }

  /** Law 3: `action` writes nothing, or finishes a merge. */
  async assertQuiet(peer, action) {
    const written = () => A.getLastLocalChange(peer.handle.doc())
    const before = String(written())
    const result = await action()
    if (String(written()) !== before) assert.ok(this.oracle.hasMerges, "something was written")
    return result
  }

  /** Close a peer's editor. Its handle goes on syncing. */
  async closeEditor(peer) {
    this.flush(peer)
    await this.check(peer, true)
    // An earlier release finishes only what its open editor did, and the first release not even that.
    const isApart = (each) =>
      each.hasBatch || each.clipboard || String(each.heads) !== String(peer.heads)
    if (peer.isEarlier && this.peers.some(isApart)) this.excuseMoves(peer)
    peer.view.destroy()
    Object.assign(peer, { clipboard: null, isClosed: true, closedAt: String(peer.heads) })
  }

  excuseMoves(peer) {
    for (const { peer: by, kind, mayMove, changed } of this.oracle.edits)
      if (by === peer && (mayMove || kind === "move"))
        for (const tag of changed) this.oracle.mayRepeat.add(tag)
  }

  async openEditor(peer) {
    const { doc } = peer
    peer.handle = this.network.reload(peer.handle)
    const { heads } = peer
    const isDue = this.isUnfinished(peer)
    peer.isClosed = false
    if (isDue) peer.open()
    else assertQuiet(peer, () => peer.open())
    if (!isDue && String(heads) === peer.closedAt) assertSameDoc(peer.doc, doc, "the reload")
    const opened = () => this.clock.advance(0)
    if (this.hosts) await (isDue ? opened() : assertQuiet(peer, opened))
  }

  flush(peer) {
    if (peer.isClosed) return
    peer.library.flush(peer.view)
    peer.hasBatch = false
    this.oracle.stored(peer)
  }

  async edit(peer, { make, storesAnew, ...kind }, random) {
    const { oracle } = this
    const { isUndo } = kind
    if (peer.isClosed) await this.openEditor(peer)
    if (!random.oneIn(4))
      assertQuiet(peer, () =>
        peer.edit((tr) => tr.setSelection((this.select ?? randomSelection)(random, tr.doc))),
      )
    const { state } = peer
    let tr, wanted
    // ProseMirror's own commands throw, or make invalid documents, in some corners.
    try {
      make({ state, random, tag: oracle.tag, peer, oracle })?.(state, (made) => (tr = made))
      const next = tr && state.apply(tr)
      next?.doc.check()
      wanted = next
    } catch (error) {
      if (/\/(src|dist)\/(sync|translate|schema|format|editing)\//.test(error.stack)) throw error
    }
    if (!wanted) return
    if (isUndo) {
      // An undo goes by what is stored, which is what has to be judged.
      this.flush(peer)
      await this.check(peer, true)
      if (peer.state !== state) return
    }
    const isBehind = peer.mayLag
    const [stored, heads] = [peer.handle.doc().text, peer.heads]
    if (!isBehind) oracle.caughtUp(peer)
    const options = {
      ...kind,
      isSuggested: isSuggesting(state),
      mayMove: kind.mayMove || isSuggesting(state),
      isShaky: isBehind || peer.showsUnfinished || (oracle.hasMerges && this.isUnfinished(peer)),
    }
    peer.view.updateState(wanted)
    if (isUndo) {
      await peer.drain?.()
      const undone = peer.library.readField(peer.adapter, peer.handle.doc(), PATH)
      const texts = [stored, peer.handle.doc().text]
      oracle.edited(peer, [state.doc, undone], { ...options, texts, isUndo: !peer.isEarlier })
    } else if (tr.docChanged) oracle.edited(peer, [state.doc, wanted.doc], options)
    if (peer.isEarlier && !this.finishesOwn) this.excuseMoves(peer)
    if (!tr.docChanged && !isUndo) return
    this.edits++
    const { earlier = [] } = peer
    peer.earlier = [...earlier, state.doc]
    peer.versions = [...(peer.versions ?? []), heads]
    if (this.batchMs && !random.oneIn(4)) return void (peer.hasBatch = true)
    this.flush(peer)
    const isChecked = await this.check(peer)
    // An undo is ProseMirror's own unless others have edited, and a move may have lost to a peer's.
    // ProseMirror puts removed marks of one type back in reverse, where an undo restores their order.
    const isReordered = () => withMarksSorted(peer.doc) === withMarksSorted(wanted.doc)
    // It also keeps the repair of an edit, such as a column's width, where an undo restores what was there.
    const isRestored = () => peer.wasRepaired && earlier.some((doc) => doc.eq(peer.doc))
    const mayDiffer = isUndo
      ? peer.hasReceived || (!peer.doc.eq(wanted.doc) && (isReordered() || isRestored()))
      : this.hasRivals(state.doc) ||
        ((insertsNodes(tr) || storesAnew) &&
          !peer.doc.eq(wanted.doc) &&
          hasBlankRivals(peer, heads))
    const compared = (own) =>
      this.comparable ? Object.create(own, { doc: { value: this.comparable(own.doc) } }) : own
    // An edit in an unfinished merge has the editor finish that.
    // So does a paste of what a peer has deleted or moved meanwhile.
    const hasFinished =
      kind.mayMove &&
      oracle.hasMerges &&
      A.getChangesMetaSince(peer.handle.doc(), heads).some(({ message }, index) =>
        message ? /\.(finish|partial) /.test(message) : index > 0,
      )
    if (
      isChecked &&
      !options.isShaky &&
      !hasFinished &&
      !mayDiffer &&
      !compared(peer).doc.eq(compared(wanted).doc)
    )
      this.assertExplained(compared(peer), state, compared(wanted))
    if (isChecked && !isUndo && !peer.doc.eq(wanted.doc)) peer.wasRepaired = true
    if (this.live)
      for (const other of this.peers) if (other !== peer) await this.deliver(other, peer)
  }

  hasRivals(doc) {
    const tags = tagsIn(textOfDoc(doc))
    return new Set(tags).size < tags.length
  }

  /** Check a peer against its store. One whose host may be holding a change up is often left to lag. */
  async check(peer, mustCatchUp = false) {
    assert.deepEqual(peer.errors, [])
    if (peer.isClosed) return false
    if (peer.mayLag) {
      if (!mustCatchUp && this.seed % 3) return false
      await this.assertQuiet(peer, () => this.clock.advance(PATIENCE_MS))
      peer.mayLag = false
    }
    if (++this.checks % this.reloadEvery === 0) assertTrue(peer)
    return true
  }

  /** An edit stays exactly as it was made, unless one of these is the reason. */
  assertExplained(peer, before, wanted) {
    const earlier = this.findingsOf(peer, before)
    const kinds = [...earlier, ...this.findingsOf(peer, peer.state)].map(({ kind }) => kind)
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
    // `replaceSelectionWith` hands a block the marks at the caret. Unknown ones are not for blocks.
    const { $from, $to, empty } = before.selection
    const atCaret = before.storedMarks ?? (empty ? $from.marks() : $from.marksAcross($to)) ?? []
    const inherited = before.schema.marks.unknownMark.isInSet(atCaret)
    // The suggestions plugin has taken the notes out of them.
    const isInherited = ({ attrs: { unknownMarks } }) =>
      !!inherited &&
      !!unknownMarks &&
      Object.keys(unknownMarks).every((name) => name in inherited.attrs.unknownMarks)
    const counts = (mark) => withBlockMarks && !isInherited(mark)
    if (shapeOf(peer.doc, counts) !== shapeOf(wanted.doc, counts))
      assertSameDoc(peer.doc, wanted.doc, "the edit")
  }

  async deliver(to, from, share = () => Infinity) {
    const receive = async () => {
      if (!(await this.network.deliver(to.handle, from.handle, share))) return false
      to.hasReceived = true
      if (this.relay) from.hasReceived = true
      this.flush(to)
      await this.check(to)
      return true
    }
    // An open batch is written once a change has arrived, which is no answer to that change.
    return to.hasBatch ? receive() : this.assertQuiet(to, receive)
  }

  async script(peer, kind, random) {
    // An earlier release stops at values that it cannot read.
    if (this.libraries && kind === "storeAnything") return
    const { oracle } = this
    const texts = [peer.handle.doc().text]
    const read = () => peer.library.readField(peer.adapter, peer.handle.doc(), PATH)
    const before = read()
    const isShaky = peer.hasBatch || (oracle.hasMerges && this.isUnfinished(peer))
    let isPlain
    oracle.caughtUp(peer)
    peer.script((draft) => {
      isPlain = SCRIPTS[kind](draft, PATH, random, oracle.tag)
      texts.push(draft.text)
    })
    const options = { texts, isShaky: isShaky || !isPlain, mayMove: !isPlain, isMarking: !isPlain }
    const edit = oracle.edited(peer, [before, read()], options)
    // A script may put a marker or a mark anywhere, which need not show at once.
    if (!isPlain) for (const tag of tagsIn(texts[0])) edit.near.add(tag)
    peer.hasReceived = true
    this.edits++
    this.flush(peer)
    if (peer.isClosed && !peer.hasBatch) oracle.stored(peer)
    await this.check(peer)
  }

  async reload(peer) {
    if (!peer.isClosed) await this.closeEditor(peer)
    await this.openEditor(peer)
  }

  async act([kind, index, seed]) {
    const { peers, offline } = this
    const random = new Random((this.seed = seed))
    const peer = peers[index % peers.length]
    const other = random.pick(peers.filter((each) => each !== peer))
    if (kind in EDITS) await this.edit(peer, EDITS[kind], random)
    else if (kind === "partition") offline.add(peer)
    else if (kind === "heal") offline.clear()
    else if (kind === "meet") await this.meet()
    else if (kind === "wait") await this.clock.advance(WATCH_MS)
    else if (kind === "close") await (peer.isClosed || this.closeEditor(peer))
    else if (kind === "reload") await this.reload(peer, seed)
    else if (kind in SCRIPTS) await this.script(peer, kind, random)
    else if (kind === "settle") {
      if (peer.isClosed && !peer.isEarlier) settleField(peer.adapter, peer.handle, PATH)
    } else if (!offline.has(peer) && !offline.has(other))
      await this.deliver(
        peer,
        other,
        kind === "deliverSome" ? (count) => 1 + random.int(count) : undefined,
      )
    if (!peer.isClosed) await this.afterAction?.(this, peer, random, kind)
  }

  /** Everyone gets what all others had when the round began, so that those who finish a merge race. */
  async race() {
    const sent = this.peers.map(({ handle }) => ({ handle: frozen(handle.doc()) }))
    let isBusy = false
    for (const [index, to] of this.peers.entries())
      for (const from of sent.toSpliced(index, 1)) if (await this.deliver(to, from)) isBusy = true
    for (const { handle } of sent) A.free(handle.doc())
    return isBusy
  }

  async passAround() {
    const [first, ...rest] = this.peers
    let isBusy = false
    for (const peer of rest) if (await this.deliver(first, peer)) isBusy = true
    for (const peer of rest) if (await this.deliver(peer, first)) isBusy = true
    return isBusy
  }

  /** Pass everything on, and let everyone's waiting end, until nobody has anything new. */
  async exchange() {
    const heads = () => String(this.peers.map((peer) => peer.heads))
    for (let round = 0, isBusy = true; isBusy; round++) {
      assert.ok(round < MAX_ROUNDS, "the peers do not stop writing")
      for (const peer of this.peers) {
        this.flush(peer)
        await this.check(peer, true)
      }
      isBusy = await (this.relay ? this.passAround() : this.race())
      const before = heads()
      await this.clock.advance(WATCH_MS)
      for (const peer of this.peers) await this.check(peer, true)
      isBusy ||= heads() !== before
    }
  }

  async finish() {
    // In one scenario of three, every editor is closed before the peers meet.
    if (this.seed % 3 === 0)
      for (const peer of this.peers) await (peer.isClosed || this.closeEditor(peer))
    await this.meet()
    const [first] = this.peers
    assertSameDoc(first.reloaded(), first.doc, "the reload")
  }

  /** All open their editors and exchange everything, and the result is judged. */
  async meet() {
    const { peers } = this
    const [first] = peers
    // A page's last edits may be only in its journal, until it is opened again.
    if (peers.some(({ isClosed }) => isClosed)) await this.exchange()
    for (const peer of peers) if (peer.isClosed) await this.openEditor(peer)
    await this.exchange()
    for (const peer of peers) {
      // A repo does not pass on a change that shows nowhere.
      if (!this.relay) assert.deepEqual(peer.heads, first.heads)
      assertTrue(peer)
      assertSameDoc(peer.doc, peers.find(({ adapter }) => adapter === peer.adapter).doc)
    }
    const findings = inspectField(first.adapter, first.handle.doc(), PATH)
    const isFinished = !findings.some(isUnfinished)
    const isMixed = this.adapters.length > 1
    try {
      assert.ok(isFinished || isMixed || !knowsChores(first), "a merge is left unfinished")
      const options = { isFinished, onlyText: isMixed, onlyPlaces: this.onlyPlaces }
      this.oracle.judge(first.doc, this.tally, options)
      // The signs of what is finished only save work.
      if (isFinished && !isMixed && !this.hosts)
        assert.deepEqual(choresOfAllTime(first), [], "there is more to finish")
    } catch (error) {
      error.message += ` in ${first.doc}`
      throw error
    }
  }
}

/**
 * Play a scenario, checking the laws after every action, and give the number of edits made.
 *
 * - `adapters`: dealt out to the peers in turn.
 * - `libraries`: for each adapter, the build that it belongs to, if that is not this one.
 * - `plugins(adapter, index)`: more plugins for each editor.
 * - `batchMs`: passed to `init`. The simulator flushes at random.
 * - `content(tag)`: the document that everyone starts with.
 * - `select(random, doc)`: how users select, if not in every way.
 * - `weights`: how often `scenarios` picks each kind of action.
 * - `tally`: counts what the oracle judges. `onlyPlaces` leaves marks and attributes out of that.
 * - `finishesOwn`: the earlier release in `libraries` carries its own edits over.
 * - `live`: every edit reaches everyone at once.
 * - `reloadEvery`: compare an editor with its store only every so many times, to get further.
 * - `receipts`: those of `RECEIPTS` to use.
 * - `relay`: the peers are real repos that sync through another, and `receipts` is not used.
 * - `hosts`: each editor's host treats remote transactions in the ways of `HOSTS`, at random, and
 *   every other editor has a handle with only four methods.
 * - `comparable(doc)`: takes out what may differ between an edit and what the editor then shows.
 * - `Simulation`: a subclass to play it with.
 * - `afterAction(simulation, peer, random, kind)`: further checks.
 */
export async function simulate({ peers, actions }, setup) {
  const simulation = new (setup.Simulation ?? Simulation)(setup)
  const restoreRandom = seedRandomValues()
  try {
    await simulation.start(peers)
    for (const action of actions) await simulation.act(action)
    await simulation.finish()
    return simulation.edits
  } finally {
    simulation.close?.()
    for (const { view, handle } of simulation.peers) {
      if (!view.isDestroyed) view.destroy()
      A.free(handle.doc())
    }
    simulation.clock.restore()
    restoreRandom()
  }
}
