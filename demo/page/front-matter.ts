import type { Node } from "prosemirror-model"
import { Plugin, type EditorState } from "prosemirror-state"
import { Step, StepResult } from "prosemirror-transform"

const JSON_ID = "demo.frontMatter"

/**
 * A file's front matter is stored with the field, but is no part of the editor's document. This step
 * changes nothing there. It only puts the change in the undo history, with the rest of an import.
 */
export class FrontMatterStep extends Step {
  constructor(
    readonly before: string,
    readonly after: string,
  ) {
    super()
  }

  apply = (doc: Node): StepResult => StepResult.ok(doc)
  invert = (): Step => new FrontMatterStep(this.after, this.before)
  map = (): Step => this
  toJSON = (): unknown => ({ stepType: JSON_ID, before: this.before, after: this.after })

  static override fromJSON(_: unknown, { before, after }: FrontMatterStep): Step {
    return new FrontMatterStep(before, after)
  }
}
Step.jsonID(JSON_ID, FrontMatterStep)

/** Calls `write` when a `FrontMatterStep` is made, undone or redone. */
export function frontMatterPlugin(write: (text: string) => void): Plugin {
  const last = (state: EditorState): FrontMatterStep | null | undefined => plugin.getState(state)
  const plugin: Plugin<FrontMatterStep | null> = new Plugin({
    state: {
      init: (): FrontMatterStep | null => null,
      apply: ({ steps }, old) => steps.findLast((step) => step instanceof FrontMatterStep) ?? old,
    },
    view: () => ({
      update({ state }, old) {
        const step = last(state)
        if (step && step !== last(old)) queueMicrotask(() => write(step.after))
      },
    }),
  })
  return plugin
}
