export type { MarkdownSource } from "./decode.js"
export {
  editFieldFromMarkdown,
  fieldToMarkdown,
  suggestEditFromMarkdown,
  updateFieldFromMarkdown,
} from "./field.js"
export { parseMarkdown } from "./parse.js"
export { toMarkdown } from "./serialize.js"
