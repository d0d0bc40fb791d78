import { createMarker } from "../format/marker.js"
import { markSet, type MarkSet, type MarkValue } from "../format/marks.js"
import { isNoteName, VERBATIM } from "../format/names.js"
import { cutRun, pushRun, type Run } from "../format/runs.js"
import { sameItems, sameValue } from "../format/values.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { backward, compose, forward, searchMatches } from "../translate/base/matches.js"
import { withAtoms } from "./atoms.js"
import { matchEdit, matchExport } from "./match.js"
import { reordered, type ThreeWay } from "./reorder.js"
import { markdownAdapter } from "./schema.js"
import { FlatText } from "./units.js"

// Markdown cannot say all that a field holds, so edited Markdown must not simply replace it. There
// are three versions: the field, the base (its Markdown, read back), and the edited one. What differs
// between the last two is done to the first. That is worked out on flat runs, where any result renders.

function mergeEntries<T>(...[own, base, edited]: ReadonlyMap<string, T>[]): Map<string, T> {
  const merged = new Map(own)
  for (const key of base.keys()) if (!edited.has(key)) merged.delete(key)
  for (const [key, value] of edited) if (!sameValue(base.get(key), value)) merged.set(key, value)
  return merged
}

/** `edited`, with the containers that `own` has beyond `base` put back, as far as their place is left. */
function graft(...[own, base, edited]: (readonly string[])[]): string[] {
  const parents: string[] = []
  let used = 0
  for (const name of own) {
    if (name === base[used] && name !== edited[used]) break
    if (name === base[used]) used++
    parents.push(name)
  }
  return [...parents, ...edited.slice(used)]
}

function mergeMarks([own, base, edited]: MarkSet[]): MarkSet {
  if (base === edited) return own
  const merged = mergeEntries(own, base, edited)
  // Text never loses a mark that its schema lacks, so this one is switched off.
  if (own.has(VERBATIM) && !merged.has(VERBATIM)) merged.set(VERBATIM, false)
  return markSet(merged)
}

function mergeUnit(own: Run, base: Run, edited: Run): Run {
  const marks = mergeMarks([own.marks, base.marks, edited.marks])
  const [a, b, c] = [own.value, base.value, edited.value]
  if (typeof a === "string" || typeof b === "string" || typeof c === "string")
    return { value: a, marks }
  const parents = sameItems(b.parents, c.parents)
    ? a.parents
    : graft(a.parents, b.parents, c.parents)
  const { type, isEmbed } = b.type === c.type ? a : c
  return {
    value: createMarker(type, parents, mergeEntries(a.attrs, b.attrs, c.attrs), isEmbed),
    marks,
  }
}

const isFirstIn = (block: Run["value"], container: Run["value"]): boolean =>
  typeof block !== "string" &&
  typeof container !== "string" &&
  block.type === "paragraph" &&
  block.parents.length > container.parents.length &&
  block.parents.at(-1) === container.type

