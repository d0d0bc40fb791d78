import * as A from "@automerge/automerge"
import * as commands from "prosemirror-commands"
import { redo, undo } from "prosemirror-history"
import { keymap } from "prosemirror-keymap"
import * as tables from "prosemirror-tables"
import "prosemirror-tables/style/tables.css"
import "prosemirror-view/style/prosemirror.css"
import { basicSchemaAdapter, SchemaRules } from "spantree"
import { editingPlugins } from "spantree/editing"
import { getSuggestions, suggestionsPlugin } from "spantree/suggestions"
import "spantree/suggestions.css"
import { noQuoteInQuote, withFeatures } from "../../rules/features.js"
import { peersOn } from "../../support/peer.js"
import { richAdapter } from "../../support/schemas.js"
import { parseMarkdown } from "spantree/markdown"
import { block, embed, outline } from "../../support/stored.js"

const adapters = {
  basic: basicSchemaAdapter,
  rich: richAdapter,
  rules: withFeatures(SchemaRules.basic()).addChildCheck(noQuoteInQuote).compile(),
}

/** Put `me` on the page, on Markdown or stored parts. `other` edits out of sight. */
function start(content, { schema = "basic", suggesting, ...options } = {}) {
  const adapter = adapters[schema]
  const plugins = [keymap({ "Mod-z": undo, "Mod-y": redo }), ...editingPlugins(adapter)]
  if (schema === "rich") plugins.push(tables.columnResizing(), tables.tableEditing())
  if (suggesting) plugins.push(suggestionsPlugin({ user: { name: "Ann" }, suggesting }))
  const given = typeof content === "string" ? parseMarkdown(adapter, content) : content
  const [me, other] = peersOn(given, [{ adapter, plugins, ...options }, { adapter }])
  window.me?.view.destroy()
  document.body.replaceChildren(me.view.dom)
  me.view.focus()
  Object.assign(window, { me, other })
}

/** What both editors and a reload show once all is exchanged, without repeats. */
function settled() {
  const { me, other } = window
  other.pull(me.pull(other))
  return [...new Set([me.doc, other.doc, me.reloaded(), ...me.errors, ...other.errors].map(String))]
}

Object.assign(window, { A, commands, block, embed, getSuggestions, outline, start, settled })
