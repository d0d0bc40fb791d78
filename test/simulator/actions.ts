import * as A from "@automerge/automerge"
import fc from "fast-check"
import * as commands from "prosemirror-commands"
import { closeHistory, redo, undo } from "prosemirror-history"
import { Fragment, Slice } from "prosemirror-model"
import * as lists from "prosemirror-schema-list"
import { AllSelection, NodeSelection, Selection, TextSelection } from "prosemirror-state"
import * as tables from "prosemirror-tables"
import { ReplaceStep } from "prosemirror-transform"
import { restoreVersion } from "spantree/collab"
import { moveBlock, moveColumn, moveRow } from "spantree/editing"
import { randomAttrs, randomMark, randomNode } from "../support/generate.js"
import { markWith, str, textOfDoc } from "../support/stored.js"
import { anyJson, anyStoredScalar, anyStoredValue } from "../support/values.js"
import { tagsIn } from "./oracle/reading.js"

// What a simulated user does. Each action is a ProseMirror command, made from seeded choices and
// from `tag`, which gives a character that occurs nowhere else.

const typesOf = (state, test) =>
  Object.values(state.schema.nodes).filter((type) => !type.name.startsWith("unknown") && test(type))
const itemTypes = (state) => typesOf(state, (type) => /item$/i.test(type.name) && !type.isTextblock)
const edit = (make) => (state, dispatch) => dispatch(make(state.tr, state) ?? state.tr)
const anyOf = (items, random, command) => items.length && command(random.pick(items))

function nodesOf(doc, test) {
  const found = []
  doc.descendants((node, pos) => void (test(node) && found.push(pos)))
  return found
}

const splitsPair = (doc, pos) => /^[\udc00-\udfff]/.test(doc.resolve(pos).nodeAfter?.text ?? "")

export function randomSelection(random, doc) {
  const near = (pos) => {
    const { from } = Selection.near(doc.resolve(Math.min(pos, doc.content.size)))
    return doc.resolve(splitsPair(doc, from) ? from + 1 : from)
  }
  const kind = random.int(20)
  // `tableEditing` throws on the selection of a row without cells.
  const nodes = nodesOf(
    doc,
    (node) =>
      !node.isText && NodeSelection.isSelectable(node) && node.type.spec.tableRole !== "row",
  )
  const cells = nodesOf(doc, (node) => /cell/.test(node.type.spec.tableRole))
  if (kind === 0 && random.oneIn(3)) return new AllSelection(doc)
  if (kind === 1 && nodes.length) return NodeSelection.create(doc, random.pick(nodes))
  if (kind <= 3 && cells.length) {
    const $anchor = doc.resolve(random.pick(cells))
    const same = cells.filter(
      (pos) =>
        tables.inSameTable($anchor, doc.resolve(pos)) && doc.resolve(pos).depth === $anchor.depth,
    )
    return new tables.CellSelection($anchor, doc.resolve(random.pick(same)))
  }
  const $from = near(random.int(doc.content.size + 1))
  const $to = kind < 9 ? near($from.pos + random.int(random.pick([4, 12, 30]))) : $from
  return TextSelection.between($from, $to)
}

/** A caret, or a few letters of one block. */
export function everydaySelection(random, doc, isRange = false) {
  const blocks = nodesOf(doc, (node) => node.isTextblock)
  if (!blocks.length) return randomSelection(random, doc)
  const pos = random.pick(blocks) + 1
  const { size } = doc.nodeAt(pos - 1).content
  const from = random.oneIn(4) ? size : random.int(size + 1)
  const ends = [from, isRange || random.oneIn(3) ? Math.min(from + 1 + random.int(3), size) : from]
  return TextSelection.create(doc, ...ends.map((at) => pos + at + +splitsPair(doc, pos + at)))
}

const TABLE_COMMANDS =
  "addColumnAfter addColumnBefore addRowAfter addRowBefore deleteColumn deleteRow splitCell toggleHeaderCell toggleHeaderRow".split(
    " ",
  )

