export { hasContent } from "../rules/node-rules.js"
export { schemaCommands, type EditorCommand } from "./commands.js"
export { schemaInputRules } from "./input-rules.js"
export { insertContent } from "./insert-content.js"
export { selectedNodes, setAttributes, type AttributeInfo, type NodeInfo } from "./inspector.js"
export { schemaKeymap } from "./keymap.js"
export { insertableAt, schemaMenu, type MenuGroup } from "./menu.js"
export { moveBlock, moveItem } from "./move-block.js"
export { moveColumn, moveRow } from "./move-in-table.js"
export { editingPlugins, type EditingOptions } from "./plugins.js"
export { dragHandlePlugin } from "./drag-handle.js"
export { imagePlugin, type ImageOptions } from "./images.js"
export { linkAt, openLink, setLink, type Link } from "./link-commands.js"
export { linkPlugins, type LinkOptions } from "./link-plugins.js"
export { markdownPastePlugin } from "./markdown-paste.js"
export { setContent } from "./set-content.js"
export {
  slashMenuOf,
  slashMenuPlugin,
  type SlashMenu,
  type SlashMenuOptions,
} from "./slash-menu.js"
