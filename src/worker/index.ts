export { serve, type ServeOptions } from "./serve.js"
export type { Port } from "../wire/ports.js"
export { previewField } from "./preview.js"
export type { Preview } from "../wire/preview.js"
