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
import { matchingByWords } from "../diff/find-moves.js"
import { keptOrStanding } from "../diff/standing-text.js"
import { localSteps, matchingWithMoves, type Cause } from "../diff/step-matching.js"
import { backUp } from "./backups.js"
import { recordBreaks } from "./breaks.js"
import { build, Misfit, type Built } from "./build.js"
import { changesSpans, hasRaggedTable, joinsCells, shareFates, tablesIn } from "./cells.js"
import { keptByColumnMove } from "./column-moves.js"
import { noteLooks } from "./handed-notes.js"
import { withoutIdle } from "./idle.js"
import { showJoins } from "./joins.js"
import { holdsDeletion, livingOf, type Living } from "./living.js"
import { acceptedIn, isMerge, keptByQuotes } from "./merges.js"
import { nameSuggestions, type Naming } from "./naming.js"
import { notedUnits } from "./noted-units.js"
import { NO_NOTES, notesOf, type Signature } from "./notes.js"
import { pairUnits } from "./pairing.js"
import { record, type Recorded, type Recording } from "./record.js"
import { replaceContent } from "./replace.js"
import { joinQuotes, markWholeLines, noteMovedLines, spareStrangers } from "./strangers.js"
import { withoutStruckEdits } from "./struck-edits.js"
import { takeStruckAlong } from "./struck-moves.js"
import { blocksAround, contentOf, wholeOf, type Siblings } from "./siblings.js"
import {
  isLine,
  readUnit,
  readUnits,
  withoutUnits,
  type Signatures,
  type NotedUnit,
} from "./units.js"
import { inWholeWords, rewordings, withoutLoneSpaces, withSharedSpaces } from "./words.js"

// The door to tracking. An edit is first made as if nobody were suggesting, so any command works. The
// documents before and after it are read as units, paired, recorded as one list, and built again.

/** An edit, made again with its notes. */
export interface Tracked extends Built {
  readonly transform: Transform
  /** The part of the edited document that `content` takes the place of. */
  readonly range: Range
  readonly units: readonly Recorded[]
}

