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

/**
 * A document that writes behind its latest heads does so as another actor. `changeAt` puts a tag and a
 * number before the document's own, and `forkAt` the bytes of twelve base-36 digits after it.
 */
const STAND_IN = /^(?:13b22309(?:[89a-f].)*..)?((?:..)+?)(?:(?:3\d|6[1-9a-f]|7[\da]){12})?$/

/** An actor has an author only if its document was given one, and else stands for that document's actor. */
export function authorOfActor(doc: A.Doc<unknown>, actor: string): string {
  const authorFor = provided("getAuthorForActor")
  const own = STAND_IN.exec(actor)?.[1] ?? actor
  return authorFor?.(doc, actor) || authorFor?.(doc, own) || own
}
