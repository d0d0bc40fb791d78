import { isHistoryTransaction } from "prosemirror-history"
import type { Node } from "prosemirror-model"
import { Plugin, type Command, type EditorState, type Transaction } from "prosemirror-state"
import { Decoration, DecorationSet } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { RESTORES } from "../sync/editor/actions.js"
import { isRemote, syncPluginKey } from "../sync/editor/state.js"
import { notedUnits } from "../translate/tracking/noted-units.js"
import { signatureOf, type Suggester } from "../translate/tracking/notes.js"
import { overLiving } from "./appended-marks.js"
import {
  carriedInto,
  copyAccepted,
  cutsCopy,
  followCopy,
  noteDrop,
  withSuggestions,
} from "./clipboard.js"
import { cutBy, cutPastedBy } from "./cut-and-paste.js"
import { clearForComposition, passDeleted } from "./input.js"
import { noteView } from "./mark-view.js"
import { keepAround, suggest, suggestVersion } from "./replay.js"
import { rewrite } from "./rewrite.js"
import { skippedEdit } from "./skip-deleted.js"
import {
  isSuggesting,
  key,
  modeAfter,
  untracked,
  UNTRACKED,
  type SuggestionsState,
} from "./state.js"
import { noteErasing, notePaste } from "./stock-commands.js"
import { fitsRole } from "./suggester.js"

export interface SuggestionsOptions {
  /** The author of new suggestions. */
  user: Suggester
  /** Start in suggesting mode. The default is false. */
  suggesting?: boolean
  /** More commands that the plugin is to recognise beside deleted content. `skipDeleted` needs no guess. */
  commands?: readonly Command[]
  /** Hears of an edit that is refused. The default is the sync plugin's `onError`. */
  onError?: (error: SpantreeError) => void
}

function sparedIn(doc: Node): DecorationSet {
  const spared = notedUnits(doc).spared.filter(({ del }) => !del.size)
  return DecorationSet.create(
    doc,
    spared.map(({ pos, node }) =>
      Decoration.inline(pos, pos + node.nodeSize, { class: "spantree-suggestion-spared" }),
    ),
  )
}

/** Give an edit its notes. False if it is refused, or if its command does not apply. */
function track(
  tr: Transaction,
  state: EditorState,
  { onError, commands = [] }: SuggestionsOptions,
): boolean {
  const skipped = skippedEdit(tr)
  if (!(tr.docChanged || skipped) || tr.getMeta(UNTRACKED) || isHistoryTransaction(tr)) return true
  // The sync plugin goes first, wherever it stands. It recognises a peer's edit that a host remade.
  const sync = syncPluginKey.get(state)
  if (sync && !sync.spec.filterTransaction!.call(sync, tr, state)) return false
  if (isRemote(tr)) return true
  // A Tiptap chain may switch suggesting on and edit in one transaction.
  const { isOn, signature } = modeAfter(state, tr)
  if (!isOn && tr.getMeta(RESTORES)) return true
  // Suggested text may yet be rejected, so it must not stand for the text that it would bring back.
  if (tr.getMeta(RESTORES)) tr.setMeta(RESTORES, true)
  const cause = ["paste", "drop"].includes(tr.getMeta("uiEvent")) ? "paste" : null
  const carried = cause ? carriedInto(state) : undefined
  try {
    if (isOn) {
      const meant = tr.getMeta(RESTORES)
        ? suggestVersion(tr, state, signature)
        : suggest(
            tr,
            state,
            signature,
            { cause, carried, id: cutPastedBy(tr, state, signature) },
            commands,
          )
      if (!meant) return false
      rewrite(tr, state, meant)
    } else if (!skipped) keepAround(tr, state, { cause, carried })
    else if (!tr.docChanged && !skipped.made.doc.eq(skipped.made.before))
      throw new SpantreeError("untrackable-edit", "The edit has no place beside what is deleted")
    untracked(tr)
    return true
  } catch (cause) {
    const error =
      cause instanceof SpantreeError
        ? cause
        : new SpantreeError("untrackable-edit", "The edit cannot be tracked", cause)
    ;(onError ?? sync?.spec.config.onError ?? console.error)(error)
    return false
  }
}

/** Shows a field's suggestions, and turns every edit into one while suggesting is on. */
export function suggestionsPlugin(options: SuggestionsOptions): Plugin {
  const signature = signatureOf(options?.user)
  const { suggesting = false, commands = [] } = options
  if (!Array.isArray(commands) || commands.some((command) => typeof command !== "function"))
    throw new SpantreeError("invalid-option", "commands is a list of ProseMirror commands")
  return new Plugin<SuggestionsState>({
    key,
    state: {
      init(_, { doc }) {
        if (!doc.type.schema.marks.unknownMark)
          throw new SpantreeError("invalid-document", "Suggestions need the schema of an adapter")
        return { isOn: !!suggesting, signature, spared: sparedIn(doc) }
      },
      apply(tr, _, state) {
        let value = modeAfter(state, tr)
        if (value.isOn && tr.getMeta("uiEvent") === "cut") value = { ...value, cut: cutBy(tr) }
        const mayChange =
          isRemote(tr) ||
          isHistoryTransaction(tr) ||
          tr.getMeta(RESTORES) ||
          value.spared !== DecorationSet.empty
        return tr.docChanged && mayChange ? { ...value, spared: sparedIn(tr.doc) } : value
      },
    },
    overLiving,
    // By this the sync plugin knows that a suggester's edits are in good hands.
    suggests: true,
    filterTransaction(tr, state) {
      const isCut = cutsCopy(tr, state)
      const isAllowed = track(tr, state, options) && fitsRole(tr, state)
      if (isAllowed) followCopy(tr, isCut)
      return isAllowed
    },
    props: {
      markViews: { unknownMark: noteView },
      decorations: (state) => key.getState(state)!.spared,
      transformCopied: copyAccepted,
      transformPasted: (slice, view, isPlain) =>
        notePaste(withSuggestions(slice, view, isPlain), view),
      handleDOMEvents: {
        drop: noteDrop,
        compositionstart(view) {
          if (isSuggesting(view.state)) clearForComposition(view)
        },
        keydown(view, event) {
          const direction = event.key === "Backspace" ? -1 : event.key === "Delete" && 1
          if (!direction || view.composing || !isSuggesting(view.state)) return
          passDeleted(view, direction)
          noteErasing(view.state, direction)
        },
        // A phone's keyboard does not name its keys. The browser has by now chosen what to delete.
        beforeinput({ state }, { inputType }) {
          if (inputType === "deleteContentBackward") noteErasing(state, -1)
          else if (inputType === "deleteContentForward") noteErasing(state, 1)
        },
      },
    },
  })
}
