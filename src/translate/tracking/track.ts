import type { Node } from "prosemirror-model"
import { ReplaceStep, type Transform } from "prosemirror-transform"
import { SpantreeError } from "../../format/errors.js"
import {
  allBut,
  compose,
  forwardBoundary,
  gapsOf,
  invert,
  without,
  type Match,
  type Range,
} from "../base/matches.js"
import { Point } from "../base/point.js"
import { withStandingText } from "../diff/standing-text.js"
import { localSteps, matchingWithMoves, type Cause } from "../diff/step-matching.js"
import { backUp } from "./backups.js"
import { recordBreaks } from "./breaks.js"
import { build, Misfit, type Built } from "./build.js"
import { changesSpans, hasRaggedTable, joinsCells, shareFates, tablesIn } from "./cells.js"
import { keptByColumnMove } from "./column-moves.js"
import { showJoins } from "./joins.js"
import type { Living } from "./living.js"
import { nameSuggestions } from "./naming.js"
import { notedUnits } from "./noted-units.js"
import { NO_NOTES, notesOf, type Signature } from "./notes.js"
import { pairUnits } from "./pairing.js"
import { record, type Recorded, type Recording } from "./record.js"
import { replaceContent } from "./replace.js"
import { joinQuotes, markWholeLines, spareStrangers } from "./strangers.js"
import { blocksAround, contentOf, wholeOf, type Siblings } from "./siblings.js"
import {
  isLine,
  readUnit,
  readUnits,
  withoutUnits,
  type Signatures,
  type NotedUnit,
} from "./units.js"

// The door to tracking. An edit is first made as if nobody were suggesting, so any command works. The
// documents before and after it are read as units, paired, recorded as one list, and built again.

/** An edit, made again with its notes. */
export interface Tracked extends Built {
  readonly transform: Transform
  /** The part of the edited document that `content` takes the place of. */
  readonly range: Range
  readonly units: readonly Recorded[]
}

export interface TrackOptions {
  readonly cause?: Cause
  /** Changes in different places are different suggestions. */
  readonly apart?: boolean
  /** The author's open suggestion that the edit is to be part of. */
  readonly id?: string
  /** The edit was made on this living document, and is wanted on the one that it was made from. */
  readonly living?: Living
  /** Whether a suggestion has had its verdict since. It then counts as another author's. */
  readonly isClosed?: (id: string) => boolean
}

/** An edit's documents, which positions survive it, and the range of the first outside which all do. */
interface MatchedEdit extends Range {
  readonly before: Node
  readonly after: Node
  readonly kept: readonly Match[]
  readonly moved: readonly Match[]
  readonly isTyping: boolean
  readonly isPaste: boolean
  /** The range of `before` whose deleted content the edit was made without. `after` lacks that too. */
  readonly unseen?: Range
}

/** Words that are replaced side by side read better as one phrase, so the spaces between do not survive. */
function withoutLoneSpaces(kept: readonly Match[], before: Node): Match[] {
  return kept.filter(({ from, size }, index) => {
    const [last, next] = [kept[index - 1], kept[index + 1]]
    if (size > 1 || !last || !next || before.textBetween(from, from + 1) !== " ") return true
    const around = last.size + 1
    return next.from - last.from === around || next.to - last.to === around
  })
}

function editOf(made: Transform, cause: Cause = null): MatchedEdit | null {
  const { steps, before, doc } = made
  const { kept, moved, clean } = matchingWithMoves(localSteps(made, { cause }))
  const dirty = gapsOf(clean)
  if (!dirty.length) return null
  const isTyping =
    !cause &&
    steps.every(
      (step) =>
        step instanceof ReplaceStep &&
        step.slice.content.childCount < 2 &&
        !step.slice.content.firstChild?.isBlock,
    )
  const [from, to] = [dirty[0].from, dirty.at(-1)!.to].map((pos) =>
    Math.min(pos, before.content.size),
  )
  return { before, after: doc, kept, moved, isTyping, isPaste: cause === "paste", from, to }
}

