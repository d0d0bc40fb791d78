/** Press a key, such as `Shift-Tab` or `Mod-b`. Gives whether the editor handled it. */
export function press({ view }, name) {
  const [key, ...held] = name.split("-").reverse()
  const event = new KeyboardEvent("keydown", {
    key,
    ctrlKey: held.includes("Mod"),
    altKey: held.includes("Alt"),
    shiftKey: held.includes("Shift"),
  })
  return !!view.someProp("handleKeyDown", (handle) => handle(view, event))
}

/** Type as a browser does, through the input rules. */
export function input({ view }, text) {
  for (const letter of text) {
    const { from, to } = view.state.selection
    const insert = () => view.state.tr.insertText(letter)
    if (!view.someProp("handleTextInput", (handle) => handle(view, from, to, letter, insert)))
      view.dispatch(insert())
  }
}

/** Paste some data, given by its types, and some files. */
export function paste({ view }, data, files = []) {
  const event = new Event("paste", { bubbles: true, cancelable: true })
  const clipboardData = { getData: (type) => data[type] ?? "", files, types: Object.keys(data) }
  view.dom.dispatchEvent(Object.assign(event, { clipboardData }))
}
