import * as A from "@automerge/automerge/slim"
import { Transform } from "prosemirror-transform"
import { SpantreeError } from "../../format/errors.js"
import type { SchemaAdapter } from "../../schema/adapter.js"
import { frontMatterIn } from "../../translate/mirror/front-matter.js"
import { listSuggestions, type Listed } from "../../translate/tracking/list.js"
import { tellMerge } from "../../translate/tracking/merges.js"
import { signatureOf, type Signature, type Suggester } from "../../translate/tracking/notes.js"
import { untrackable } from "../../translate/tracking/track.js"
import { judge, resolveSuggestions } from "../../translate/tracking/verdict.js"
import { changeField, settleField } from "../engine/edit-field.js"
import { openField } from "../engine/headless.js"
import { tracked } from "../engine/script-tracking.js"
import { advance } from "../engine/snapshot.js"
import { Field, type Path } from "../store/field.js"
import { Fork } from "../store/fork.js"
import { HandleStore } from "../store/handle-store.js"
import {
  checkRoot,
  docOf,
  headsOf,
  readOnlyError,
  type AnyHandle,
  type DocHandle,
} from "../store/handle.js"
import { haveCommonPast } from "../store/changes.js"
import { pathOfObject } from "../store/objects.js"
import { diffVersions, type VersionDiff } from "./diff.js"

// A branch is a clone of a document that was edited apart. What it would change is found by really merging
// it into a throwaway copy, and finishing that merge. So moves are followed as in any other merge.

/** A branch's document, or its handle. */
export type GivenBranch = A.Doc<unknown> | { doc(): unknown }

const notABranch = (why: string, cause?: unknown): SpantreeError =>
  new SpantreeError("not-a-branch", `That is no branch of this document, since ${why}`, cause)

function docOfBranch(doc: A.Doc<unknown>, given: GivenBranch): A.Doc<unknown> {
  const isHandle = typeof (given as AnyHandle | null)?.doc === "function"
  const branch = isHandle ? docOf(given as AnyHandle) : checkRoot(given)
  if (haveCommonPast(doc, branch)) return branch
  throw notABranch("they have no change in common. Make a branch with repo.clone or A.clone")
}

/** Finish all merges in a field. Finishing one can leave another. Inside its listener, a handle writes nothing yet. */
export function finishIn(adapter: SchemaAdapter, handle: AnyHandle, path: Path): void {
  for (let heads: A.Heads | undefined; heads !== (heads = headsOf(docOf(handle)));)
    if (!settleField(adapter, handle, path)) return
}

/** Merge a branch into a copy, and finish that. Gives the field's path afterwards, as a list may have moved it. */
function mergeInto(adapter: SchemaAdapter, fork: Fork, path: Path, branch: A.Doc<unknown>): Path {
  const { id } = Field.at(fork.doc(), path)
  try {
    fork.merge(branch)
  } catch (cause) {
    throw notABranch("their changes do not fit together. Each needs an actor of its own", cause)
  }
  const merged = pathOfObject(fork.doc(), id) ?? path
  finishIn(adapter, fork, merged)
  return merged
}

/** What merging a branch would change in a field, and by whom. Nothing is written. */
export function diffBranch(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
  branch: GivenBranch,
): VersionDiff {
  Field.at(doc, path)
  const other = docOfBranch(doc, branch)
  return Fork.during(doc, (fork) => {
    finishIn(adapter, fork, path)
    const heads = A.getHeads(fork.doc())
    const merged = mergeInto(adapter, fork, path, other)
    return diffVersions(adapter, fork.doc(), merged, heads)
  })
}

/**
 * The suggestions that a merge has opened, or has made to delete or change more. Those are only notes,
 * which cannot be suggested, so what they ask for is.
 */
function suggestedBy({ before, doc }: Transform): Set<string> {
  const earlier = new Map(listSuggestions(before).map((each) => [each.id, each]))
  const extent = ({ deleted, changes }: Listed): number => deleted.text.length + changes.length
  const isNew = (each: Listed): boolean =>
    !earlier.has(each.id) || extent(each) > extent(earlier.get(each.id)!)
  return new Set(listSuggestions(doc).flatMap((each) => (isNew(each) ? each.id : [])))
}

/**
 * The edit to suggest for a merge, so that accepting all gives what the merge and then accepting all gives,
 * and rejecting all what it does now. That is the merge's own steps, which know what they move. Those cannot
 * bring back what an open suggestion deletes, as a branch does that has rejected it. Then the two accepted
 * readings are compared.
 */
function editFor(merge: Transform, signature: Signature): Transform {
  const { before } = merge
  const accepted = resolveSuggestions(merge.doc, "accepted")
  const rejected = resolveSuggestions(before, "rejected")
  const isFaithful = (made: Transform): boolean => {
    const { doc } = tracked(made, signature, () => new Set())
    return (
      resolveSuggestions(doc, "accepted").eq(accepted) &&
      resolveSuggestions(doc, "rejected").eq(rejected)
    )
  }
  for (const step of judge(merge.doc, "accepted", suggestedBy(merge)).steps) merge.step(step)
  tellMerge(merge)
  if (isFaithful(merge)) return merge
  const rewrite = new Transform(before).replaceWith(0, before.content.size, accepted.content)
  if (isFaithful(rewrite)) return rewrite
  throw untrackable("accepting it with the open suggestions would not give what the merge does")
}

/** The edit to suggest for a branch, on the field with its own merges finished. Nothing is written. */
function planFor(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
  branch: A.Doc<unknown>,
  signature: Signature,
): { made: Transform; frontMatter: string | null } {
  return Fork.during(doc, (fork) => {
    finishIn(adapter, fork, path)
    const before = openField(adapter, fork.doc(), path)
    mergeInto(adapter, fork, path, branch)
    const store = new HandleStore(fork, () => {})
    // These are the steps that would show the merge in an editor.
    const news = store.news(before, A.getHeads(fork.doc()))
    const { snapshot, transform } = advance(before, fork.doc(), news)
    if (snapshot.lost) throw snapshot.lost
    const frontMatter = frontMatterIn(snapshot.mirror.docMarkers())
    if (frontMatter !== frontMatterIn(before.mirror.docMarkers()))
      throw untrackable("it changes the front matter")
    return { made: editFor(transform, signature), frontMatter }
  })
}

/**
 * Suggest, as `user`, what merging a branch would change in a field: one suggestion for each place.
 * Gives the heads after that.
 */
export function suggestBranch<T>(
  adapter: SchemaAdapter,
  handle: DocHandle<T>,
  path: Path,
  branch: GivenBranch,
  options: { user: Suggester },
): A.Heads {
  const signature = signatureOf(options?.user)
  const own = handle as unknown as AnyHandle
  const other = docOfBranch(docOf(own), branch)
  const refusal = readOnlyError(own)
  if (refusal) throw refusal
  const plan = (): ReturnType<typeof planFor> =>
    planFor(adapter, docOf(own), path, other, signature)
  const [heads, planned] = [headsOf(docOf(own)), plan()]
  // What the document's own merges still lack is no suggestion of the branch's.
  finishIn(adapter, own, path)
  const edit = headsOf(docOf(own)) === heads ? planned : plan()
  return changeField(adapter, handle, path, () => edit, undefined, signature)
}
