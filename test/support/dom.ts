import { Window } from "happy-dom"

// A page for the scripts that run outside Vitest. Import this before any ProseMirror package.
const window = new Window()
for (const name of [
  "window",
  "document",
  "navigator",
  "getComputedStyle",
  "MutationObserver",
  "Node",
  "innerHeight",
  "requestAnimationFrame",
])
  Object.defineProperty(globalThis, name, {
    value: name === "window" ? window : window[name],
    configurable: true,
  })
