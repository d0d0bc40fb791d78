export { serve, type ServeOptions } from "./serve.js"
export type { Port } from "../wire/ports.js"