/** An edit of a living document, as one of the document that has the deleted content. */
function asShown(edit: MatchedEdit, { shown, range, kept }: Living): MatchedEdit {
  const back = invert(kept)
  const [from, to] = [forwardBoundary(back, edit.from, -1), forwardBoundary(back, edit.to, 1)]
  return {
    ...edit,
    before: shown,
    kept: compose(kept, edit.kept),
    moved: compose(kept, edit.moved),
    from,
    to,
    unseen: range,
  }
}

const growthOf = ({ before, after }: MatchedEdit): number =>
  after.content.size - before.content.size

/** Some siblings in the first document, and the same in the second. */
type SiblingsPair = readonly [old: Siblings, fresh: Siblings]

/** The siblings that hold an edit, from the fewest to the whole document. */
function* siblingsFor(edit: MatchedEdit): Generator<SiblingsPair> {
  const { before, after, unseen = edit } = edit
  const [from, to] = [Math.min(edit.from, unseen.from), Math.max(edit.to, unseen.to)]
  const [$old, $new] = [before.resolve(from), after.resolve(from)]
  const isInline =
    $old.parent.isTextblock &&
    $old.depth > 0 &&
    !notesOf($old.parent).aside &&
    to <= $old.end() &&
    $new.end() === $old.end() + growthOf(edit) &&
    !Array.from({ length: $old.depth }, (_, depth) => $old.node(depth)).some(
      (node) => node.isInline,
    )
  if (isInline) yield [wholeOf($old.parent, $old.start()), wholeOf($new.parent, $new.start())]
  const old = blocksAround(before, { from, to })
  const last = old.last + after.childCount - before.childCount
  yield [old, { ...old, parent: after, last, to: old.to + growthOf(edit) }]
  yield [wholeOf(before), wholeOf(after)]
}

/** The line whose text some siblings are, and the next line, unless that is in another cell. */
function linesAround(
  doc: Node,
  { parent, from, to }: Siblings,
  signatures: Signatures,
): NotedUnit[] {
  if (parent === doc) return []
  let point = Point.at(doc, to)
  while (!point.atEnd && !(point.token && (isLine(point.token) || point.token.type.spec.isolating)))
    point = point.next()
  const nodes = point.token ? [parent, point.token] : [parent]
  return nodes.map((node) => readUnit(node, from, null, signatures))
}

function trackIn(
  edit: MatchedEdit,
  [old, fresh]: SiblingsPair,
  signature: Signature | null,
  options: TrackOptions,
  replacesTables = false,
): Tracked {
  const { before, after } = edit
  const { isClosed } = options
  const signatures: Signatures = new Map()
  const [shown, edited] = [contentOf(old), contentOf(fresh)]
  const olds = spareStrangers(readUnits(shown, old.from, signatures)).units
  const news = readUnits(edited, fresh.from, signatures)
  const around = linesAround(before, old, signatures)
  const how: Recording = {
    isSuggestion: !!signature,
    isTyping: edit.isTyping,
    isPaste: edit.isPaste,
    isMine: (id) =>
      !!signature && signatures.get(id)?.author === signature.author && !isClosed?.(id),
    isAbsent: (id) => !notedUnits(before).signatures.has(id),
    isUnseen: ({ del }) => !!edit.unseen && del.size > 0,
  }
  const replaced = replacesTables ? tablesIn(shown, old.from) : []
  const kept = compose(
    allBut(replaced.filter(({ from, to }) => from < edit.to && edit.from < to)),
    edit.kept,
  )

  const recorded = record(
    pairUnits(olds, news, { kept, moved: without(edit.moved, kept) }, how.isUnseen),
    how,
  )
  const sources = new Set(recorded.map(({ source }) => source))
  joinQuotes(recorded, (unit) => sources.has((unit as Recorded).old))
  markWholeLines(recorded)
  recordBreaks(recorded, how)
  shareFates(recorded, edited, fresh.from)
  if (signature) showJoins(recorded, after, how)
  if (signature)
    for (const id of new Set(nameSuggestions(recorded, around, how.isMine, options)))
      if (signatures.has(id)) backUp(recorded, id, signatures)
      else signatures.set(id, signature)
  const units = withoutUnits(recorded, ({ isDropped }) => !!isDropped)
  const built = build(old, units, signatures)

  const spoilsTable = (): boolean =>
    recorded.some(changesSpans) ||
    joinsCells(recorded) ||
    (hasRaggedTable(built.content) && !hasRaggedTable(shown))
  if (signature && !replacesTables && spoilsTable())
    return trackIn(edit, [old, fresh], signature, options, true)
  const transform =
    signature || edit.unseen
      ? replaceContent(before, old.from, shown, built, ({ pos }) => pos)
      : replaceContent(after, old.from, edited, built, (unit) => (unit as Recorded).fresh!.pos)
  return { ...built, transform, range: fresh, units }
}

