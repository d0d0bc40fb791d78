import { Fragment, type Node } from "prosemirror-model"
import { ReplaceStep, type Step, type Transform } from "prosemirror-transform"
import { gapsOf, invert, type Match } from "../base/matches.js"
import { contentTokens } from "../base/tokens.js"
import { stepFor } from "../diff/reshape-step.js"
import { localSteps, matchingOfSteps } from "../diff/step-matching.js"
import { mapUnits } from "./build.js"
import { NO_NOTES, notesOf, withNotes } from "./notes.js"

// BlockNote moves a block by building it anew from its JSON, which has no notes. Its deleted text would
// come back, and its inserted text would count as accepted. So the new block gets the notes of the old.

const hasNotes = (node: Node): boolean =>
  [node, ...node.children].some((each) => notesOf(each) !== NO_NOTES)

/** The textblocks of which some matches keep nothing. */
function blocksOutside(doc: Node, kept: readonly Match[]): { node: Node; pos: number }[] {
  const found: { node: Node; pos: number }[] = []
  for (const { from, to } of gapsOf(kept))
    doc.nodesBetween(from, Math.min(to, doc.content.size), (node, pos) => {
      if (node.isTextblock && from <= pos && pos + node.nodeSize <= to) found.push({ node, pos })
      return !node.isTextblock
    })
  return found
}

/** The steps to add to an edit that has removed blocks with notes, and inserted them without. */
export function notesForRebuilt(made: Transform): Step[] {
  const insertsBlocks = (step: Step): boolean =>
    step instanceof ReplaceStep && !step.slice.openStart && !!step.slice.content.firstChild?.isBlock
  if (!made.steps.some(insertsBlocks)) return []
  const { kept } = matchingOfSteps(localSteps(made))
  const olds = blocksOutside(made.before, kept).flatMap(({ node }) => (hasNotes(node) ? node : []))
  const bare = olds.map((old) => mapUnits(old, (node) => withNotes(node, NO_NOTES)))
  return (olds.length ? blocksOutside(made.doc, invert(kept)) : []).flatMap(({ node, pos }) => {
    const index = bare.findIndex(
      (old) => old.content.size > 0 && old.type === node.type && old.content.eq(node.content),
    )
    if (index < 0 || hasNotes(node)) return []
    const [old] = olds.splice(index, 1)
    bare.splice(index, 1)
    const noted = withNotes(node.copy(old.content), notesOf(old))
    const [was, tokens] = [node, noted].map((each) => contentTokens(Fragment.from(each)))
    const to = pos + node.nodeSize
    return stepFor(made.doc, [{ from: pos, to, old: was, tokens, inPlace: true }], pos, to)
  })
}
