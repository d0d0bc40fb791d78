import { listOf, type Flag, type ItemDefinition, type ListKey } from "./definition.js"

/** `start` and all that it inherits from, by distance: `[["heading"], ["$block"]]`. No name repeats. */
function ancestry(start: string, inheritsFrom: (name: string) => readonly string[]): string[][] {
  const seen = new Set([start])
  const levels = [[start]]
  for (const level of levels) {
    const next = level.flatMap(inheritsFrom).filter((name) => !seen.has(name) && seen.add(name))
    if (next.length) levels.push(next)
  }
  return levels
}

/**
 * Answers questions from the items' definitions, following their inheritance. Callbacks play no part.
 *
 * An item inherits from others through keys such as `allowWhere`, and those inherit in turn, so each
 * rule has a distance: 0 on the item itself, 1 on what it inherits from, and so on. The nearest rule
 * on a question decides it, and of equally near ones a disallow wins. With no rule the answer is no.
 * So the order in which items are registered does not matter.
 *
 * Say `callout` inherits from `$container`, and `heading` from `$block`. "`$block` is allowed in
 * `$container`" then lets a heading into a callout, at distance 1 + 1. `disallowChildren: "$block"`
 * on the callout is at distance 0 + 1, and overrules it.
 */
export class DeclaredRules {
  /** The answers that `allowsChild` has given. A change to the items needs a new instance. */
  private readonly children = new Map<string, boolean>()

  constructor(private readonly items: ReadonlyMap<string, readonly ItemDefinition[]>) {}

  /** The names that an item's own definitions give under a key. */
  private list(name: string, key: ListKey): string[] {
    return (this.items.get(name) ?? []).flatMap((definition) => listOf(definition[key]))
  }

  /** An item and those it inherits from through `key` or `inheritAllFrom`, by distance. */
  private sources(name: string, key: ListKey): string[][] {
    return ancestry(name, (item) => [...this.list(item, key), ...this.list(item, "inheritAllFrom")])
  }

  /** The verdict of the first level that has one. Within a level, false wins. */
  private static nearest<T>(
    levels: readonly (readonly T[])[],
    verdict: (item: T) => boolean | undefined,
  ): boolean {
    for (const level of levels) {
      const verdicts = (level ?? []).map(verdict)
      if (verdicts.some((given) => given !== undefined)) return !verdicts.includes(false)
    }
    return false
  }

  allowsChild(parent: string, child: string): boolean {
    const key = JSON.stringify([parent, child])
    let allowed = this.children.get(key)
    if (allowed === undefined) {
      // Each pair of a parent's source and a child's source, by the sum of their distances.
      const levels: [string, string][][] = []
      this.sources(parent, "allowContentOf").forEach((parents, i) =>
        this.sources(child, "allowWhere").forEach((children, j) => {
          for (const outer of parents)
            for (const inner of children) (levels[i + j] ??= []).push([outer, inner])
        }),
      )
      const says = (outer: string, inner: string, where: ListKey, what: ListKey): boolean =>
        this.list(inner, where).includes(outer) || this.list(outer, what).includes(inner)
      allowed =
        this.items.has(parent) &&
        this.items.has(child) &&
        DeclaredRules.nearest(levels, ([outer, inner]) =>
          says(outer, inner, "disallowIn", "disallowChildren")
            ? false
            : says(outer, inner, "allowIn", "allowChildren") || undefined,
        )
      this.children.set(key, allowed)
    }
    return allowed
  }

  private ownAttributes(name: string): string[] {
    const defined = (this.items.get(name) ?? []).flatMap(({ attributes }) =>
      Object.keys(attributes ?? {}),
    )
    return [...this.list(name, "allowAttributes"), ...defined]
  }

  /** An item and those whose attributes it inherits, the nearest first. */
  attributeSources(name: string): string[] {
    return this.sources(name, "allowAttributesOf").flatMap((level) => level.sort())
  }

  allowsAttribute(name: string, attribute: string): boolean {
    return DeclaredRules.nearest(this.sources(name, "allowAttributesOf"), (item) =>
      this.list(item, "disallowAttributes").includes(attribute)
        ? false
        : this.ownAttributes(item).includes(attribute) || undefined,
    )
  }

  /** Every attribute that some item names, sorted. */
  allAttributes(): string[] {
    return [...new Set([...this.items.keys()].flatMap((name) => this.ownAttributes(name)))].sort()
  }

  flag(name: string, flag: Flag): boolean {
    return DeclaredRules.nearest(
      this.sources(name, "inheritTypesFrom"),
      (item) =>
        this.items.get(item)?.findLast((definition) => definition[flag] !== undefined)?.[flag],
    )
  }
}