function track(
  edit: MatchedEdit,
  signature: Signature | null,
  options: TrackOptions = {},
): Tracked | null {
  for (const siblings of siblingsFor(edit))
    try {
      return trackIn(edit, siblings, signature, options)
    } catch (error) {
      if (!(error instanceof Misfit)) throw error
    }
  return null
}

export const untrackable = (why: string): SpantreeError =>
  new SpantreeError("untrackable-edit", `The edit cannot be suggested: ${why}`)

export function checkTopNode({ before, doc }: Transform): void {
  if (!before.sameMarkup(doc)) throw untrackable("it changes the document's own attributes")
}

/**
 * The steps that make an edit as a suggestion, in the place of its own. Null if it changes nothing.
 * Throws if it cannot be tracked.
 */
export function asSuggestion(
  made: Transform,
  signature: Signature,
  options: TrackOptions = {},
): Tracked | null {
  checkTopNode(made)
  const { living, cause } = options
  const found = editOf(made, cause)
  const edit = found && {
    ...found,
    kept:
      keptByColumnMove(made.before, made.doc, found) ??
      withoutLoneSpaces(
        cause || found.isTyping ? found.kept : withStandingText(found).kept,
        made.before,
      ),
  }
  const tracked = edit && track(living ? asShown(edit, living) : edit, signature, options)
  if (edit && !tracked)
    throw untrackable("the schema has no place for the old content beside the new")
  return tracked
}

/** The steps that make an edit of a living document, which is no suggestion, on the one that shows. */
export function beyondLiving(made: Transform, living: Living): Transform | undefined {
  const edit = editOf(made)
  return (edit && track(asShown(edit, living), null))?.transform
}

/** Whether a range, or the block that holds it all, has a note. */
function hasNotes(doc: Node, from: number, to: number): boolean {
  const $from = doc.resolve(from)
  const depth = $from.sharedDepth(to)
  const [parent, start] = [$from.node(depth), $from.start(depth)]
  let found = notesOf(parent) !== NO_NOTES
  parent.nodesBetween(
    Math.max(from - start - 1, 0),
    Math.min(to - start + 1, parent.content.size),
    (node) => {
      found ||= notesOf(node) !== NO_NOTES
      return !found
    },
  )
  return found
}

/**
 * The steps to add to an edit that is not a suggestion, so that it leaves those around it as they
 * are. For example, what is typed inside a suggested deletion is not deleted with it.
 */
export function keepSuggestions(made: Transform, cause: Cause = null): Tracked | null {
  const edit = editOf(made, cause)
  if (!edit) return null
  const { before, after, from, to } = edit
  const isNear = hasNotes(before, from, to) || hasNotes(after, from, to + growthOf(edit))
  return isNear ? track(edit, null) : null
}
