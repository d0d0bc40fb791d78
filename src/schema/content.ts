import type { ContentMatch, NodeType } from "prosemirror-model"

export function edgesOf(match: ContentMatch): { type: NodeType; next: ContentMatch }[] {
  return Array.from({ length: match.edgeCount }, (_, i) => match.edge(i))
}

/** Every state of a type's content expression. */
export function statesOf({ contentMatch }: NodeType): ContentMatch[] {
  const states = new Set([contentMatch])
  for (const state of states) for (const { next } of edgesOf(state)) states.add(next)
  return [...states]
}

const cache = new WeakMap<NodeType, ReadonlySet<NodeType>>()

/** The types that may stand somewhere in a node of this type. */
export function childTypes(parent: NodeType): ReadonlySet<NodeType> {
  let types = cache.get(parent)
  if (!types) {
    types = new Set(statesOf(parent).flatMap((state) => edgesOf(state).map(({ type }) => type)))
    cache.set(parent, types)
  }
  return types
}

/** Whether nodes of this type hold blocks. */
export function holdsBlocks(type: NodeType): boolean {
  return !type.isLeaf && !type.inlineContent
}
