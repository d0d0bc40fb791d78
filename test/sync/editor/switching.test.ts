import { closeHistory, history, redo, undo, undoDepth } from "prosemirror-history"
import { basicSchemaAdapter as adapter, syncPlugin } from "spantree"
import { describe, expect, it } from "vitest"
import { peersOn } from "../../support/peer.js"
import { basicBuilders } from "../../support/schemas.js"
import { PATH } from "../../support/stored.js"

const { doc, p } = basicBuilders

const pluginFor = ({ handle }, more) => syncPlugin({ adapter, handle, path: PATH, ...more })
const use = (peer, ...plugins) => peer.view.updateState(peer.state.reconfigure({ plugins }))
const erase = (peer, text) => peer.over(text).edit((tr) => closeHistory(tr).deleteSelection())
const textOf = (peer) => peer.reloaded().textContent

describe("an editor that is given the plugin of another document", () => {
  function open(text = "other") {
    const [[me], [other]] = [doc(p("pin 1234")), doc(p(text))].map((each) => peersOn(each))
    return [erase(me, " 1234"), other]
  }

  it.each(["other", "pin"])("undoes nothing into %s, and then undoes its own edits", (text) => {
    const [me, other] = open(text)
    use(me, history(), pluginFor(other))
    expect(undoDepth(me.state)).toBe(0)
    me.after(text).type("!")
    while (undo(me.state, me.view.dispatch));
    expect([me.doc.textContent, textOf(other), textOf(me)]).toEqual([text, text, "pin"])
  })

  it("redoes nothing into it", () => {
    const [me, other] = open()
    me.edit(closeHistory).type("secret").run(undo)
    use(me, pluginFor(other), history())
    expect(redo(me.state, me.view.dispatch)).toBe(false)
    expect(textOf(other)).toBe("other")
  })

  it("also after a time without a sync plugin", () => {
    const [me, other] = open()
    use(me, history())
    me.type("x")
    use(me, history(), pluginFor(other))
    expect(undoDepth(me.state)).toBe(0)
  })

  it("refuses an undo that is made before the new state is shown", () => {
    const [me, other] = open()
    let state = me.state.reconfigure({ plugins: [pluginFor(other), history()] })
    undo(state, (tr) => (state = state.apply(tr)))
    me.view.updateState(state)
    expect(textOf(other)).toBe("other")
  })

  it("leaves the history to the old state, which an app may go back to", () => {
    const [me, other] = open()
    const { state } = me
    use(me, pluginFor(other), history())
    me.view.updateState(state)
    expect(textOf(me.run(undo))).toBe("pin 1234")
  })
})

it("keeps the history through new plugins for the same document", () => {
  const [me] = peersOn(doc(p("pin 1234")))
  erase(me, " 1234")
  use(me, pluginFor(me, { readOnly: true }), history())
  use(me, pluginFor(me), history())
  expect(textOf(me.run(undo))).toBe("pin 1234")
})
