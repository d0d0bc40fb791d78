import {
  isValidAutomergeUrl,
  isValidDocumentId,
  parseAutomergeUrl,
  type DocHandle,
  type Repo,
} from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../format/errors.js"
import type { Opening } from "../wire/messages.js"

/** The handle of the document that a page asks for. */
export async function findHandle(
  repo: Repo,
  { url, resume }: Pick<Opening, "url" | "resume">,
): Promise<DocHandle<unknown>> {
  if (!isValidAutomergeUrl(url) && !isValidDocumentId(url))
    throw new SpantreeError("invalid-option", `${JSON.stringify(url)} is not an Automerge URL`)
  try {
    // A Repo heeds the heads in a URL only if it has the document open already.
    const { documentId, heads } = isValidAutomergeUrl(url)
      ? parseAutomergeUrl(url)
      : { documentId: url }
    const handle = await repo.find(documentId)
    return heads ? handle.view(heads) : handle
  } catch (cause) {
    const what = `The worker cannot find the document${resume ? ", so the page keeps its edits" : ""}`
    throw new SpantreeError("document-unavailable", what, cause)
  }
}
