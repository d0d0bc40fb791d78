import type { Marker } from "../format/marker.js"
import { markSet } from "../format/marks.js"
import { EXT, MARKED, VERBATIM } from "../format/names.js"
import { spellRuns, type Run } from "../format/runs.js"
import { childTypes } from "../schema/content.js"
import type { NodeCodec } from "../schema/node-codec.js"
import {
  backward,
  compose,
  forward,
  forwardBoundary,
  within,
  type Range,
} from "../translate/base/matches.js"
import type { ExportedAtom } from "./match.js"
import type { ThreeWay } from "./reorder.js"
import type { FlatText } from "./units.js"

// An atom is exported as its text, which an edit can change in part, or put elsewhere. So before they are
// merged, both versions of the Markdown get the atom back wherever they have the whole of its text.
//
//   The field   Ask [dev] or [ops]    Its Markdown   Ask @dev or @ops      Edited   Not @devs, but @ops
//                                     With atoms     Ask [dev] or [ops]             Not @devs, but [ops]

/** What goes on with a name. In scripts that have no spaces, a letter may start the next word. */
const LETTER = /(?![\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{sc=Thai}])[\p{L}\p{M}\p{N}_]/u
const [GOES_ON, LEADS_IN] = [`^[-./]?${LETTER.source}`, `${LETTER.source}$`].map(
  (source) => new RegExp(source, "u"),
)

/** Where each atom's text is in the edited Markdown, for those whose text is still there. */
function findAtoms(codec: NodeCodec, versions: ThreeWay): Map<ExportedAtom, number> {
  const { base, edited, toEdited, atoms } = versions
  const [old, fresh] = [base, edited].map(({ segments }) => spellRuns(segments))
  const places = new Map<ExportedAtom, number>()
  const taken = new Uint8Array(fresh.length)

  /** Whether the text at `at` is free to be the atom. It may touch a word that the atom touched. */
  const fits = ({ from, to, type }: ExportedAtom, at: number): boolean => {
    const [text, end] = [old.slice(from, to), at + to - from]
    const { block, marks } = edited.at(at)!
    const marker = edited.at(block)!.value as Marker
    const holder = codec.kinds.byName.get(marker.type)?.type
    const isJoined =
      (GOES_ON.test(text.replace(/^[@#]/, "")) &&
        LEADS_IN.test(fresh.slice(Math.max(at - 2, 0), at)) &&
        forward(toEdited, from - 1) !== at - 1) ||
      (LEADS_IN.test(text) &&
        GOES_ON.test(fresh.slice(end, end + 3)) &&
        forward(toEdited, to) !== end)
    const hasPlace = type.isBlock
      ? marker.type === "paragraph"
      : !holder?.isTextblock || childTypes(holder).has(type)
    return hasPlace && !isJoined && !marks.has(`${EXT}code`) && !taken.subarray(at, end).includes(1)
  }
  const place = (atom: ExportedAtom, at: number): void => {
    places.set(atom, at)
    taken.fill(1, at, at + atom.to - atom.from)
  }
  const survivors = (range: Range): ReturnType<typeof compose> => compose(within([range]), toEdited)

  for (const atom of atoms) {
    const [match] = survivors(atom)
    if (match?.size === atom.to - atom.from && fits(atom, match.to)) place(atom, match.to)
  }
  // "@Ann Lee" is looked for before "@Ann".
  const starts = new Set(atoms.map(({ from }) => from))
  const lost = atoms.filter((atom) => !places.has(atom))
  for (const atom of lost.sort((a, b) => b.to - b.from - (a.to - a.from))) {
    const text = old.slice(atom.from, atom.to)
    const { block } = base.at(atom.from)!
    const next = base.segments.find((each) => each.block > block)?.from ?? base.length
    const blocks = new Set(
      survivors({ from: block, to: next }).map(({ to }) => edited.at(to)!.block),
    )
    const near = forwardBoundary(toEdited, atom.from, -1)
    const found: { at: number; isAway: boolean }[] = []
    for (let at = fresh.indexOf(text); at >= 0; at = fresh.indexOf(text, at + 1)) {
      const isAway = !blocks.has(edited.at(at)!.block)
      const was = backward(toEdited, at)
      const wasText = was >= 0 && old.startsWith(text, was) && !starts.has(was)
      // In another block, a plain word or number is more likely to be just that.
      if (!wasText && !(isAway && /^[\p{L}\p{N}]+$/u.test(text)) && fits(atom, at))
        found.push({ at, isAway })
    }
    found.sort((a, b) => +a.isAway - +b.isAway || Math.abs(a.at - near) - Math.abs(b.at - near))
    if (found.length) place(atom, found[0].at)
  }
  return places
}

/** A version with atoms in the place of their text. One that is a block parts the paragraph that it is in. */
function substitute(units: FlatText, base: FlatText, places: [ExportedAtom, number][]): Run[] {
  const runs: Run[] = []
  let done = 0
  const copyUpTo = (end: number): void => {
    for (const run of units.slice(done, end)) runs.push(run)
  }
  for (const [{ from, to, marker, type }, at] of places.sort(([, a], [, b]) => a - b)) {
    const { marks, block, parents } = units.at(at)!
    const opening = units.at(block)!
    copyUpTo(at)
    done = at + to - from
    if (type.isBlock && runs.at(-1)?.value === opening.value) runs.pop()
    // A marker repeats its marks among its attributes.
    const removed = [...base.at(from)!.marks.keys()].filter((name) => !marks.has(name))
    const attrs = [...marker.attrs].filter(
      ([key]) => !removed.some((name) => key === MARKED + name),
    )
    const value = { ...marker, attrs: new Map(attrs), ...(type.isBlock && { parents }) }
    runs.push({ value, marks: markSet([...marks, [VERBATIM, null]]) })
    if (type.isBlock && units.at(done)?.block === block) runs.push(opening)
  }
  copyUpTo(units.length)
  return runs
}

/** The runs of the field's Markdown and of the edited Markdown, with atoms for their text. Null if there are none. */
export function withAtoms(
  codec: NodeCodec,
  versions: ThreeWay,
): [base: Run[], edited: Run[]] | null {
  const { base, edited } = versions
  // In a cell, or first in an item, a block's text has no paragraph of its own to take the place of.
  const atoms = versions.atoms.filter(({ from, type }) => {
    const { value } = base.at(from - 1)!
    return type.isInline || (typeof value !== "string" && value.type === "paragraph")
  })
  if (!atoms.length) return null
  const places = findAtoms(codec, { ...versions, atoms })
  return [
    substitute(
      base,
      base,
      atoms.map((atom) => [atom, atom.from]),
    ),
    substitute(edited, base, [...places]),
  ]
}
