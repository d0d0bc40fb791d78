// The declarations of the commands.
import "./commands.js"
import "./suggestion-commands.js"

export { Spantree, tiptapAdapter, type SpantreeOptions, type SpantreeStorage } from "./extension.js"