export interface TrackOptions extends Naming, Pick<Recording, "carried"> {
  /** It gives the document new content, as `setContent` does, so its steps are only a comparison's result. */
  readonly isRewrite?: boolean
  readonly isComposing?: boolean
  /** What its steps replace is meant as replaced, also where the letters are the same. */
  readonly isLiteral?: boolean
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
  /** It changes text in several places, or is a rewrite, so nobody has pointed at each. */
  readonly isScattered?: boolean
  /** The range of `before` whose deleted content the edit was made without. `after` lacks that too. */
  readonly unseen?: Range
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

/** The edit that leads from one document to another, word by word. */
function editBetweenWords(before: Node, after: Node): MatchedEdit | null {
  const { kept, moved, clean } = matchingByWords(before, after)
  const [range] = gapsOf(clean)
  return range ? { before, after, kept, moved, isTyping: false, isPaste: false, ...range } : null
}

/** An edit with what a reviewer should see of it as replaced, which may be more than it changed. */
function asReviewed(
  edit: MatchedEdit,
  author: string,
  { cause, isRewrite, isLiteral }: TrackOptions,
): MatchedEdit {
  const isPointedAt = !!cause || isLiteral
  const columns = keptByColumnMove(edit.before, edit.after, edit)
  if (columns) return { ...edit, kept: columns }
  const found = isPointedAt || edit.isTyping ? edit : { ...edit, kept: keptOrStanding(edit) }
  const gaps = isPointedAt || (!isRewrite && found.kept.length < 3) ? [] : rewordings(found, author)
  const isScattered = isRewrite || gaps.length > 1
  const kept = isScattered ? inWholeWords(found, gaps) : withoutLoneSpaces(found.kept, edit.before)
  // A view that reads "a" as typed over "a link" may replace the next space too.
  const spares = isScattered || edit.isTyping
  return { ...found, isScattered, kept: spares ? withSharedSpaces(kept, found) : kept }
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
  const { isClosed, carried, selected, merge } = options
  const signatures: Signatures = new Map()
  const [shown, edited] = [contentOf(old), contentOf(fresh)]
  const olds = spareStrangers(readUnits(shown, old.from, signatures)).units
  const read = readUnits(edited, fresh.from, signatures)
  const news = merge ? spareStrangers(read).units : read
  const around = linesAround(before, old, signatures)
  const replaced = replacesTables ? tablesIn(shown, old.from) : []
  const kept = compose(
    allBut(replaced.filter(({ from, to }) => from < edit.to && edit.from < to)),
    edit.kept,
  )
  const isUnseen = ({ del }: NotedUnit): boolean => !!edit.unseen && del.size > 0
  const all = pairUnits(olds, news, { kept, moved: without(edit.moved, kept) }, isUnseen)
  // An edit that is no suggestion may remove deleted text. A script's steps may come from a comparison with a new
  // version, whose words must not be lost. Those lack the notes that a replacement inherits.
  const isMeant = (added: readonly NotedUnit[]): boolean =>
    !signature && (!added.length || (!selected && !added.every(({ del }) => del.size)))
  const { pairs, passed } =
    edit.unseen || edit.isPaste || merge || !olds.some(({ del }) => del.size)
      ? { pairs: all, passed: null }
      : withoutStruckEdits(all, {
          isScattered: edit.isScattered,
          selected: selected?.ranges,
          isMeant,
        })
  const how: Recording = {
    isSuggestion: !!signature,
    isTyping: edit.isTyping,
    isPaste: edit.isPaste,
    carried,
    merge,
    isMine: (id) =>
      !!signature && signatures.get(id)?.author === signature.author && !isClosed?.(id),
    isAbsent: (id) => !notedUnits(before).signatures.has(id),
    isUnseen: (unit) => isUnseen(unit) || !!passed?.has(unit),
  }

  const recorded = record(edit.unseen && !signature ? takeStruckAlong(pairs, isUnseen) : pairs, how)
  const sources = new Set(recorded.map(({ source }) => source))
  const hasMoved = (unit: NotedUnit): boolean => sources.has((unit as Recorded).old)
  joinQuotes(recorded, hasMoved)
  noteMovedLines(recorded, hasMoved)
  noteLooks(recorded, hasMoved)
  markWholeLines(recorded)
  recordBreaks(recorded, how)
  shareFates(recorded, edited, fresh.from)
  if (signature) showJoins(recorded, after, how)
  const named = new Set(signature && nameSuggestions(recorded, around, how.isMine, options))
  for (const id of named)
    if (signatures.has(id)) backUp(recorded, id, signatures)
    else signatures.set(id, signature!)
  const units = withoutUnits(recorded, ({ isDropped }) => !!isDropped)
  const built = build(old, units, signatures)

  const spoilsTable = (): boolean =>
    recorded.some(changesSpans) ||
    joinsCells(recorded) ||
    (hasRaggedTable(built.content) && !hasRaggedTable(shown))
  if (signature && !replacesTables && spoilsTable())
    return trackIn(edit, [old, fresh], signature, options, true)
  // An input method's text has to stay where the browser put it.
  const left =
    named.size &&
    !options.isComposing &&
    !options.isLiteral &&
    withoutIdle(old, units, signatures, named, how.isMine)
  if (left) {
    const transform = replaceContent(before, old.from, shown, left, ({ pos }) => pos)
    const positions = new Map([...left.positions, ...left.standIns])
    return { content: left.content, positions, transform, range: fresh, units: left.units }
  }
  const transform =
    signature || edit.unseen || (selected && pairs.length < all.length)
      ? replaceContent(before, old.from, shown, built, ({ pos }) => pos)
      : replaceContent(
          after,
          old.from,
          edited,
          built,
          (unit) => (unit as Recorded).fresh?.pos ?? -1,
        )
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

/** Whether one of some steps replaces all of the document. */
export const replacesAll = ({ steps, docs }: Transform): boolean =>
  steps.some(
    (step, i) =>
      step instanceof ReplaceStep &&
      !step.from &&
      step.to === docs[i].content.size &&
      !docs[i].inlineContent,
  )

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
  // New content with nothing deleted in it says how the document is to read once all is accepted.
  const reading =
    options.isRewrite && !options.living && !holdsDeletion(made.doc) && livingOf(made.before)
  const living = reading || options.living
  const found = reading ? editBetweenWords(reading.doc, made.doc) : editOf(made, options.cause)
  const merge = found && !living && isMerge(made) ? { accepted: acceptedIn(found) } : undefined
  const matched = merge ? { ...found!, kept: keptByQuotes(found!) } : found
  const edit = matched && asReviewed(matched, signature.author, options)
  const tracked =
    edit && track(living ? asShown(edit, living) : edit, signature, { ...options, merge })
  if (edit && !tracked)
    throw untrackable("the schema has no place for the old content beside the new")
  return tracked
}

/** An edit of a living document, which is no suggestion, made on the one that shows. */
export function madeBeyond(made: Transform, living: Living): Tracked | null {
  const edit = editOf(made)
  return edit && track(asShown(edit, living), null)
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
 * are. For example, what is typed inside a suggested deletion is not deleted with it. If `selected` is
 * given, and part of the edit is left out because it is in deleted text, the steps replace the edit's own.
 */
export function keepSuggestions(
  made: Transform,
  {
    cause,
    carried,
    selected,
    isRewrite,
  }: Pick<TrackOptions, "cause" | "carried" | "selected" | "isRewrite"> = {},
): Tracked | null {
  const edit = editOf(made, cause)
  if (!edit) return null
  const { before, after, from, to } = edit
  // The empty block that is left of a cleared document is none of the old ones.
  const isCleared = after.content.size === 2 && replacesAll(made)
  const isNear =
    (!isCleared && hasNotes(before, from, to)) || hasNotes(after, from, to + growthOf(edit))
  if (!isNear) return null
  if (!edit.isTyping || isRewrite) return track(edit, null, { carried })
  const isScattered = made.steps.length > 1 && rewordings(edit).length > 1
  return track({ ...edit, isScattered }, null, { carried, selected })
}
