import type { Node } from "prosemirror-model"
import type { EditorState } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import * as suggestions from "spantree/suggestions"
import type { Card } from "./card.js"
import { button, h } from "./dom.js"
import type { Margin } from "./margin.js"
import { keyed } from "./review-bar.js"

/** How many letters a card quotes on each side of a suggestion, and of the suggestion itself. */
const [AROUND, WITHIN] = [20, 40]

/** The start and the end of a text, in whole words where it has spaces. */
function head(text: string, count: number): string {
  const kept = [...text].slice(0, count).join("")
  return kept === text ? text : `${kept.replace(/(?<=\S)\s+\S*$/, "")}…`
}
function tail(text: string, count: number): string {
  const kept = [...text].slice(-count).join("")
  return kept === text ? text : `…${kept.replace(/^\S*\s+(?=\S)/, "")}`
}

/** A suggestion's text among the words of its line. "Add “s”" or "Add bold" alone would not say where. */
function excerpt(doc: Node, { type, ranges, deleted, inserted }: suggestions.Suggestion) {
  const [{ from, to }] = ranges
  const [$from, $to] = [doc.resolve(from), doc.resolve(to)]
  const read = (start: number, end: number): string => doc.textBetween(start, end, " ¶ ", "▫")
  const strikes = deleted.text.trim() && type !== "move"
  return {
    // A range of whole blocks starts and ends outside any line.
    before: $from.parent.inlineContent ? tail(read($from.start(), from), AROUND) : "",
    struck: strikes ? head(deleted.text, WITHIN) : "",
    text: head(strikes ? inserted.text : read(from, to) || "¶", WITHIN),
    after: $to.parent.inlineContent ? head(read(to, $to.end()), AROUND) : "",
  }
}

/** Show a card in the margin for each open suggestion, with the verdicts that the user may give. */
export function showSuggestions(view: EditorView, margin: Margin): void {
  function cardOf(suggestion: suggestions.Suggestion): Card {
    const { id, author, description, ranges } = suggestion
    const cardId = `suggestion ${id}`
    const { before, struck, text, after } = excerpt(view.state.doc, suggestion)
    const verdicts = [
      ["Accept", suggestions.acceptSuggestion(id)] as const,
      ["Reject", suggestions.rejectSuggestion(id)] as const,
    ].filter(([, command]) => command(view.state))
    return {
      id: cardId,
      ranges,
      className: "suggestion",
      label: `Suggestion by ${author}`,
      content: [description, before, struck, text, after, verdicts.map(([name]) => name)],
      // The buttons come first, so that they stay put while the author types on.
      draw: () => [
        h(
          "div",
          { class: "byline head" },
          h("b", {}, author),
          ...verdicts.map(([name, command]) =>
            keyed(name, () => command(view.state, view.dispatch)),
          ),
        ),
        button(description, () => margin.open(cardId), { class: "what" }),
        h(
          "p",
          { class: "excerpt" },
          before,
          h("mark", {}, struck && h("s", {}, struck), text),
          after,
        ),
      ],
    }
  }
  margin.sources.push((state: EditorState) => suggestions.getSuggestions(state).map(cardOf))
}
