import type { DocHandle } from "@automerge/automerge-repo/slim"
import { updateField } from "spantree"
import { parseMarkdown } from "spantree/markdown"
import { adapter, PATH } from "./schema.js"

export type Handle = DocHandle<{ text: string }>

const SAMPLE = `# Write together

Open this page's link in another browser and type in both. Go offline, keep writing, and come back: **nothing is lost**, and *everyone sees the same document*.

> Select some text to comment on it. History shows who changed what, and takes you back.

## Things to try

- [x] Open the demo
- [ ] Type \`/\` for blocks, and drag one by its handle
- [ ] Paste Markdown, a link or an image
- [ ] Add a row here while a peer adds a column

| You write | Automerge stores |
| --- | --- |
| A letter | One operation |
| A new paragraph | One block marker |

It runs on [Automerge](https://automerge.org) and [ProseMirror](https://prosemirror.net).
`

/** Fill an empty field with the sample. Markdown has no callouts, so its quote becomes one. */
export function writeSample(handle: Handle): void {
  const { nodes } = adapter.schema
  const { content } = parseMarkdown(adapter, SAMPLE).content
  const blocks = content.map((node) =>
    node.type === nodes.blockquote ? nodes.callout.create({ tone: "tip" }, node.content) : node,
  )
  handle.change((draft) => updateField(adapter, draft, PATH, nodes.doc.create(null, blocks)))
}