export function mergeRuns(
  codec: NodeCodec,
  versions: [own: Run[], base: Run[], edited: Run[]],
): Run[] {
  const compared = (all: readonly Run[][]): ThreeWay => {
    const [own, base, edited] = all.map((runs) => new FlatText(codec, runs))
    return {
      own,
      base,
      edited,
      ...matchExport(codec, own, base),
      toEdited: matchEdit(base, edited),
    }
  }
  const asGiven = compared(versions)
  const moved = reordered(codec, asGiven)
  const inOrder = moved ? compared([...moved, versions[2]]) : asGiven
  const atoms = withAtoms(codec, inOrder)
  const { own, base, edited, toBase, toEdited } = atoms
    ? compared([moved?.[0] ?? versions[0], ...atoms])
    : inOrder
  const isDeleted = (unit: number): boolean => forward(toEdited, unit) < 0
  const result: Run[] = []
  /** In each version, the unit after the last one that all three have. */
  let [a, b, c] = [0, 0, 0]

  /** What only the field has stays, unless the text that stood for it, or all around it, is deleted. */
  const unsaid = (end: number, baseEnd: number): Run[] => {
    const kept: Run[] = []
    for (let from = a, left = b - 1, to = a; from < end; from = ++to) {
      while (to < end && forward(toBase, to) < 0) to++
      const right = to < end ? forward(toBase, to) : baseEnd
      const said = Array.from({ length: right - left - 1 }, (_, i) => left + 1 + i)
      const isGone = said.length ? said.every(isDeleted) : isDeleted(left) && isDeleted(right)
      const line = base.at(left)?.block ?? -1
      const isLineGone = line >= b && base.at(right)?.block !== line
      // A schema may start an item with an empty paragraph, which is no use without that item.
      const isFiller =
        isLineGone && to === from + 1 && isFirstIn(own.at(from)!.value, base.at(left)!.value)
      if (!isGone && !isFiller)
        for (const unit of own.slice(from, to))
          if (!isLineGone || unit.block >= from) kept.push(unit)
      left = right
    }
    return kept
  }

  /** A new block joins the containers that the field has on both sides of it. */
  const placed = (unit: Run, next: number): Run => {
    const { value } = unit
    if (typeof value === "string" || !a) return unit
    const [before, after] = [a - 1, next].map((index) => own.at(index)?.parents ?? [])
    const around = before.filter((_, i) => sameItems(before.slice(0, i + 1), after.slice(0, i + 1)))
    return {
      ...unit,
      value: { ...value, parents: graft(around, base.at(b - 1)!.parents, value.parents) },
    }
  }

  /**
   * New text takes the marks that Markdown cannot say, such as a colour, from the text that it replaces,
   * or else from that on both sides of it.
   */
  const inherited = (end: number): [string, MarkValue][] => {
    const texts = own.slice(a, end).filter(({ value }) => typeof value === "string")
    const sources = texts.length ? texts : [own.at(a - 1), own.at(end)]
    return [...(sources[0]?.marks ?? [])].filter(
      ([name, value]) =>
        !markdownAdapter.codec.marks.knows(name) &&
        !isNoteName(name) &&
        sources.every(
          (run) => run?.block === sources[0]!.block && sameValue(run.marks.get(name), value),
        ),
    )
  }

  /** New text comes first, then the field's own embeds, new blocks, and the field's own blocks. */
  const mergeGap = (from: number, to: number): void => {
    const kept = unsaid(from, to < edited.length ? backward(toEdited, to) : base.length)
    const added: Run[] = []
    for (let at = c; at < to;) {
      const next = toEdited[searchMatches(toEdited, at, "to")] ?? { to, size: 0 }
      for (const unit of edited.slice(at, Math.min(next.to, to))) added.push(unit)
      at = next.to + next.size
    }
    const parts = [added.map((unit) => placed(unit, from)), kept].map((units) => {
      const index = units.findIndex(
        ({ value }) => typeof value !== "string" && codec.breaksFlow(value),
      )
      return index < 0 ? [units, []] : [units.slice(0, index), units.slice(index)]
    })
    const marks = parts[0][0].length ? inherited(from) : []
    for (const unit of parts[0][0])
      pushRun(result, marks.length ? { ...unit, marks: markSet([...marks, ...unit.marks]) } : unit)
    for (const unit of [parts[1][0], parts[0][1], parts[1][1]].flat()) pushRun(result, unit)
  }

  for (const { from, to, size } of compose(toBase, toEdited)) {
    mergeGap(from, to)
    for ([a, c] = [from, to]; a < from + size;) {
      // Text is merged a stretch at a time, for as long as no version changes its marks.
      const match = toBase[searchMatches(toBase, a, "from")]
      b = match.to + a - match.from
      const [x, y, z] = [own.at(a)!, base.at(b)!, edited.at(c)!]
      const step = Math.min(
        Math.min(from + size, match.from + match.size, x.from + x.size) - a,
        y.from + y.size - b,
        z.from + z.size - c,
      )
      pushRun(result, mergeUnit(cutRun(x, a - x.from, a - x.from + step), y, z))
      ;[a, b, c] = [a + step, b + step, c + step]
    }
  }
  mergeGap(own.length, edited.length)
  return result
}
