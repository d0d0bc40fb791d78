import * as A from "@automerge/automerge/slim"
import wasmUrl from "@automerge/automerge/automerge.wasm?url"
import { Repo } from "@automerge/automerge-repo/slim"
import { MessageChannelNetworkAdapter } from "@automerge/automerge-repo-network-messagechannel"
import type { Command } from "prosemirror-state"
import { basicSchemaAdapter, init, type Role, type SchemaAdapter } from "spantree"
import { presencePlugin, type User } from "spantree/collab"
import { acceptAllSuggestions, rejectAllSuggestions, suggestionsPlugin } from "spantree/suggestions"
import { button, h, labelled, runner, showError } from "./dom.js"
import { createEditor, type Editor } from "./editor.js"
import { linkedRole, linkTo, ROLES } from "./role.js"
import { writeSample, type Handle } from "./sample.js"
import { adapter, PATH } from "./schema.js"
import { createStore } from "./store.js"
import { operationLines, spanLines } from "./stored.js"

/** Two repos on a link that holds their messages back while `offline` is ticked. */
function linkedRepos(offline: HTMLInputElement): Repo[] {
  const channels = [new MessageChannel(), new MessageChannel()]
  const held: (() => void)[] = []
  const deliver = (): void =>
    held.splice(0, offline.checked ? 0 : Infinity).forEach((send) => send())
  offline.onchange = deliver
  return channels.map(({ port1, port2 }, index) => {
    port2.onmessage = ({ data }) => {
      held.push(() => channels[1 - index].port2.postMessage(data))
      deliver()
    }
    return new Repo({ network: [new MessageChannelNetworkAdapter(port1)] })
  })
}

function listing(title: string, user: User): { dom: HTMLElement; show(lines: string[]): void } {
  const pre = h("pre", { tabindex: 0, role: "region", "aria-label": `${title}, ${user.name}` })
  return {
    dom: h("div", {}, h("h3", {}, title), pre),
    show: (lines) => (pre.textContent = lines.join("\n")),
  }
}

/** An editor, and under it what it last wrote and what it stores. */
function peer(
  repo: Repo,
  handle: Handle,
  user: User,
): {
  dom: HTMLElement
  open(schema: SchemaAdapter, role: Role): void
  run(command: Command): void
} {
  const sheet = h("div")
  const [operations, spans] = ["Operations of the last edit", "Stored spans"].map((title) =>
    listing(title, user),
  )
  const lastChange = (): Uint8Array | undefined => A.getLastLocalChange(handle.doc())
  const first = String(lastChange())
  const show = (): void => {
    operations.show(
      String(lastChange()) === first ? ["Nothing yet. Type above."] : operationLines(lastChange()!),
    )
    spans.show(spanLines(A.spans(handle.doc(), PATH)))
  }
  handle.on("change", show)
  show()
  let editor: Editor | undefined
  const open = (schema: SchemaAdapter, role: Role): void => {
    editor?.view.destroy()
    const { pmDoc, plugin } = init(handle, PATH, {
      schemaAdapter: schema,
      role,
      onError: showError,
    })
    editor = createEditor({
      label: user.name,
      adapter: schema,
      store: createStore(repo, handle),
      doc: pmDoc,
      plugins: [plugin, presencePlugin({ handle, user }), suggestionsPlugin({ user })],
    })
    sheet.replaceChildren(editor.dom)
  }
  return {
    dom: h(
      "section",
      { "aria-label": user.name },
      h("h2", {}, user.name),
      sheet,
      operations.dom,
      spans.dom,
    ),
    open,
    run: (command) => runner(editor!.view, command)(),
  }
}

/** Two peers in one page. Nothing here is saved. */
export async function sideBySide(main: HTMLElement): Promise<void> {
  await A.initializeWasm(wasmUrl)
  const [offline, smaller] = [0, 1].map(() => h("input", { type: "checkbox", role: "switch" }))
  const role = h("select", {}, ...ROLES.map((each) => h("option", {}, each)))
  role.value = linkedRole()
  const repos = linkedRepos(offline)
  await Promise.all(
    repos.map(
      ({ networkSubsystem }) => new Promise((resolve) => networkSubsystem.once("peer", resolve)),
    ),
  )
  const handle = repos[0].create({ text: "" })
  writeSample(handle)
  const left = peer(repos[0], handle, { name: "Left", color: "#1857b8" })
  const right = peer(repos[1], await repos[1].find(handle.url), { name: "Right", color: "#b3261e" })
  const openRight = (): void => {
    history.replaceState(null, "", linkTo("side-by-side", ROLES[role.selectedIndex]))
    right.open(smaller.checked ? basicSchemaAdapter : adapter, linkedRole())
  }
  smaller.onchange = role.onchange = openRight
  left.open(adapter, "editor")
  openRight()
  const hint =
    "Go offline, edit both sides, and come back. On the smaller schema, what Right does not know is boxed, and survives its edits. In the listings, ~ stands for __ext__spantree."
  main.replaceChildren(
    h(
      "div",
      { class: "bar" },
      labelled("Offline", offline),
      labelled("Right has a smaller schema", smaller),
      labelled("Right's role", role),
      button("Accept all", () => left.run(acceptAllSuggestions)),
      button("Reject all", () => left.run(rejectAllSuggestions)),
      h("p", { class: "hint" }, hint),
    ),
    h("div", { class: "pair" }, left.dom, right.dom),
  )
}
