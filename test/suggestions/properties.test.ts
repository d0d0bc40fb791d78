import fc from "fast-check"
import { Selection } from "prosemirror-state"
import * as tables from "prosemirror-tables"
import { Transform } from "prosemirror-transform"
import {
  acceptAllSuggestions,
  getSuggestions,
  rejectAllSuggestions,
  resolveSuggestions,
  setSuggesting,
  skipDeleted,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { EDITS, randomSelection } from "../simulator/actions.js"
import { randomNode } from "../support/generate.js"
import { check, Random, seeds } from "../support/random.js"
import { adapters } from "../support/schemas.js"
import { Bare, judgeEach, NAMES, sketch, suggesters } from "./support.js"

// The simulator's actions for histories and merges are left out.
const KINDS = Object.entries(EDITS).flatMap(([name, { weight }]) =>
  /undo|pause|restore|moveFar|bold/i.test(name) ? [] : Array(weight).fill(name),
)

const AT_SELECTION = KINDS.filter((name) => !/setAttrs|drag|reorder/.test(name))

/** The simulator pastes only text that is gone, and a suggested cut leaves it. */
const COMMANDS = {
  ...EDITS,
  pasteCut: {
    make:
      ({ peer }) =>
      (state, dispatch) => {
        let slice = peer.clipboard
        for (const { props } of state.plugins) slice = props.transformPasted(slice, { state })
        dispatch(state.tr.replaceSelection(slice).setMeta("uiEvent", "paste"))
        peer.clipboard = null
      },
  },
}

function tagger(first = 0) {
  let next = 0x4e00 + first
  return () => String.fromCharCode(next++)
}

function startOf(adapter, random, tag) {
  const word = () => tag() + tag() + tag()
  return randomNode(random, adapter.schema.topNodeType, 3, word)
}

/** A random command's transaction on a state, if it applies and gives a valid document. */
function randomEdit(peer, random, tag, kinds = KINDS, wrapsAll = false) {
  const name = random.pick(kinds)
  // As in a view, plugins hear of the key before a command does.
  if (name === "backspace")
    for (const { props } of peer.state.plugins)
      props.handleDOMEvents?.keydown?.(peer.view, { key: "Backspace" })
  const { state } = peer
  let made
  try {
    const commandFor = (state) => COMMANDS[name].make({ state, random, tag, peer }) || (() => false)
    let chosen
    const command = wrapsAll
      ? (state, dispatch) => (chosen ??= commandFor(state))(state, dispatch)
      : commandFor(state)
    // The steps of a toggle do not tell that it is one.
    const isToggle = name === "toggleMark" || command === tables.toggleHeaderRow
    const isWrapped = kinds !== KINDS && (wrapsAll || isToggle)
    ;(isWrapped ? skipDeleted(command) : command)(state, (tr) => (made = tr))
    made?.doc.check()
  } catch {
    return null
  }
  // Only `tableEditing` or the store would mend a ragged table, so it is no result to compare with.
  const isRagged =
    made && tables.fixTables(new Bare(made.doc).state)?.doc.content.size > made.doc.content.size
  return made?.docChanged && !isRagged ? made.setMeta("name", name) : null
}

const select = (editor, random) =>
  editor.edit((tr) => tr.setSelection(randomSelection(random, tr.doc)))
const json = (doc) => JSON.parse(JSON.stringify(doc.toJSON()))
const expectSame = (a, b, log) => {
  if (a.eq(b)) return
  expect(String(a), [...log, sketch(a), sketch(b), ""].join("\n")).toBe(String(b))
  expect(json(a), log.join("\n")).toEqual(json(b))
}

/** Whether any deletion is open. Without one, the editor shows just what accepting gives. */
const hasDeletions = ({ state }) =>
  getSuggestions(state).some(({ deleted }) => deleted.text || deleted.nodes.length)

/**
 * Make random edits as suggestions of several authors. After each, accepting must give what the
 * command gave. Where deleted text is in the command's way, that is said of the text alone, which
 * may also be what the command gives once all is accepted.
 */
function suggestAtRandom(editor, random, tag, log, count) {
  for (let done = 0, tries = 0; done < count && tries < 60; tries++) {
    if (random.oneIn(3)) editor.run(setSuggesting(true, { name: random.pick(NAMES) }))
    if (!random.oneIn(3)) select(editor, random)
    const [choices, tags] = [random.int(2 ** 31), []]
    const tr = randomEdit(editor, new Random(choices), () => (tags.push(tag()), tags.at(-1)))
    if (!tr) continue
    const { state } = editor
    const [plain, name] = [tr.doc, tr.getMeta("name")]
    const isExact = !hasDeletions(editor)
    const twin = isExact && withoutNotes(plain)
    // An edit inside an inline node suggests a new node, whatever was suggested of the old.
    const isInNode = [state.selection.$from, state.selection.$to].some(
      ({ parent }) => parent.isInline,
    )
    // Letters that were cut and are pasted are there twice, so they cannot be told apart.
    const live = isInNode || name === "pasteCut" ? null : liveLetters(state.doc, plain)
    log.push(`${name} at ${JSON.stringify(state.selection)} in ${sketch(state.doc)}`)
    editor.view.dispatch(tr)
    editor.doc.check()
    const refused = editor.errors.splice(0).map(({ code }) => code)
    if (!plain.sameMarkup(state.doc)) {
      expect(refused).toEqual(["untrackable-edit"])
      expect(editor.doc).toBe(state.doc)
      continue
    }
    expect(refused, log.join("\n")).toEqual([])
    done++
    const accepted = resolveSuggestions(editor.doc, "accepted")
    if (twin && !editor.handle) expectSame(accepted, twin, log)
    if (live === null || live === lettersOf(accepted)) continue
    const clean = acceptedCopy(state)
    const again = randomEdit(clean, new Random(choices), () => tags.shift())
    expect(lettersOf(accepted), log.join("\n")).toBe(lettersOf((again ?? clean).doc))
  }
}

/** An editor with all accepted, and with its text selection between the same letters. */
function acceptedCopy({ doc, schema, selection: { from, to } }) {
  const marked = new Transform(doc).insert(to, schema.text(">")).insert(from, schema.text("<")).doc
  const editor = new Bare(resolveSuggestions(marked, "accepted"))
  const [start, end] = ["<", ">"].map((sign) => find(editor.doc, sign))
  editor.edit((tr) => tr.delete(end, end + 1).delete(start, start + 1))
  return editor.select(start, end - 1)
}

const lettersOf = (doc) => doc.textContent.replace(/[^\u4e00-\u9fff]/g, "")

/** The letters of an edited document, less those already deleted. Null if a move has doubled some. */
function liveLetters(before, edited) {
  const [shown, live] = [before, resolveSuggestions(before, "accepted")].map(lettersOf)
  if (new Set(shown).size < shown.length) return null
  return [...lettersOf(edited)]
    .filter((each) => live.includes(each) || !shown.includes(each))
    .join("")
}

function withoutNotes(doc, prefix = "__ext__spantree.suggestion") {
  const strip = (key, value) => {
    if (key !== "marks") return value
    return value.flatMap((mark) => {
      const all = Object.entries(mark.attrs?.unknownMarks ?? {})
      const own = all.filter(([name]) => !name.startsWith(prefix))
      if (own.length === all.length) return mark
      return own.length ? { ...mark, attrs: { unknownMarks: Object.fromEntries(own) } } : []
    })
  }
  return doc.type.schema.nodeFromJSON(JSON.parse(JSON.stringify(doc.toJSON(), strip)))
}

function bareSuggester(doc) {
  const onError = (error) => editor.errors.push(error)
  const editor = new Bare(doc, [
    suggestionsPlugin({ user: { name: "Ann" }, suggesting: true, onError }),
  ])
  return editor
}

const copyOf = ({ doc }) => bareSuggester(doc)

describe.each(["basic", "rich", "titled", "line"])("random commands on the %s schema", (name) => {
  const adapter = adapters[name]

  it("are all taken back by rejecting, and all made by accepting, in any order", () => {
    check(
      fc.property(seeds, (seed) => {
        const [random, tag, log] = [new Random(seed), tagger(), []]
        const original = startOf(adapter, random, tag)
        const editor = bareSuggester(original)
        suggestAtRandom(editor, random, tag, log, 1 + random.int(8))
        log.push(`gives ${sketch(editor.doc)}`)
        const accepted = resolveSuggestions(editor.doc, "accepted")
        expectSame(resolveSuggestions(editor.doc, "rejected"), original, log)
        expectSame(
          judgeEach(copyOf(editor), random, () => false),
          original,
          log,
        )
        expectSame(
          judgeEach(copyOf(editor), random, () => true),
          accepted,
          log,
        )
        expectSame(accepted, withoutNotes(accepted), log)

        const ids = getSuggestions(editor.state).flatMap(({ id }) => (random.oneIn(2) ? id : []))
        const [a, b] = [1, 2].map(() => judgeEach(copyOf(editor), random, (id) => ids.includes(id)))
        expectSame(a, withoutNotes(a), log)
        expect(a.textContent, log.join("\n")).toBe(b.textContent)
      }),
      120,
    )
  })
})

/** The position of a letter, which occurs once. */
function find(doc, letter) {
  const found = []
  doc.descendants(
    ({ text }, pos) => void (text?.includes(letter) && found.push(pos + text.indexOf(letter))),
  )
  return found.length === 1 ? found[0] : null
}

/** A table of two or three rows and columns, with or without a row of headers. */
function tableOf({ schema }, random, tag) {
  const [width, height, hasHeaders] = [2 + random.int(2), 2 + random.int(2), random.oneIn(2)]
  const all = (length, type, make) => schema.node(type, null, Array.from({ length }, make))
  const cell = (type) =>
    all(1, type, () => schema.node("paragraph", null, schema.text(tag() + tag())))
  const row = (_, i) =>
    all(width, "table_row", () => cell(hasHeaders && !i ? "table_header" : "table_cell"))
  return all(1, "doc", () => all(height, "table", row))
}

describe.each([
  ["the basic schema", adapters.basic, startOf, AT_SELECTION],
  ["the rich schema", adapters.rich, startOf, AT_SELECTION],
  [
    "a table",
    adapters.rich,
    tableOf,
    [...AT_SELECTION, ...Array(40).fill(["table", "moveInTable"]).flat()],
  ],
])("two editors on %s, of which one suggests", (_, adapter, makeStart, kinds) => {
  it.each([
    ["the same commands", false, 200],
    ["the same wrapped commands", true, 60],
  ])("agree after %s on the same letters, once all is accepted", (_, wrapsAll, runs) => {
    let [besideDeletions, made, missed] = [0, 0, 0]
    check(
      fc.property(seeds, (seed) => {
        const [random, log] = [new Random(seed), []]
        const start = makeStart(adapter, new Random(seed), tagger())
        const editors = [new Bare(start), bareSuggester(start)]
        for (let step = 0; step < 10; step++) {
          const letters = lettersOf(editors[0].doc)
          const first = random.int(letters.length)
          const ends = [first, first + random.pick([0, 0, 0, 1, 2, 7])].map(
            (i) => letters[i] ?? letters[first],
          )
          const side = random.int(2)
          const ranges = editors.map(({ doc }) => ends.map((letter) => letter && find(doc, letter)))
          if (!ranges.flat().every(Boolean)) continue
          // Otherwise each goes on from where the last command left its caret.
          if (!step || random.oneIn(2))
            editors.forEach((editor, i) => editor.select(...ranges[i].map((pos) => pos + side)))
          const choices = random.int(2 ** 31)
          const trs = editors.map((editor) =>
            randomEdit(editor, new Random(choices), tagger(2000 + 500 * step), kinds, wrapsAll),
          )
          if (!trs[1]) {
            // Deleted content can keep a command from applying. Then there is no edit to compare.
            if (trs[0] && !trs[0].doc.eq(editors[0].doc)) missed++
            continue
          }
          const { selection, doc } = editors[1].state
          log.push(`${trs[1].getMeta("name")} at ${JSON.stringify(selection)} in ${sketch(doc)}`)
          if (hasDeletions(editors[1])) besideDeletions++
          editors.forEach((editor, i) => trs[i] && editor.view.dispatch(trs[i]))
          made++
          const [plain, suggested] = editors.map(({ doc }) =>
            withoutNotes(resolveSuggestions(doc, "accepted"), ""),
          )
          expectSame(suggested, plain, log)
        }
      }),
      runs,
    )
    expect(besideDeletions).toBeGreaterThan(made / 5)
    expect(missed).toBeLessThan(made / 100)
  })
})

describe.each(["basic", "rich"])("random commands on a stored field of the %s schema", (name) => {
  const adapter = adapters[name]

  it("reach a peer and a reload, whose verdicts give the same two documents", () => {
    check(
      fc.property(seeds, (seed) => {
        const [random, tag, log] = [new Random(seed), tagger(), []]
        const [ann, bo, cy] = suggesters(startOf(adapter, random, tag), { adapter }, 3)
        const original = ann.doc
        ann.edit((tr) => tr.setSelection(Selection.atEnd(tr.doc)))
        suggestAtRandom(ann, random, tag, log, 1 + random.int(6))
        log.push(`gives ${sketch(ann.doc)}`)
        expectSame(ann.reloaded(), ann.doc, log)
        const accepted = resolveSuggestions(ann.doc, "accepted")
        for (const [peer, all, result] of [
          [bo, rejectAllSuggestions, original],
          [cy, acceptAllSuggestions, accepted],
        ]) {
          expectSame(peer.pull(ann).doc, ann.doc, log)
          if (random.oneIn(2)) all(peer.state, peer.view.dispatch)
          else judgeEach(peer, random, () => peer === cy)
          expectSame(peer.doc, result, log)
          expectSame(peer.reloaded(), result, log)
          expect(peer.errors).toEqual([])
        }
      }),
      20,
    )
  })
})
