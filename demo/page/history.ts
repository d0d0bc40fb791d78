import type { EditorView } from "prosemirror-view"
import { diffVersions, diffView, listVersions, restoreVersion } from "spantree/client"
import type { Version, VersionDiff } from "spantree/collab"
import { ask, button, h, labelled, showError, timeOf } from "./dom.js"
import { nodeViews } from "./node-views.js"
import type { Store } from "./store.js"
import { authorName } from "./user.js"

/** How many versions are listed at first, and how many more each time. */
const PAGE = 20

const describe = ({ end, author, authors = [author] }: Version): string =>
  `${timeOf(end)}, by ${new Intl.ListFormat("en").format(authors.map(authorName))}`

const COLORS = ["#0969da", "#bf3989", "#bc4c00", "#8250df", "#1b7c83", "#1a7f37"]

/** Who made the changes of a diff. Each author has a colour, here and under their changes. */
function legend({ changes }: VersionDiff): HTMLElement[] {
  const authors = [...new Set(changes.map(({ author }) => author))]
  const rules = authors.map(
    (author, index) =>
      `dialog [data-author="${CSS.escape(author)}"] { --author: ${COLORS[index % COLORS.length]} }`,
  )
  const names = authors.map((author) => h("b", { "data-author": author }, authorName(author)))
  return [h("style", {}, rules.join("\n")), ...names]
}

/** A list of the versions, which compares one with the present or with the one before, and restores it. */
export async function showHistory(view: EditorView, store: Store): Promise<void> {
  const list = h("select", { size: 4 })
  const byAuthor = h("input", { type: "checkbox" })
  const against = h(
    "select",
    {},
    h("option", {}, "The present"),
    h("option", {}, "The version before"),
  )
  const older = button("Show older", () =>
    load(list.length + PAGE, list.selectedIndex).catch(showError),
  )
  const caption = h("p", { class: "byline legend", role: "status" })
  const place = h("div", { class: "preview", tabindex: 0, role: "region", "aria-label": "Changes" })
  /** Newest first. There is one more than is listed, unless these are all. */
  let versions: Version[] = []
  let shown: EditorView | undefined
  let requests = 0
  /** Until the user chooses what to compare with, an only version shows its own changes. */
  let hasChosen = false

  const show = async (): Promise<void> => {
    const request = ++requests
    const [{ heads }, before] = versions.slice(list.selectedIndex)
    const diff = await (against.selectedIndex
      ? diffVersions(view.state, before?.heads ?? [], heads)
      : diffVersions(view.state, heads))
    if (!dialog.open || request !== requests) return
    const when = against.selectedIndex ? "in this version" : "since this version"
    const said = diff.changes.length ? `What changed ${when}, by` : `Nothing changed ${when}`
    caption.replaceChildren(said, ...legend(diff))
    shown?.destroy()
    shown = diffView(place, diff, {
      nameOf: authorName,
      attributes: { class: "prose" },
      nodeViews: nodeViews(store),
    })
    if (place.querySelector(".spantree-diff-suggestion"))
      caption.append(h("span", { class: "spantree-diff-suggestion" }, "Only suggested"))
    place.querySelector("[class*=spantree-diff]")?.scrollIntoView({ block: "nearest" })
  }
  // The newest version is the present, so the one before it is the first that is worth comparing.
  const load = async (count = PAGE, selected = 1): Promise<void> => {
    const options = { byAuthor: byAuthor.checked, limit: count + 1 }
    versions = (await listVersions(view.state, options)).reverse()
    list.replaceChildren(...versions.slice(0, count).map((each) => h("option", {}, describe(each))))
    list.selectedIndex = Math.min(selected, list.length - 1)
    if (!hasChosen) against.selectedIndex = versions.length > 1 ? 0 : 1
    older.disabled = versions.length <= count
    await show()
  }
  list.onchange = against.onchange = () => show().catch(showError)
  against.addEventListener("change", () => (hasChosen = true))
  byAuthor.onchange = () => load().catch(showError)

  const fields = [
    labelled("Versions", list),
    h(
      "div",
      { class: "actions files" },
      labelled("Compare with", against),
      h("label", { class: "switch" }, byAuthor, "One author in each"),
      older,
    ),
    caption,
    place,
  ]
  const action = view.editable ? "Restore this version" : undefined
  const dialog = ask(view, "History", fields, action, () =>
    restoreVersion(versions[list.selectedIndex].heads)(view.state, view.dispatch),
  )
  dialog.addEventListener("close", () => shown?.destroy())
  await load()
}
