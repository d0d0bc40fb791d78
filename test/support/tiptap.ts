import { Editor } from "@tiptap/core"
import { TaskItem, TaskList } from "@tiptap/extension-list"
import Mention from "@tiptap/extension-mention"
import { TableKit } from "@tiptap/extension-table"
import StarterKit from "@tiptap/starter-kit"
import { Spantree } from "spantree/tiptap"
import { onTestFinished } from "vitest"
import { Peer } from "./peer.js"
import { PATH } from "./stored.js"

/** A peer whose editor is Tiptap, with its stock extensions and those in `options.extensions`. */
export class TiptapPeer extends Peer {
  open() {
    const onError = (error) => this.errors.push(error)
    const { extensions: more = [], editorOptions, ...options } = this.options
    const spantree = Spantree.configure({
      handle: this.handle,
      path: PATH,
      onError,
      plugins: this.plugins,
      ...options,
    })
    const extensions = [
      StarterKit.configure(
        more.some(({ name }) => name === "codeBlock") ? { codeBlock: false } : {},
      ),
      TableKit,
      TaskList,
      TaskItem.configure({ nested: true }),
      Mention,
      ...more,
      spantree,
    ]
    const editor = (this.editor = new Editor({
      extensions,
      content: "<p>not used</p>",
      ...editorOptions,
    }))
    Object.assign(this, { view: editor.view, adapter: editor.storage.spantree.adapter })
    onTestFinished(() => editor.destroy())
  }
}
