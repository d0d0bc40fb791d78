import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { MessageChannel, Worker } from "node:worker_threads"
import { Repo } from "@automerge/automerge-repo"
import { NodeFSStorageAdapter } from "@automerge/automerge-repo-storage-nodefs"
import { EditorState } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import { connect } from "spantree/client"
import { serve } from "spantree/worker"
import { expect, it, onTestFinished } from "vitest"
import { until } from "../support/network.js"

async function open(port, url, field, errors) {
  const onError = ({ code }) => errors.push(code)
  const connection = await connect(port, url, [field], { onError, journal: false })
  const { pmDoc: doc, plugin } = connection
  const view = new EditorView(null, { state: EditorState.create({ doc, plugins: [plugin] }) })
  onTestFinished(() => (view.destroy(), connection.close()))
  const type = (text) =>
    view.dispatch(view.state.tr.insertText(text, view.state.doc.content.size - 1))
  return { connection, type, text: () => view.state.doc.textContent }
}

it("loses and doubles nothing when a Node worker is terminated in the middle of typing", async () => {
  const folder = mkdtempSync(join(tmpdir(), "spantree-"))
  const repo = new Repo({ storage: new NodeFSStorageAdapter(folder) })
  const { url } = repo.create({ text: "" })
  await repo.flush()
  const start = () => new Worker("./test/worker/thread.js", { workerData: folder })
  let worker = start()
  onTestFinished(() => worker.terminate().then(() => rmSync(folder, { recursive: true })))
  const errors = []
  const me = await open(worker, url, "text", errors)
  for (const letter of "abcdefgh") {
    me.type(letter)
    await new Promise((resolve) => setTimeout(resolve, 5))
  }
  await worker.terminate()
  me.type("i")
  await until(() => errors).toEqual(["worker-lost"])
  await me.connection.reconnect((worker = start()))
  await me.connection.confirmed()
  expect([me.text(), (await open(worker, url, "text", errors)).text()]).toEqual([
    "abcdefghi",
    "abcdefghi",
  ])
})

it("serves several fields, documents and ports from one Repo", async () => {
  const repo = new Repo()
  const [first, second] = [repo.create({ text: "", title: "" }), repo.create({ text: "" })]
  const [one, two] = [new MessageChannel(), new MessageChannel()]
  for (const { port2 } of [one, two]) serve(port2, { repo })
  onTestFinished(() => one.port1.close())
  const errors = []
  const editors = await Promise.all([
    open(one.port1, first.url, "text", errors),
    open(one.port1, first.url, "title", errors),
    open(one.port1, second.url, "text", errors),
    open(two.port1, first.url, "text", errors),
  ])
  editors.forEach(({ type }, index) => type(String(index)))
  await Promise.all(editors.map(({ connection }) => connection.confirmed()))
  const { text } = first.doc()
  expect([...text].sort()).toEqual(["0", "3"])
  await until(() => editors.map((editor) => editor.text())).toEqual([text, "1", "2", text])
  two.port2.close()
  await until(() => errors).toEqual(["worker-lost"])
})

it("refuses at once a worker that has ended already", async () => {
  const worker = new Worker("", { eval: true })
  await new Promise((resolve) => worker.once("exit", resolve))
  const { url } = new Repo().create({ text: "" })
  await expect(connect(worker, url, ["text"], { timeoutMs: 0 })).rejects.toMatchObject({
    code: "worker-lost",
  })
})
