import { Slice, type Node } from "prosemirror-model"
import { Plugin } from "prosemirror-state"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { insertContent } from "./insert-content.js"
import { hasMarkdownSyntax, isPlainlyMarkdown } from "./paste/is-markdown.js"

/** Visual Studio Code copies coloured HTML too, and says what language it is in. */
const isFromMarkdownEditor = (data: DataTransfer): boolean =>
  /"mode":\s*"markdown"/.test(data.getData("vscode-editor-data"))

/** A paragraph at either end joins the text at the caret. Any other block stays a block. */
function sliceOf({ content, type }: Node): Slice {
  const open = (node: Node | null): number => Number(node?.type === type.contentMatch.defaultType)
  return new Slice(content, open(content.firstChild), open(content.lastChild))
}

/**
 * Pasted text that plainly is Markdown becomes what it describes, except in code or with Shift held.
 * `parse` is `(text) => parseMarkdown(adapter, text)`, or any other parser for the schema.
 */
export function markdownPastePlugin(parse: (text: string) => Node): Plugin {
  /** How ProseMirror has read the paste that is under way. `handlePaste` is not told. */
  let readAs: "html" | "text" | "plain" = "html"
  let isHandingOn = false

  function parsed(text: string): Slice | null {
    try {
      const doc = parse(text)
      // An editor has no place for front matter, so it is shown as code and not dropped.
      const yaml = frontMatterOf(doc)?.text.trim()
      const code = yaml && parse(yaml.replace(/^/gm, "    "))
      return sliceOf(code ? doc.copy(code.content.append(doc.content)) : doc)
    } catch {
      // What cannot be read without loss is pasted as the text that it is.
      return null
    }
  }

  return new Plugin({
    props: {
      transformPastedHTML(html) {
        readAs = "html"
        return html
      },
      transformPastedText(text, isPlain) {
        readAs = isPlain ? "plain" : "text"
        return text
      },
      handlePaste(view, event) {
        const data = event.clipboardData
        if (!data || isHandingOn || readAs === "plain") return false
        const text = data.getData("text/plain")
        const isMarkdown = isFromMarkdownEditor(data)
          ? hasMarkdownSyntax(text)
          : readAs === "text" && isPlainlyMarkdown(text)
        const slice = isMarkdown && parsed(text)
        if (!slice) return false
        // Other plugins see the result as any pasted content: it may hold images or table cells.
        isHandingOn = true
        try {
          if (view.someProp("handlePaste", (handle) => handle(view, event, slice))) return true
        } finally {
          isHandingOn = false
        }
        return insertContent(slice)(view.state, (tr) =>
          view.dispatch(tr.setMeta("paste", true).setMeta("uiEvent", "paste")),
        )
      },
    },
  })
}
