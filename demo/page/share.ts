import type { EditorView } from "prosemirror-view"
import type { Role } from "spantree"
import { ask, h, labelled } from "./dom.js"
import { linkTo, ROLES } from "./role.js"

/** Offer links to a document, in the user's own role or a lesser one. */
export function showShare(view: EditorView, url: string, own: Role): void {
  const roles = ROLES.slice(ROLES.indexOf(own))
  const select = h("select", {}, ...roles.map((role) => h("option", {}, role)))
  const link = h("input", { readonly: true, value: linkTo(url, own), onfocus: () => link.select() })
  select.onchange = () => (link.value = linkTo(url, roles[select.selectedIndex]))
  const note = "A role prevents mistakes, and is no lock: anyone can take it out of the link."
  const fields = [
    labelled("Open as", select),
    labelled("Link", link),
    h("p", { class: "byline" }, note),
  ]
  ask(view, "Share", fields, "Copy link", () => navigator.clipboard.writeText(link.value))
}
