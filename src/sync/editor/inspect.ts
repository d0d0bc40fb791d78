import type { EditorState } from "prosemirror-state"
import { forwardBoundary } from "../../translate/base/matches.js"
import { matchingOfSteps } from "../../translate/diff/step-matching.js"
import type { Finding } from "../../translate/mirror/findings.js"
import { findingsIn } from "../engine/findings.js"
import { docOf } from "../store/handle.js"
import { storedStateOf } from "./state.js"

/** What the editor's field holds that the schema does not know, that is shown repaired, or is unfinished. */
export function inspect(state: EditorState): Finding[] {
  const { entry } = storedStateOf(state)
  const { base, steps } = entry.unwritten()
  const { kept } = matchingOfSteps(steps)
  return findingsIn(base.snapshot, () => docOf(entry.handle)).map((finding) => ({
    ...finding,
    pos: forwardBoundary(kept, finding.pos, 1),
  }))
}
