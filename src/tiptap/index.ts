export { Spantree, type SpantreeOptions, type SpantreeStorage } from "./extension.js"
