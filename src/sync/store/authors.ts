import * as A from "@automerge/automerge/slim"

// Automerge has authors since 3.5. They are looked up by name, as a bundler refuses an import that an
// older release does not export.

type AuthorFunctions = Partial<Pick<typeof A, "getAuthor" | "getAuthorForActor">>

const provided = <Name extends keyof AuthorFunctions>(name: Name): AuthorFunctions[Name] =>
  Reflect.get(A, name)

export const hasAuthors = (): boolean => !!provided("getAuthor")

/** The author that a document's changes are made as, if it has been given one. */
export const ownAuthor = (doc: A.Doc<unknown>): string | undefined =>
  provided("getAuthor")?.(doc) ?? undefined

/** An actor has an author only if its document was given one, and else stands for itself. */
export const authorOfActor = (doc: A.Doc<unknown>, actor: string): string =>
  provided("getAuthorForActor")?.(doc, actor) || actor
