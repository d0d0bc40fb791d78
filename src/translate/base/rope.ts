// The list that holds a mirror's lines. Its state is a tree in which all items are at one depth, no
// node has more than `BRANCHES` children, and each node knows the sums of the measures below it. One
// descent therefore finds an item by index, by stored offset or by position, and gives the other two.
// `splice` copies only the nodes on its way, so earlier ropes stay valid. Small nodes are not merged.
//
//   items   A (length 3, size 3)   B (length 2, size 5)   C (length 4, size 5)
//   find("length", 5) passes A and B, and gives C with index 2, offset 5 and pos 8.

/** What a rope adds up: items, stored units, ProseMirror positions, and document markers. */
export interface Measures {
  readonly count: number
  readonly length: number
  readonly size: number
  readonly docMarkers: number
}

/** An item with the sums of those before it. */
export interface Located<T> {
  readonly line: T
  readonly index: number
  readonly offset: number
  readonly pos: number
}

const BRANCHES = 32

/** Share children out evenly among as few nodes as can hold them. */
function chunk<T extends Measures>(children: readonly (Rope<T> | T)[]): Rope<T>[] {
  const count = Math.ceil(children.length / BRANCHES)
  if (count === 1) return [new Rope(children)]
  const edge = (i: number): number => Math.floor((i * children.length) / count)
  return Array.from({ length: count }, (_, i) => new Rope(children.slice(edge(i), edge(i + 1))))
}

/** An immutable B-tree of items, searchable by any of their measures. Edits share what they skip. */
export class Rope<T extends Measures> implements Measures {
  readonly count: number = 0
  readonly length: number = 0
  readonly size: number = 0
  readonly docMarkers: number = 0

  constructor(private readonly children: readonly (Rope<T> | T)[] = []) {
    for (const child of children) {
      this.count += child.count
      this.length += child.length
      this.size += child.size
      this.docMarkers += child.docMarkers
    }
  }

  /** The item that holds unit `at` of a measure, or the last item if there is no such unit. */
  find(measure: keyof Measures, at: number): Located<T> {
    let [index, offset, pos] = [0, 0, 0]
    let { children } = this
    for (;;) {
      let i = 0
      for (; i < children.length - 1 && at >= children[i][measure]; i++) {
        const child = children[i]
        at -= child[measure]
        index += child.count
        offset += child.length
        pos += child.size
      }
      const line = children[i]
      if (!(line instanceof Rope)) return { line, index, offset, pos }
      children = line.children
    }
  }

  get(index: number): T {
    return this.find("count", index).line
  }

  slice(from: number, to: number, into: T[] = []): T[] {
    let start = 0
    for (const child of this.children) {
      if (start >= to) break
      if (start + child.count > from) {
        if (child instanceof Rope) child.slice(from - start, to - start, into)
        else into.push(child)
      }
      start += child.count
    }
    return into
  }

  splice(from: number, to: number, items: readonly T[]): Rope<T> {
    let level = this.replace(from, to, items)
    while (level.length > 1) level = chunk(level)
    return level[0] ?? new Rope()
  }

  /** The nodes, none or several, that take this one's place. The first child concerned gets `items`. */
  private replace(from: number, to: number, items: readonly T[]): Rope<T>[] {
    const { children } = this
    if (!(children[0] instanceof Rope))
      return chunk(children.slice(0, from).concat(items, children.slice(to)))
    const result: Rope<T>[] = []
    let start = 0
    let rest: readonly T[] | null = items
    for (const child of children as Rope<T>[]) {
      const end = start + child.count
      const first: boolean = !!rest && (from < end || end === this.count)
      if (first || (start < to && end > from))
        for (const part of child.replace(Math.max(from - start, 0), to - start, rest ?? []))
          result.push(part)
      else result.push(child)
      if (first) rest = null
      start = end
    }
    return chunk(result)
  }
}
