// The declarations of the commands.
import "./commands.js"
import "./suggestion-commands.js"

export { tiptapAdapter } from "./adapter.js"
export { SpantreeClient, type SpantreeOptions, type SpantreeStorage } from "./extension.js"
export { Spantree } from "./with-handles.js"
