import * as comments from "../collab/comments.js"
import { restoreVersion } from "../collab/restore-version.js"
import { init } from "../sync/editor/init.js"
import { extensionWith } from "./extension.js"

/** Makes a Tiptap editor show and edit the text at `path`. The editor's `content` is not used. */
export const Spantree = extensionWith({ init, comments, restoreVersion })
