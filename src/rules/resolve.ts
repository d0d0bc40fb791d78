import { listOf, type Flag, type ItemDefinition, type List } from "./definition.js"

/** Follow links outwards from `start`. Gives the names at each distance, each name once. */
function ancestry(start: string, linksOf: (name: string) => readonly string[]): string[][] {
  const seen = new Set([start])
  const levels = [[start]]
  for (const level of levels) {
    const next = level.flatMap(linksOf).filter((name) => !seen.has(name) && seen.add(name))
    if (next.length) levels.push(next)
  }
  return levels
}

/**
 * The declared rules with their inheritance worked out. The nearest rule that speaks decides, and of
 * equally near ones a disallow wins. Nothing depends on the order of the definitions.
 */
export class ResolvedRules {
  private readonly children = new Map<string, boolean>()

  constructor(private readonly items: ReadonlyMap<string, readonly ItemDefinition[]>) {}

  private list(name: string, key: List): string[] {
    return (this.items.get(name) ?? []).flatMap((definition) => listOf(definition[key]))
  }

  private sources(name: string, key: List): string[][] {
    return ancestry(name, (item) => [...this.list(item, key), ...this.list(item, "inheritAllFrom")])
  }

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
      const levels: [string, string][][] = []
      this.sources(parent, "allowContentOf").forEach((parents, i) =>
        this.sources(child, "allowWhere").forEach((children, j) => {
          for (const outer of parents)
            for (const inner of children) (levels[i + j] ??= []).push([outer, inner])
        }),
      )
      const says = (outer: string, inner: string, where: List, what: List): boolean =>
        this.list(inner, where).includes(outer) || this.list(outer, what).includes(inner)
      allowed =
        this.items.has(parent) &&
        this.items.has(child) &&
        ResolvedRules.nearest(levels, ([outer, inner]) =>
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

  /** The items that one takes its attributes from, itself first. */
  attributeSources(name: string): string[] {
    return this.sources(name, "allowAttributesOf").flatMap((level) => level.sort())
  }

  allowsAttribute(name: string, attribute: string): boolean {
    return ResolvedRules.nearest(this.sources(name, "allowAttributesOf"), (item) =>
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
    return ResolvedRules.nearest(
      this.sources(name, "inheritTypesFrom"),
      (item) =>
        this.items.get(item)?.findLast((definition) => definition[flag] !== undefined)?.[flag],
    )
  }
}
