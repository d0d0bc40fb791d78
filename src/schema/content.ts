import type { ContentMatch, NodeType } from "prosemirror-model"

export function edgesOf(match: ContentMatch): { type: NodeType; next: ContentMatch }[] {
  return Array.from({ length: match.edgeCount }, (_, i) => match.edge(i))
}

const cache = new WeakMap<NodeType, ReadonlySet<NodeType>>()

/** The types that may stand somewhere in a node of this type. */
export function childTypes(parent: NodeType): ReadonlySet<NodeType> {
  let types = cache.get(parent)
  if (!types) {
    const found = new Set<NodeType>()
    const matches = new Set([parent.contentMatch])
    for (const match of matches)
      for (const { type, next } of edgesOf(match)) {
        found.add(type)
        matches.add(next)
      }
    cache.set(parent, (types = found))
  }
  return types
}

/** Whether nodes of this type hold blocks. */
export function holdsBlocks(type: NodeType): boolean {
  return !type.isLeaf && !type.inlineContent
}
