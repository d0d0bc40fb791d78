import type { Mark, MarkType, ResolvedPos, Schema } from "prosemirror-model"
import { TextSelection, type Command, type EditorState } from "prosemirror-state"
import { hrefOrThrow, openAddress } from "./link-address.js"
import { withinRules } from "./within-rules.js"

export interface Link {
  readonly from: number
  readonly to: number
  readonly href: string
}

/** A schema's link, which is its mark with an `href`. */
export const linkType = ({ marks }: Schema): MarkType | undefined =>
  [marks.link, ...Object.values(marks)].find((type) => type?.spec.attrs?.href)

/** The whole of the link that touches a position, across any other marks in it. */
function linkAround($pos: ResolvedPos): (Link & { mark: Mark }) | null {
  const { parent, nodeAfter, nodeBefore } = $pos
  const type = linkType(parent.type.schema)
  const after = type?.isInSet(nodeAfter?.marks ?? [])
  const mark = after ?? type?.isInSet(nodeBefore?.marks ?? [])
  if (!mark) return null
  const isLinked = (index: number): boolean => mark.isInSet(parent.maybeChild(index)?.marks ?? [])
  let [first, end] = [$pos.index(), $pos.index()]
  while (isLinked(first - 1)) first--
  while (isLinked(end)) end++
  const href = String(mark.attrs.href)
  return { from: $pos.posAtIndex(first), to: $pos.posAtIndex(end), href, mark }
}

/** The link that the caret touches, or that holds the whole selection. */
export function linkAt({ selection: { $from, to } }: EditorState): Link | null {
  const link = linkAround($from)
  return link && to <= link.to ? { from: link.from, to: link.to, href: link.href } : null
}

/**
 * A command that links the selection, changes the link at the caret, or else inserts the address as
 * a link. `example.com` becomes `https://example.com`, and null unlinks. Throws for no address.
 */
export function setLink(address: string | null): Command {
  return withinRules((state, dispatch) => {
    const { selection, schema, tr } = state
    const type = linkType(schema)
    if (!type) return false
    const old = selection.empty ? linkAround(selection.$from) : null
    const ranges = old
      ? [old]
      : selection.ranges.map(({ $from, $to }) => ({ from: $from.pos, to: $to.pos }))
    if (address === null) {
      for (const { from, to } of ranges) tr.removeMark(from, to, type)
      if (!tr.docChanged) return false
    } else {
      const mark = type.create({ ...old?.mark.attrs, href: hrefOrThrow(address) })
      if (selection.empty && !old) {
        if (!(selection instanceof TextSelection)) return false
        tr.insertText(address.trim())
        ranges[0] = { from: selection.from, to: tr.selection.to }
      }
      for (const { from, to } of ranges) tr.addMark(from, to, mark)
      if (!ranges.some(({ from, to }) => tr.doc.rangeHasMark(from, to, mark))) return false
    }
    dispatch?.(tr.removeStoredMark(type).scrollIntoView())
    return true
  })
}

/** A command that opens the link at the selection in a new tab. */
export const openLink: Command = (state, dispatch) => {
  const link = linkAt(state)
  return !!link && (!dispatch || openAddress(link.href))
}
