import type { Role } from "spantree"

/** From the one that may do most to the one that may do least. */
export const ROLES: readonly Role[] = ["editor", "suggester", "commenter", "viewer"]

/** The role that the page's link gives, as in `?role=viewer`. A mistyped one must not make an editor. */
export function linkedRole(): Role {
  const name = new URLSearchParams(location.search).get("role") ?? "editor"
  const role = ROLES.find((each) => each === name)
  if (role) return role
  throw new Error(`This link has an unknown role, “${name}”. The roles are ${ROLES.join(", ")}.`)
}

/** The link that opens a document in a role. */
export function linkTo(url: string, role: Role): string {
  return `${location.origin}/${role === "editor" ? "" : `?role=${role}`}#${url}`
}
