import { DOMParser, type Node, type ParseOptions } from "prosemirror-model"
import type { EditorView } from "prosemirror-view"

// After a key, a view parses the text around it from the DOM, and takes whatever differs for the
// user's edit. The parser turns each line end into a space or a break node, and in code "\r\n" into
// "\n". So in the stored text "a\nb\nc", the first key would rewrite all from one line end to the last.
//
// No option of the parser keeps "\r". So for the time of such a parse, each text of the DOM shows it
// spaces for its line ends, and the node that it makes of that gets the true text.

type Parse = DOMParser["parse"]

const keepingLineEnds =
  (parser: DOMParser, parse: Parse): Parse =>
  (dom, options?: ParseOptions & { topOpen?: boolean }) => {
    // Only a view gives `topOpen`.
    if (!options?.topOpen || !/[\r\n]/.test(options.topNode?.textContent ?? ""))
      return parse.call(parser, dom, options)
    let shown: string, real: string
    const texts: Partial<Text>[] = []
    const mask = (node: globalThis.Node): void => {
      const { data } = node as Text
      const get = (): string => (shown = (real = data).replace(/[\r\n]/g, " "))
      if (node.nodeType === 3)
        texts.push(Object.defineProperty(node as Text, "nodeValue", { get, configurable: true }))
      node.childNodes.forEach(mask)
    }
    const text = (value: string): Node => parser.schema.text(value === shown ? real : value)
    mask(dom)
    try {
      return parse.call(
        { __proto__: parser, schema: { __proto__: parser.schema, text } },
        dom,
        options,
      )
    } finally {
      for (const node of texts) delete node.nodeValue
    }
  }

/**
 * Have a view read its own DOM with the line ends that it has. Pasting and other parsing are as before.
 * Views share parsers, so one that has a `parse` of its own is left as it is.
 */
export function keepLineEnds(view: EditorView): void {
  const parser = view.someProp?.("domParser") ?? DOMParser.fromSchema(view.state.schema)
  if (!Object.hasOwn(parser, "parse")) parser.parse = keepingLineEnds(parser, parser.parse)
}
