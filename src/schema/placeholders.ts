import type { Attrs, TagParseRule } from "prosemirror-model"
import { entriesOf, parseJson, toPortable } from "../format/values.js"
import { withDomAttrs } from "./dom.js"
import type { MappedMarkSpec, MappedNodeSpec, MappedSchemaSpec } from "./spec.js"

// The two nodes and the mark that show what a schema does not know. Each holds the stored data in
// one attribute, in portable form, and in one DOM attribute, so that it survives the clipboard.

function parseRule(domAttr: string, attr: string): TagParseRule {
  return {
    tag: `[${domAttr}]`,
    priority: 100,
    getAttrs: (element): Attrs => ({ [attr]: parseJson(element.getAttribute(domAttr)) ?? null }),
  }
}

/** A peer can store a placeholder itself, with any value in it, and plain JSON has no big integers. */
function carriedJson(data: unknown): string {
  return JSON.stringify(data, (_, value) => (typeof value === "bigint" ? toPortable(value) : value))
}

function label(data: unknown): string {
  const type = new Map(entriesOf(data)).get("type")
  return typeof type === "string" ? type : "unknown"
}

/** Equip a container node to stand for unknown blocks. */
function unknownBlockSpec(base: MappedNodeSpec): MappedNodeSpec {
  return {
    defining: true,
    ...base,
    automerge: { unknownBlock: true },
    attrs: { ...base.attrs, unknownBlock: { default: null } },
    parseDOM: [parseRule("data-spantree-block", "unknownBlock"), ...(base.parseDOM ?? [])],
    toDOM: (node) =>
      withDomAttrs(base.toDOM?.(node) ?? ["div", 0], (attrs) => ({
        "data-unknown-block": "true",
        ...attrs,
        "data-spantree-block": carriedJson(node.attrs.unknownBlock),
      })),
  }
}

const unknownLeafSpec: MappedNodeSpec = {
  inline: true,
  atom: true,
  draggable: true,
  attrs: { unknownBlock: { default: null } },
  parseDOM: [parseRule("data-spantree-embed", "unknownBlock")],
  toDOM: ({ attrs }) => [
    "span",
    {
      "data-spantree-embed": carriedJson(attrs.unknownBlock),
      role: "img",
      "aria-label": label(attrs.unknownBlock),
      title: label(attrs.unknownBlock),
    },
    "\u2b1a",
  ],
}

const unknownMarkSpec: MappedMarkSpec = {
  inclusive: false,
  attrs: { unknownMarks: { default: null } },
  parseDOM: [parseRule("data-spantree-marks", "unknownMarks")],
  toDOM: ({ attrs }) => ["span", { "data-spantree-marks": carriedJson(attrs.unknownMarks) }, 0],
}

/**
 * The specs that show unknown content, for an editor that builds its schema itself. Add them last,
 * under these names. They suit a schema with the groups `block` and `inline`.
 */
export const placeholderSpecs: {
  readonly unknownBlock: MappedNodeSpec
  readonly unknownLeaf: MappedNodeSpec
  readonly unknownMark: MappedMarkSpec
} = {
  unknownBlock: /* @__PURE__ */ unknownBlockSpec({ group: "block", content: "block+" }),
  unknownLeaf: { ...unknownLeafSpec, group: "inline" },
  unknownMark: unknownMarkSpec,
}

type NodeSpecs = MappedSchemaSpec["nodes"]

const wordsOf = (text: string | undefined): string[] => text?.match(/\w+/g) ?? []

/** Whether a node's content expression names an inline node, or a group that has one. */
function holdsInline(nodes: NodeSpecs, { content }: MappedNodeSpec): boolean {
  return Object.entries(nodes).some(
    ([name, { inline, group }]) =>
      (inline || name === "text") &&
      [name, ...wordsOf(group)].some((word) => wordsOf(content).includes(word)),
  )
}

/**
 * The name of the container that carries unknown blocks: the app's own, or else the built-in one.
 * A textblock cannot be that container, since an unknown block may have blocks inside it.
 */
export function unknownBlockName(nodes: NodeSpecs): string {
  const isTextblock = (name: string): boolean => !!nodes[name] && holdsInline(nodes, nodes[name])
  const chosen = Object.keys(nodes).find((name) => nodes[name].automerge?.unknownBlock)
  if (chosen && !isTextblock(chosen)) return chosen
  return chosen && isTextblock("unknownBlock") ? "unknownContainer" : "unknownBlock"
}

/** Add the placeholders to a schema: blocks where paragraphs go, and embeds in paragraphs. */
export function withPlaceholders(spec: MappedSchemaSpec): MappedSchemaSpec {
  const nodes = { ...spec.nodes }
  const groupsOf = (name: string): string[] => nodes[name]?.group?.split(" ") ?? []
  const mentions = (name: string, words: string[]): boolean =>
    wordsOf(nodes[name]?.content).some((word) => words.includes(word))
  const admit = (name: string, words: string[], placeholder: string): void => {
    const content = nodes[name]?.content?.replace(/\w+/g, (word) =>
      words.includes(word) ? `(${word} | ${placeholder})` : word,
    )
    if (content) nodes[name] = { ...nodes[name], content }
  }

  const inline = ["text", ...groupsOf("text")]
  const textblocks = Object.keys(nodes).filter((n) => !nodes[n].inline && mentions(n, inline))
  const paragraph =
    textblocks.find((name) => name === "paragraph") ??
    textblocks.find((name) => nodes[name].group) ??
    textblocks[0]
  const top = spec.topNode ?? "doc"
  const block = unknownBlockName(nodes)
  const groups = groupsOf(paragraph)

  if (!nodes[block]) {
    const inner = [...(groups.length ? groups : [paragraph ?? top]), block].join(" | ")
    nodes[block] = { content: `(${inner})+` }
    // Where the container has no place, an unknown block shows as a paragraph, and stays as stored.
    if (nodes[paragraph]?.automerge?.unknownBlock) nodes[block].shownAsParagraph = true
    else {
      nodes[block].group = nodes[paragraph]?.group
      if (!mentions(top, groups)) admit(top, [paragraph], block)
    }
  }
  // Only the container keeps the key, so that the resulting schema can be adapted again.
  for (const [name, node] of Object.entries(nodes))
    if (node.automerge?.unknownBlock)
      nodes[name] = { ...node, automerge: { ...node.automerge, unknownBlock: false } }
  nodes[block] = unknownBlockSpec(nodes[block])
  nodes.unknownLeaf = { ...unknownLeafSpec, group: nodes.text?.group }
  if (!mentions(paragraph, [...inline.slice(1), "unknownLeaf"]) && !nodes[paragraph]?.code)
    admit(paragraph, ["text"], "unknownLeaf")

  return { ...spec, nodes, marks: { ...spec.marks, unknownMark: unknownMarkSpec } }
}
