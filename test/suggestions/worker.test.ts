import * as commands from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { pmNodeToSpans } from "spantree"
import { addThread, commentsPlugin, getThreads } from "spantree/client"
import {
  acceptAllSuggestions,
  getSuggestions,
  rejectAllSuggestions,
  setSuggesting,
  skipDeleted,
  suggestionsPlugin,
} from "spantree/suggestions"
import { expect, it, onTestFinished } from "vitest"
import { cut } from "../support/moves.js"
import { handleOn } from "../support/peer.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { docWith } from "../support/stored.js"
import { WorkerPeer } from "../support/worker.js"
import { described, replaceAll, sketch } from "./support.js"

const { doc, p, pre } = richBuilders

it("suggests, discusses, judges and undoes through workers", async () => {
  const stored = docWith(pmNodeToSpans(adapter, doc(p("a cat"), pre("code"), p("end"))))
  const peers = []
  for (const name of ["Ann", "Bo"]) {
    const user = { name }
    const plugins = [
      commentsPlugin({ path: ["comments"], user }),
      suggestionsPlugin({ user, suggesting: true }),
    ]
    peers.push(await WorkerPeer.create(handleOn(stored), { adapter, plugins, journal: false }))
  }
  onTestFinished(() => peers.forEach((peer) => peer.close()))
  const [ann, bo] = peers
  const exchange = async () => {
    for (const peer of peers) await peer.drain()
    bo.pull(ann.pull(bo))
    for (const peer of peers) await peer.drain()
    expect([String(bo.doc), String(ann.reloaded())]).toEqual([String(ann.doc), String(ann.doc)])
  }

  ann.over("cat").type("dog").over("de").run(commands.deleteSelection)
  ann.after("end").run(commands.wrapIn(adapter.schema.nodes.blockquote))
  const [suggestion] = getSuggestions(ann.state)
  await ann.until(addThread(ann.state, "Why?", { suggestion }))
  await exchange()
  const open = ["Ann: Replace “cat” with “dog”", "Ann: Delete “de”", "Ann: Wrap in blockquote"]
  expect(described(bo)).toEqual(open)
  expect(getThreads(bo.state)).toMatchObject([{ suggestion: suggestion.id, quote: "catdog" }])

  bo.run(rejectAllSuggestions)
  await exchange()
  expect(String(ann.doc)).toBe('doc(paragraph("a cat"), code_block("code"), paragraph("end"))')
  bo.run(undo)
  await exchange()
  expect(described(ann)).toEqual(open)

  ann.run(acceptAllSuggestions)
  bo.run(rejectAllSuggestions)
  await exchange()
  expect(ann.doc.firstChild.textContent).toBe("a cat")
  expect([...ann.errors, ...bo.errors]).toEqual([])
})

it("replaces in several places, withdraws, and cuts and pastes through a worker", async () => {
  const stored = docWith(pmNodeToSpans(adapter, doc(p("a cat"), p("cats"), p("end"))))
  const plugins = [suggestionsPlugin({ user: { name: "Ann" }, suggesting: true })]
  const ann = await WorkerPeer.create(handleOn(stored), { adapter, plugins, journal: false })
  onTestFinished(() => ann.close())
  const stands = async () => (await ann.drain(), [sketch(ann.doc), sketch(ann.reloaded())])
  const replace = (word, by) =>
    ann.run(skipDeleted((state, dispatch) => (dispatch(replaceAll(word, by)(state.tr)), true)))

  replace("cat", "dog")
  expect(described(ann)).toEqual([
    "Ann: Replace “cat” with “dog”",
    "Ann: Replace “cats” with “dogs”",
  ])
  await ann.drain()
  replace("dogs", "cats").run(setSuggesting(false))
  cut(ann.select(1, 9))(ann.after("end"))
  expect(await stands()).toEqual(
    Array(2).fill("doc(paragraph paragraph(cats) paragraph(enda  -cat +dog))"),
  )
  expect(ann.errors).toEqual([])
})
