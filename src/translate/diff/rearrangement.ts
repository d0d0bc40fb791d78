import { Mark, type Node } from "prosemirror-model"
import { RemoveMarkStep, ReplaceStep, type Step, type Transform } from "prosemirror-transform"
import { splitsPair } from "../../format/runs.js"
import { backward, forward, gapsOf, invert, type Match, type Range } from "../base/matches.js"
import { tokensBetween } from "../base/point.js"
import { stepFor } from "./reshape-step.js"
import { linesIn, type Line } from "./stale-copies.js"
import { localSteps, matchingOfSteps, type LocalStep } from "./step-matching.js"
import { mapToken, tryStep } from "./transforms.js"

// A document may differ from the stored one only in where some text stands, as when a page has guessed
// wrongly how two edits merge. The steps between the two delete that text and insert it elsewhere, so
// mapping would drop what the user does to it. This does it to the text at its new place.
//
//   The user sees "XYZ" / "ab", and deletes "Y". The store has "" / "abXYZ". The result is "" / "abXZ".

/** The text of a document that some matches leave out, with the position of each character. */
function textOutside({ content }: Node, kept: readonly Match[]): Line {
  const lines = gapsOf(kept).flatMap(({ from, to }) => linesIn(content, from, to))
  return {
    text: lines.map(({ text }) => text).join(""),
    positions: lines.flatMap(({ positions }) => positions),
  }
}

/** The new position of each character that has moved. None unless all are back, and no others are new. */
function placesAfter(transform: Transform): Map<number, number> {
  const { kept } = matchingOfSteps(localSteps(transform))
  const [old, fresh] = [
    textOutside(transform.before, kept),
    textOutside(transform.doc, invert(kept)),
  ]
  const places = new Map<number, number>()
  const sorted = ({ text }: Line): string => [...text].sort().join("")
  if (sorted(old) !== sorted(fresh)) return places
  for (let [at, left] = [0, fresh.text]; at < old.text.length;) {
    let size = old.text.length - at
    while (!left.includes(old.text.slice(at, at + size))) size -= size >> 1 || 1
    const to = left.indexOf(old.text.slice(at, at + size))
    while (at + size < old.text.length && old.text[at + size] === left[to + size]) size++
    if (size > 1 && splitsPair(old.text, at + size)) size--
    // What is typed after the character that the text now follows has to stay with that character.
    const before = backward(kept, fresh.positions[to] - 1)
    if (before >= 0 && transform.before.resolve(before + 1).nodeBefore?.isInline)
      places.set(before, fresh.positions[to] - 1)
    for (let i = 0; i < size; i++) places.set(old.positions[at++], fresh.positions[to + i])
    left = left.slice(0, to) + "\uffff".repeat(size) + left.slice(to + size)
  }
  return places
}

/** Follows the text that a transform has moved, while a user's steps are made again on its result. */
export class Rearrangement {
  /** For each such character, and each written among them: from the user's position to the transform's. */
  private places: Map<number, number>

  constructor(private readonly transform: Transform) {
    this.places = placesAfter(transform)
  }

  /** If a step only replaces such text, or writes right after some, make it there. Tells whether it did. */
  makeInside(local: LocalStep): boolean {
    const { places, transform } = this
    if (local.step.constructor !== ReplaceStep) return false
    const { from, to, slice } = local.step as ReplaceStep
    const at = from < to ? places.get(from) : places.has(from - 1) && places.get(from - 1)! + 1
    if (!at) return false
    for (let pos = from; pos < to; pos++) if (places.get(pos) !== at + pos - from) return false
    if (!tryStep(transform, new ReplaceStep(at, at + to - from, slice))) return false
    this.follow(local, transform.steps.length - 1)
    for (let i = 0; i < slice.size; i++) this.places.set(from + i, at + i)
    return true
  }

  /**
   * A step has been made again by mapping, as the transform's steps from `first` on. Delete and restyle
   * the moved text as it did. `copied` are the positions of what it deletes only to insert it again.
   */
  complete(local: LocalStep, first: number, copied: readonly number[]): void {
    const { transform } = this
    if (!this.places.size) return
    const { kept } = matchingOfSteps([local])
    const since = transform.mapping.slice(first)
    const edits: { from: number; to: number; was: readonly Mark[]; marks?: readonly Mark[] }[] = []
    for (const [pos, place] of [...this.places].sort((a, b) => b[1] - a[1])) {
      const [at, next, last] = [mapToken(since, place), forward(kept, pos), edits.at(-1)]
      const node = local.before.nodeAt(pos)
      if (at < 0 || !node?.isInline || (next < 0 && copied.includes(pos))) continue
      const marks = next < 0 ? undefined : local.after.nodeAt(next)?.marks
      if (last?.from === at + 1 && last.was === node.marks && last.marks === marks) last.from = at
      else edits.push({ from: at, to: at + 1, was: node.marks, marks })
    }
    for (const { from, to, was, marks } of edits)
      if (!marks) transform.delete(from, to)
      else if (!Mark.sameSet(was, marks)) this.restyle(local.step, { from, to }, marks)
    this.follow(local, first)
  }

  /** Taking a mark off keeps the notes of suggestions, and a verdict's step does not. */
  private restyle(step: Step, { from, to }: Range, marks: readonly Mark[]): void {
    const { transform } = this
    if (step instanceof RemoveMarkStep) return void transform.removeMark(from, to, step.mark)
    const old = tokensBetween(transform.doc, from, to)
    const tokens = old.map((node) => node && node.mark(marks))
    tryStep(transform, stepFor(transform.doc, [{ from, to, old, tokens, inPlace: true }], from, to))
  }

  private follow(local: LocalStep, first: number): void {
    const { kept } = matchingOfSteps([local])
    const since = this.transform.mapping.slice(first)
    const next = [...this.places].map(
      ([pos, at]) => [forward(kept, pos), mapToken(since, at)] as const,
    )
    this.places = new Map(next.filter(([pos, at]) => pos >= 0 && at >= 0))
  }
}
