import "spantree/collab.css"
import "spantree/suggestions.css"
import { measureCollab } from "../collab.js"
import { measureColoredTyping } from "../colored-typing.js"
import { contenders } from "../contenders.js"
import { measureSuggestions } from "../suggestions.js"
import { measure } from "../measure.js"

// The benchmark's page in Chromium.
window.measureRows = (bindings, actions) =>
  Array.fromAsync(
    measure({
      contenders: Object.fromEntries(bindings.map((name) => [name, contenders[name]])),
      shape: "flat",
      size: 1000,
      only: (name) => actions.includes(name),
    }),
  )
Object.assign(window, { measureCollab, measureColoredTyping, measureSuggestions })