/** Each action with its weight. Its other keys tell the oracle what kind of edit it is. */
export const EDITS = {
  type: { weight: 14, isTyping: true, make: ({ tag }) => edit((tr) => tr.insertText(tag())) },
  typeWord: {
    weight: 3,
    isTyping: true,
    make: ({ tag }) => edit((tr) => tr.insertText(`${tag()}${tag()} ${tag()}`)),
  },
  enter: {
    weight: 6,
    isSplit: true,
    make: ({ state }) =>
      commands.chainCommands(
        ...itemTypes(state).map((type) => lists.splitListItem(type)),
        commands.baseKeymap.Enter,
      ),
  },
  backspace: {
    weight: 5,
    make: () =>
      commands.chainCommands(commands.baseKeymap.Backspace, (state, dispatch) => {
        const { $from } = state.selection
        const size = $from.nodeBefore?.isText
          ? [...$from.nodeBefore.text].at(-1).length
          : $from.nodeBefore?.nodeSize
        if (size) dispatch(state.tr.delete($from.pos - size, $from.pos).scrollIntoView())
      }),
  },
  join: {
    weight: 3,
    make: ({ random }) =>
      random.pick([
        commands.baseKeymap.Delete,
        commands.joinUp,
        commands.joinDown,
        commands.joinTextblockBackward,
      ]),
  },
  lift: { weight: 2, make: () => commands.lift },
  retype: {
    weight: 4,
    make: ({ state, random }) =>
      anyOf(
        typesOf(state, (type) => type.isTextblock),
        random,
        (type) => commands.setBlockType(type, randomAttrs(random, type)),
      ),
  },
  wrap: {
    weight: 5,
    make: ({ state, random }) =>
      anyOf(
        typesOf(
          state,
          (type) =>
            type.spec.group &&
            !type.isLeaf &&
            type.isBlock &&
            !type.isTextblock &&
            !type.spec.tableRole,
        ),
        random,
        (type) =>
          (/list$/i.test(type.name) ? lists.wrapInList : commands.wrapIn)(
            type,
            randomAttrs(random, type),
          ),
      ),
  },
  indent: {
    weight: 3,
    make: ({ state, random }) =>
      anyOf(itemTypes(state), random, random.pick([lists.sinkListItem, lists.liftListItem])),
  },
  bold: {
    weight: 2,
    isMarking: true,
    make: ({ state }) =>
      state.schema.marks.strong && commands.toggleMark(state.schema.marks.strong),
  },
  toggleMark: {
    weight: 5,
    isMarking: true,
    make: ({ state, random }) => {
      const { type, attrs } = randomMark(random, state.schema)
      return type.name !== "unknownMark" && commands.toggleMark(type, attrs)
    },
  },
  addMark: {
    weight: 2,
    isMarking: true,
    make: ({ state, random }) => {
      const mark = randomMark(random, state.schema)
      const { from, to, node, $from } = state.selection
      if (mark.type.name === "unknownMark" || !$from.parent.type.allowsMarkType(mark.type)) return
      return edit((tr) => (node ? tr.addNodeMark(from, mark) : tr.addMark(from, to, mark)))
    },
  },
  setAttrs: {
    weight: 3,
    make: ({ state, random }) =>
      anyOf(
        [
          -1,
          ...nodesOf(
            state.doc,
            (node) =>
              node.type.spec.attrs &&
              !node.type.spec.tableRole &&
              !node.type.name.startsWith("unknown"),
          ),
        ],
        random,
        (pos) =>
          edit((tr) => {
            const attrs = randomAttrs(random, (pos < 0 ? tr.doc : tr.doc.nodeAt(pos)).type)
            if (pos >= 0 && random.oneIn(2)) return tr.setNodeMarkup(pos, null, attrs)
            for (const [name, value] of Object.entries(attrs))
              if (pos < 0) tr.setDocAttribute(name, value)
              else tr.setNodeAttribute(pos, name, value)
            return tr
          }),
      ),
  },
  insertNode: {
    weight: 4,
    make: ({ state, random, tag }) =>
      anyOf(
        Object.values(state.schema.nodes).filter((type) => type.spec.group && !type.isText),
        random,
        (type) => edit((tr) => tr.replaceSelectionWith(randomNode(random, type, 2, tag), false)),
      ),
  },
  insertTable: {
    weight: 1,
    make: ({ state, random, tag }) =>
      anyOf(
        typesOf(state, (type) => type.spec.tableRole === "table"),
        random,
        (type) => edit((tr) => tr.replaceSelectionWith(randomNode(random, type, 1, tag))),
      ),
  },
  paste: {
    weight: 3,
    make: ({ state, random, tag }) => {
      const source = randomNode(random, state.doc.type, 3, tag)
      let slice = random.oneIn(2) ? source.slice(0) : randomSelection(random, source).content()
      for (const { props } of state.plugins)
        slice = props.transformPasted?.(slice, { state }) ?? slice
      return edit((tr) => tr.replaceSelection(slice).setMeta("uiEvent", "paste"))
    },
  },
  drag: {
    weight: 2,
    isDrop: true,
    mayMove: true,
    make: ({ random }) =>
      edit((tr) => {
        const slice = tr.selection.content()
        return tr
          .deleteSelection()
          .setSelection(randomSelection(random, tr.doc))
          .replaceSelection(slice)
          .setMeta("uiEvent", "drop")
      }),
  },
  undo: {
    weight: 7,
    isUndo: true,
    mayMove: true,
    make: ({ random }) => (random.oneIn(4) ? redo : undo),
  },
  pause: { weight: 3, make: () => edit(closeHistory) },
  table: { weight: 8, make: ({ random }) => tables[random.pick(TABLE_COMMANDS)] },
  resize: {
    weight: 1,
    make:
      ({ random }) =>
      (state, dispatch) =>
        tables.isInTable(state) &&
        tables.setCellAttr("colwidth", [50 + random.int(3)])(state, dispatch),
  },
  mergeCells: { weight: 2, mayMove: true, make: () => tables.mergeCells },
  moveBlock: { weight: 4, movesWhole: true, make: ({ random }) => moveBlock(random.pick([-1, 1])) },
  moveInTable: {
    weight: 4,
    movesWhole: true,
    make: ({ random }) => random.pick([moveRow, moveColumn])(random.pick([-1, 1])),
  },
  cut: {
    weight: 2,
    mayMove: true,
    make: ({ peer }) =>
      edit((tr) => {
        peer.clipboard = tr.selection.empty ? peer.clipboard : tr.selection.content()
        return tr.deleteSelection().setMeta("uiEvent", "cut")
      }),
  },
  pasteCut: {
    weight: 4,
    mayMove: true,
    make: ({ peer, state }) => {
      const slice = peer.clipboard
      peer.clipboard = null
      // Text that is back in the document, by an undo, would be pasted as a second copy on purpose.
      const isBack = (tag) =>
        textOfDoc(state.doc).includes(tag) || peer.handle.doc().text.includes(tag)
      if (!slice || tagsIn(textOfDoc(slice.content)).some(isBack)) return
      return edit((tr) => tr.replaceSelection(slice).setMeta("uiEvent", "paste"))
    },
  },
  moveFar: {
    weight: 2,
    movesWhole: true,
    make: ({ random }) =>
      edit((tr, { doc, selection: { $from } }) => {
        if (!$from.depth || doc.childCount < 2) return
        const [from, node] = [$from.before(1), $from.node(1)]
        tr.delete(from, from + node.nodeSize)
        const to = tr.doc.resolve(0).posAtIndex(random.int(tr.doc.childCount + 1))
        return tr.doc.childCount === doc.childCount - 1
          ? tr.insert(to, node)
          : tr.insert(from, node)
      }),
  },
  restore: {
    weight: 1,
    isRestore: true,
    mayMove: true,
    make: ({ peer, random }) =>
      !peer.connection &&
      !peer.isEarlier &&
      anyOf(peer.versions ?? [], random, (heads) => restoreVersion(heads)),
  },
  reorder: {
    weight: 1,
    movesWhole: true,
    make: ({ random }) =>
      edit((tr, { doc, schema }) => {
        const blocks = doc.content.content.map((node) => schema.nodeFromJSON(node.toJSON()))
        const moved = blocks.splice(random.int(blocks.length), 1)
        blocks.splice(random.int(blocks.length + 1), 0, ...moved)
        return tr.step(new ReplaceStep(0, doc.content.size, new Slice(Fragment.from(blocks), 0, 0)))
      }),
  },
}

