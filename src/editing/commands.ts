import { chainCommands, setBlockType, toggleMark, wrapIn } from "prosemirror-commands"
import { NodeRange, type Attrs, type MarkType, type Node, type NodeType } from "prosemirror-model"
import {
  AllSelection,
  NodeSelection,
  Selection,
  type Command,
  type EditorState,
  type Transaction,
} from "prosemirror-state"
import { liftTarget } from "prosemirror-transform"
import type { FeatureUi } from "../rules/definition.js"
import { isObject } from "../rules/node-rules.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { childTypes, holdsBlocks } from "../schema/content.js"
import { enclosingDepth } from "./enclosing-depth.js"
import { storedName, uiFor } from "./feature-ui.js"
import { insertContent } from "./insert-content.js"
import { onLine, withLineAfter } from "./room-to-type.js"
import { selectedBlocks } from "./selected-blocks.js"
import { isListActive, toggleList } from "./toggle-list.js"
import { named, transactionOf, withinRules } from "./within-rules.js"

/** One thing that the user can do in a schema. It is also that thing's menu item. */
export interface EditorCommand extends FeatureUi {
  readonly name: string
  readonly label: string
  /** It toggles a mark, sets the type of a textblock, wraps or unwraps blocks, or inserts a node. */
  readonly group: "mark" | "block" | "wrap" | "insert"
  readonly type: NodeType | MarkType
  /** The attributes without a default, for which a UI has to ask. */
  readonly requires: readonly string[]
  /** The command, with default attributes. */
  readonly run: Command
  /** The command, with these attributes. */
  with(attrs: Attrs): Command
  isEnabled(state: EditorState): boolean
  isActive(state: EditorState): boolean
}

const matches = (node: Node, type: NodeType, attrs: Attrs = {}): boolean =>
  node.type === type && Object.entries(attrs).every(([name, value]) => node.attrs[name] === value)

function hasMark(state: EditorState, type: MarkType): boolean {
  const { empty, from, to, $from } = state.selection
  return empty
    ? !!type.isInSet(state.storedMarks ?? $from.marks())
    : state.doc.rangeHasMark(from, to, type)
}

/** The textblock in which the selection starts, also after Select All and where it is selected whole. */
function firstTextblock({ selection, doc }: EditorState): Node {
  if (selection instanceof NodeSelection && selection.node.isTextblock) return selection.node
  return (selection instanceof AllSelection ? Selection.atStart(doc) : selection).$from.parent
}

/** The contents of the selected blocks, if those are all of one type. */
function insideSelected(state: EditorState, type: NodeType): NodeRange[] {
  const blocks = selectedBlocks(state)
  if (blocks.some(({ node }) => node.type !== type)) return []
  return blocks.map(({ from, to }) => {
    const $from = state.doc.resolve(from + 1)
    return new NodeRange($from, state.doc.resolve(to - 1), $from.depth)
  })
}

function unwrap(type: NodeType): Command {
  return (state, dispatch) => {
    const { selection, tr } = state
    const around = selection.$from.blockRange(selection.$to, (node) => node.type === type)
    for (const range of around ? [around] : insideSelected(state, type).reverse()) {
      const target = liftTarget(range)
      if (target !== null) tr.lift(range, target)
    }
    if (tr.docChanged) dispatch?.(tr.scrollIntoView())
    return tr.docChanged
  }
}

/** A new node of a type. A table gets three rows of three cells. */
function emptyNode(type: NodeType, attrs: Attrs | undefined): Node | null {
  const isRepeated = type.spec.tableRole === "table" || type.spec.tableRole === "row"
  const child = isRepeated && emptyNode(type.contentMatch.defaultType!, undefined)
  return type.createAndFill(attrs, child ? [child, child, child] : null)
}

/** Insert an empty node. It does not apply where fitting would unwrap the node or drop it. */
function insertNode(type: NodeType, attrs: Attrs | undefined): Command {
  return named((state, dispatch) => {
    const node = emptyNode(type, attrs)
    const tr = node && transactionOf(insertContent(node), state)
    const holdsIt = ({ steps }: Transaction): boolean =>
      steps.some((step) => JSON.stringify(step.toJSON()).includes(`"type":"${type.name}"`))
    const { parent } = state.selection.$from
    // ProseMirror would end a code block early to make room for an image.
    if (
      !tr ||
      !holdsIt(tr) ||
      (type.isInline && parent.inlineContent && !childTypes(parent.type).has(type))
    )
      return false
    dispatch?.(node.isBlock && node.isAtom ? withLineAfter(tr, node) : tr)
    return true
  })
}

/** Values for required attributes, to find out whether a command would apply. */
function trialAttrs(type: NodeType | MarkType, requires: readonly string[]): Attrs {
  const blanks: Record<string, unknown> = { number: 0, boolean: false }
  return Object.fromEntries(
    requires.map((name) => {
      const { values, type: kind = "" } = type.spec.attrs![name] as {
        values?: unknown[]
        type?: string
      }
      return [name, values?.[0] ?? blanks[kind] ?? ""]
    }),
  )
}

