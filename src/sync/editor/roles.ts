import type { Node } from "prosemirror-model"
import type { Transaction } from "prosemirror-state"
import { SpantreeError } from "../../format/errors.js"

/** From the one that may do most to the one that may do least. */
export const ROLES = ["editor", "suggester", "commenter", "viewer"] as const

/** What an editor's user may do. It guides an honest client, and is no access control. */
export type Role = (typeof ROLES)[number]

/** Whether a role may change the text at all, if only by suggesting. */
export const writesText = (role: Role): boolean => ROLES.indexOf(role) < 2

export const notPermitted = (role: Role, what: string): SpantreeError =>
  new SpantreeError("not-permitted", `A ${role} may not ${what}`)

/** Unlike a meta, no plugin can set this. It has the document, so a step that is added later voids it. */
const permits = new WeakMap<Transaction, Node>()

/** Say that a suggester may make a transaction as it is now. Only `spantree/suggestions` can tell. */
export function permit(tr: Transaction): Transaction {
  permits.set(tr, tr.doc)
  return tr
}

/** Whether a role may make the edit of a transaction. */
export const isPermitted = (role: Role, tr: Transaction): boolean =>
  role === "editor" || (role === "suggester" && permits.get(tr) === tr.doc)
