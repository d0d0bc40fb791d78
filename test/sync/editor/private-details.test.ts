import { history, redoDepth, undo } from "prosemirror-history"
import { EditorState, Plugin, PluginKey } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import { basicSchemaAdapter } from "spantree"
import { describe, expect, it, vi } from "vitest"

// spantree leans on these undocumented details of other packages. Each test names the code that
// needs a look if it fails after an upgrade. Automerge's are in test/sync/store.

const { schema } = basicSchemaAdapter

describe("prosemirror-history", () => {
  it("keeps each step of a run of typing for a plugin with historyPreserveItems (plugin.ts)", () => {
    const stepsUndone = (spec) => {
      let state = EditorState.create({ schema, plugins: [history(), new Plugin(spec)] })
      for (const letter of "abc") state = state.apply(state.tr.insertText(letter))
      let count
      undo(state, (tr) => (count = tr.steps.length))
      return count
    }
    expect([stepsUndone({}), stepsUndone({ historyPreserveItems: true })]).toEqual([1, 3])
  })

  it("takes its next state from an undo's meta, where a stack can be added to (actions.ts)", () => {
    const start = EditorState.create({ schema, plugins: [history()] })
    const state = start.apply(start.tr.insertText("a"))
    undo(state, (tr) => {
      const meta = Object.values(tr.meta).find((each) => each?.historyState)
      const { undone } = meta.historyState
      const more = [
        start.tr.insertText("b"),
        state.selection.getBookmark(),
        { depth: Infinity },
        true,
      ]
      meta.historyState.undone = undone.addTransform(...more)
      expect([meta.redo, redoDepth(state.apply(tr))]).toEqual([false, 2])
    })
    expect.assertions(1)
  })
})

describe("prosemirror-state", () => {
  it("keeps the list of plugins in state.config, and a view goes by that list (dispatch.ts)", () => {
    const view = vi.fn(() => ({}))
    const state = EditorState.create({ schema, plugins: [new Plugin({ view })] })
    const editor = new EditorView(document.createElement("div"), { state })
    const next = Object.assign(state.reconfigure({ plugins: [] }), { config: state.config })
    expect(next.plugins).toBe(state.plugins)
    editor.updateState(next)
    expect(view).toHaveBeenCalledTimes(1)
  })

  it("finds a plugin's hooks in its spec, also on an heir of the plugin (dispatch.ts)", () => {
    const lock = new Plugin({
      filterTransaction: () => false,
      state: { init: () => 1, apply: () => 2 },
    })
    const muted = Object.create(lock, { spec: { value: { state: lock.spec.state } } })
    const state = EditorState.create({ schema, plugins: [lock] }).reconfigure({ plugins: [muted] })
    expect(lock.getState(state.apply(state.tr))).toBe(2)
  })

  it("keeps a plugin's state in the property that plugin.key names (state.ts)", () => {
    const plugin = new Plugin({
      key: new PluginKey(),
      state: { init: () => 1, apply: (_, n) => n },
    })
    const state = EditorState.create({ schema, plugins: [plugin] })
    state[plugin.key] = 2
    expect(plugin.getState(state)).toBe(2)
  })

  it("refuses a transaction of another document in these words (arrival.ts)", () => {
    const state = EditorState.create({ schema })
    const later = state.apply(state.tr.insertText("a"))
    expect(() => later.apply(state.tr)).toThrow(new RangeError("Applying a mismatched transaction"))
  })
})

describe("prosemirror-model", () => {
  it("shares one attrs object between default nodes, and hands any other on (origins.ts)", () => {
    const { heading } = schema.nodes
    const own = heading.create({ level: 1 })
    expect(heading.create().attrs).toBe(heading.create().attrs)
    expect(own.attrs).not.toBe(heading.create().attrs)
    expect(own.copy(heading.create(null, schema.text("a")).content).mark([]).attrs).toBe(own.attrs)
  })
})
