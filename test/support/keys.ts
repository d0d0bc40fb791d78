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
