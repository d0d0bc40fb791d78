import type { NodeType, ResolvedPos } from "prosemirror-model"

/** The names from an outer item down to an inner one, or the position whose ancestors they are. */
export type ContextLike = string | readonly string[] | ResolvedPos | SchemaContext

/** The name by which rules know a node type: its own, or `$text`, or `$root` for the document. */
export function itemName(type: NodeType): string {
  return type.isText ? "$text" : type === type.schema.topNodeType ? "$root" : type.name
}

/** A place in a document, as the names of the items around it: `$root blockquote paragraph`. */
export class SchemaContext {
  readonly names: readonly string[]

  constructor(context: ContextLike) {
    if (typeof context === "string") this.names = [context]
    else if (context instanceof SchemaContext) this.names = context.names
    else if ("depth" in context)
      this.names = Array.from({ length: context.depth + 1 }, (_, depth) =>
        itemName(context.node(depth).type),
      )
    else this.names = context
  }

  get length(): number {
    return this.names.length
  }

  /** The innermost item. */
  get last(): { name: string } {
    return { name: this.names.at(-1) ?? "" }
  }

  push(name: string): SchemaContext {
    return new SchemaContext([...this.names, name])
  }

  /** Whether the chain ends with these names, given with spaces between. */
  endsWith(query: string): boolean {
    return ` ${this.names.join(" ")}`.endsWith(` ${query}`)
  }

  startsWith(query: string): boolean {
    return `${this.names.join(" ")} `.startsWith(`${query} `)
  }

  includes(query: string): boolean {
    return ` ${this.names.join(" ")} `.includes(` ${query} `)
  }
}
