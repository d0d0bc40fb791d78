import * as A from "@automerge/automerge/slim"
import { isValidAutomergeUrl, type Repo } from "@automerge/automerge-repo/slim"
import { readField } from "spantree"
import { copyField } from "spantree/collab"
import { fieldToMarkdown, toMarkdown, updateFieldFromMarkdown } from "spantree/markdown"
import type { Handle } from "./sample.js"
import { adapter, COMMENTS, PATH } from "./schema.js"

/** The whole of an image's own document. */
export interface StoredImage {
  readonly type: string
  readonly bytes: Uint8Array
}

/** Markdown has no suggestions, so it reads as if the open ones had all had one verdict. */
export type Reading = "accepted" | "rejected"

/**
 * All that the page asks of the Repo, besides binding its editor. Every answer is a promise, and
 * nothing here touches the page. A document goes as ProseMirror's JSON.
 */
export interface Store {
  /** Sign the changes from now on. An author is a string of hex digits. */
  writeAs(author: string): Promise<void>
  markdown(suggestions: Reading): Promise<{ text: string; heads: A.Heads }>
  /** The document as it is, and as it would be had its Markdown at `heads` been edited to `source`. */
  tryMarkdown(
    source: string,
    heads: A.Heads,
    suggestions: Reading,
  ): Promise<{ before: unknown; after: unknown }>
  setFrontMatter(text: string): Promise<void>
  /** Copy the text and its comments into a new document that has no history, and give its address. */
  duplicate(): Promise<string>
  /** Keep an image in a new document, and give that document's address. */
  addImage(image: StoredImage): Promise<string>
  /** The document at an image's address, once it has arrived. A peer may have put anything in it. */
  image(address: string): Promise<Partial<StoredImage>>
}

export function createStore(repo: Repo, handle: Handle): Store {
  return {
    async writeAs(author) {
      if (!handle.isReadOnly()) handle.update((doc) => A.clone(doc, { author }))
    },
    markdown: async (suggestions) => ({
      text: fieldToMarkdown(adapter, handle.doc(), PATH, { suggestions }),
      heads: A.getHeads(handle.doc()),
    }),
    async tryMarkdown(source, heads, suggestions) {
      const now = handle.doc()
      const edited = A.change(A.clone(A.view(now, heads)), (draft) =>
        updateFieldFromMarkdown(adapter, draft, PATH, source, { suggestions }),
      )
      const [before, after] = [now, A.merge(edited, now)].map((doc) =>
        readField(adapter, doc, PATH).toJSON(),
      )
      return { before, after }
    },
    async setFrontMatter(text) {
      const { type, content } = readField(adapter, handle.doc(), PATH)
      const body = toMarkdown(adapter, type.create(null, content))
      handle.change((draft) => updateFieldFromMarkdown(adapter, draft, PATH, text + body))
    },
    async duplicate() {
      const source = handle.doc()
      const author = A.getAuthor(source) ?? undefined
      const copy = repo.import<{ text: string }>(A.save(A.from({ text: "" }, { author })))
      copy.update((doc) => A.clone(doc, { author }))
      copy.change((draft) => copyField(adapter, source, PATH, draft, PATH, { comments: COMMENTS }))
      await repo.flush([copy.documentId])
      return copy.url
    },
    async addImage(image) {
      const { url, documentId } = repo.create(image)
      await repo.flush([documentId])
      return url
    },
    async image(address) {
      if (!isValidAutomergeUrl(address)) return {}
      const found = await repo.find<StoredImage>(address, {
        allowableStates: ["ready", "unavailable"],
      })
      // The text that names an image can arrive long before the image does.
      while (!found.isReady()) await new Promise((resolve) => found.once("heads-changed", resolve))
      const { type, bytes } = found.doc()
      return { type, bytes }
    },
  }
}