/** A value that nests too deep is reported, which the simulator would take for a fault. */
const shallowStoredValue = anyStoredValue.filter(
  (value) =>
    !/^[^]*(\[{90}|(\{"inner":){90})/.test(
      JSON.stringify(value, (_, v) => (typeof v === "bigint" ? 0 : v)),
    ),
)

const TYPES = [
  "paragraph",
  "heading",
  "code-block",
  "blockquote",
  "ordered-list-item",
  "unordered-list-item",
  "image",
  "__ext__acme.x",
]

/** Edit the text through plain Automerge, as a script or another binding would. Gives whether it only typed. */
export function script(draft, path, random, tag) {
  const { text } = draft
  const whole = (at) => (/[\udc00-\udfff]/.test(text[at] ?? "") ? at + 1 : at)
  const start = whole(random.int(text.length + 1))
  const end = whole(Math.min(start + random.int(6), text.length))
  const marker = () => ({
    type: str(random.pick(TYPES)),
    parents: Array.from({ length: random.int(3) }, () => str(random.pick(TYPES))),
    attrs: random.pick([{}, { level: 2 }, { src: "a.png", "__ext__acme.n": new A.Counter(1) }]),
    isEmbed: random.oneIn(4),
  })
  const range = { start, end, expand: random.pick(["none", "before", "after", "both"]) }
  const name = random.pick(["strong", "em", "link", "code", "__ext__acme.hue"])
  const kind = random.int(7)
  if (kind < 2) A.splice(draft, path, start, 0, tag())
  // Automerge 3.2 panics in the next merge after an actor's first change has come to nothing.
  else if (kind === 2) void (start < end && A.splice(draft, path, start, end - start, ""))
  else if (kind === 3 && A.block(draft, path, start)) A.updateBlock(draft, path, start, marker())
  else if (kind <= 4) A.splitBlock(draft, path, start, marker())
  else if (start < end && kind === 5)
    A.mark(draft, path, range, name, name === "link" ? "/x" : true)
  else if (start < end) A.unmark(draft, path, range, name)
  return kind < 2
}

/** Store any value at all in a mark, in a marker or beside the field, along with some typing. */
export function storeAnything(draft, path, random, tag) {
  const any = (values) => fc.sample(values, { seed: random.int(2 ** 31), numRuns: 1 })[0]
  const at = [...draft.text].slice(0, random.int(draft.text.length + 1)).join("").length
  const letter = tag()
  A.splice(draft, path, at, 0, letter)
  const kind = random.int(3)
  if (kind === 0) draft.other = any(anyStoredValue)
  else if (kind === 1) {
    const value = random.oneIn(2) ? JSON.stringify(any(anyJson)) : any(anyStoredScalar)
    const name = random.pick(["link", "strong", "__ext__acme.hue", "__ext__spantree.mark.color"])
    markWith(draft, path, { start: at, end: at + letter.length }, name, value)
  } else {
    const key = random.pick(["level", "src", "language", "align", "__ext__acme.n"])
    const marker = { type: str(random.pick(TYPES)), parents: [], isEmbed: random.oneIn(4) }
    A.splitBlock(draft, path, at, { ...marker, attrs: { [key]: any(shallowStoredValue) } })
  }
}
