import { DOMParser, type Node, type ParseOptions } from "prosemirror-model"
import type { Transaction } from "prosemirror-state"
import { Mapping, ReplaceStep, Transform, type Step } from "prosemirror-transform"
import type { EditorView } from "prosemirror-view"
import { tryStep } from "../../translate/diff/transforms.js"
import { startOver } from "./start-over.js"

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

/** Whether a step of a transaction turns a line end that was in running text into a break node or a space. */
function convertsLineEnd(tr: Transaction, step: Step, index: number): boolean {
  if (!(step instanceof ReplaceStep) || step.slice.size !== 1 || step.to - step.from > 2)
    return false
  const { type, text } = step.slice.content.firstChild!
  if (text !== " " && type !== type.schema.linebreakReplacement) return false
  if (!/^[\r\n]+$/.test(tr.docs[index].textBetween(step.from, step.to))) return false
  const { pos, deletedAfter } = tr.mapping.slice(0, index).invert().mapResult(step.from)
  return !deletedAfter && tr.before.resolve(pos).parent.type.whitespace !== "pre"
}

/**
 * ProseMirror's commands that join or retype blocks also convert the line ends in them, as if the text came
 * from a code block. Two peers who did that would double each line end, so this takes those steps out.
 */
export function spareLineEnds(tr: Transaction): void {
  const spared = tr.steps.length > 1 && tr.steps.map((step, i) => convertsLineEnd(tr, step, i))
  if (!spared || !spared.includes(true) || !spared.includes(false)) return
  const made = new Transform(tr.before)
  /** From the document that the next step was made on, to `made`'s. */
  let mapping = new Mapping()
  for (const [index, step] of tr.steps.entries()) {
    const mapped = !spared[index] && step.map(mapping)
    if (!spared[index] && !(mapped && tryStep(made, mapped))) return
    if (!mapped && (step as ReplaceStep).to - (step as ReplaceStep).from === 1) continue
    const next = new Mapping([step.getMap().invert()])
    next.appendMapping(mapping)
    if (mapped) next.appendMap(mapped.getMap(), 0)
    mapping = next
  }
  const { selection, storedMarks } = tr
  startOver(tr, tr.before)
  for (const step of made.steps) tr.step(step)
  tr.setSelection(selection.map(tr.doc, mapping)).setStoredMarks(storedMarks)
}