/**
 * The commands that a schema supports, by name: one for each mark, each heading level, and each node
 * that is inline or may stand beside a paragraph. So a list has one, and its item has none.
 *
 * A node's shape decides what its command does. A textblock is a type to set. A list, or a container
 * that one paragraph fills, wraps the selection. Anything else is inserted.
 */
export function schemaCommands(adapter: SchemaAdapter): Record<string, EditorCommand> {
  const { schema, codec } = adapter
  const commands: Record<string, EditorCommand> = Object.create(null)
  const add = (
    type: NodeType | MarkType,
    group: EditorCommand["group"],
    make: (attrs?: Attrs) => Command,
    isActive: EditorCommand["isActive"],
    own: Partial<EditorCommand> = {},
  ): void => {
    const requires = Object.entries(type.spec.attrs ?? {})
      .filter(([, spec]) => !("default" in spec))
      .map(([name]) => name)
    const withAttrs = (attrs?: Attrs): Command =>
      withinRules(group === "block" || group === "wrap" ? onLine(make(attrs)) : make(attrs))
    const trial = withAttrs(requires.length ? trialAttrs(type, requires) : undefined)
    // Without its required attributes, a command can still take its mark or wrapper off.
    const run: Command = (state, ...rest) =>
      (!requires.length || (group !== "insert" && isActive(state))) && trial(state, ...rest)
    const command = {
      name: type.name,
      ...uiFor(adapter, type),
      group,
      type,
      requires,
      run,
      isActive,
      ...own,
    }
    commands[command.name] = {
      ...command,
      with: withAttrs,
      isEnabled: (state) => trial(state),
    }
  }

  for (const type of Object.values(schema.marks))
    if (type !== adapter.unknownMark)
      add(
        type,
        "mark",
        (attrs) => named(toggleMark(type, attrs)),
        (state) => hasMark(state, type),
      )

  const types = Object.values(schema.nodes)
  const plain = codec.kinds.byName.get("paragraph")?.type ?? types.find((type) => type.isTextblock)
  // The nodes that hold ordinary blocks. A block that none of them takes is only a part of another.
  const hosts = types.filter((type) => type === schema.topNodeType || childTypes(type).has(plain!))
  const lists = new Set([...codec.kinds.byName.values()].map(({ list }) => list))
  const isList = (node: Node): boolean => lists.has(node.type)
  for (const type of types) {
    if (
      type.isText ||
      [schema.topNodeType, adapter.unknownBlock, adapter.unknownLeaf].includes(type)
    )
      continue
    if (type.isBlock && !hosts.some((host) => childTypes(host).has(type))) continue
    const item = [...codec.kinds.byName.values()].find(({ list }) => list === type)?.type
    const isAround = (state: EditorState): boolean =>
      !!enclosingDepth(state, (node) => node.type === type) ||
      insideSelected(state, type).length > 0
    const textblock = (fixed?: Attrs, own?: Partial<EditorCommand>): void => {
      const isActive = (state: EditorState): boolean => matches(firstTextblock(state), type, fixed)
      const toggle =
        (attrs?: Attrs): Command =>
        (state, dispatch) => {
          const [to, wanted] =
            isActive(state) && !attrs ? [plain!, {}] : [type, { ...fixed, ...attrs }]
          const { attrs: old } = firstTextblock(state)
          if (matches(state.selection.$from.parent, to, wanted) && state.selection.empty)
            return false
          // Attributes that both types have, such as alignment, stay.
          return setBlockType(to, { ...old, ...wanted })(state, dispatch)
        }
      add(type, "block", toggle, isActive, own)
    }
    if (storedName(adapter, type) === "heading" && type.spec.attrs?.level)
      for (let level = 1; level <= 6; level++)
        textblock(
          { level },
          {
            name: `${type.name}${level}`,
            label: `Heading ${level}`,
            key: `Mod-Alt-${level}`,
            inputRule: new RegExp(`^#{${level}}\\s$`),
          },
        )
    else if (type.isTextblock && !isObject(type)) textblock()
    else if (item)
      add(
        type,
        "wrap",
        (attrs) => toggleList({ list: type, item, isList }, attrs),
        (state) => isListActive(state, { list: type, item, isList }),
      )
    else if (
      type.isBlock &&
      holdsBlocks(type) &&
      !isObject(type) &&
      plain &&
      type.contentMatch.matchType(plain)?.validEnd
    )
      add(
        type,
        "wrap",
        (attrs) => (attrs ? wrapIn(type, attrs) : chainCommands(unwrap(type), wrapIn(type))),
        isAround,
      )
    else
      add(
        type,
        "insert",
        (attrs) => insertNode(type, attrs),
        ({ selection }) => selection instanceof NodeSelection && selection.node.type === type,
      )
  }
  return commands
}
