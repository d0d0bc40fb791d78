import type { PluginSpec } from "prosemirror-state"

export type Append = NonNullable<PluginSpec<unknown>["appendTransaction"]>

/**
 * Wraps an `appendTransaction` that only sets marks, so that it passes over text which is suggested as
 * deleted. The suggestions plugin does that, as `overLiving` in its spec, so it costs nothing without one.
 */
export const passingDeleted =
  (append: Append): Append =>
  (transactions, before, after) => {
    const spec = after.plugins.find((plugin) => plugin.spec.overLiving)?.spec
    return ((spec?.overLiving(append) ?? append) as Append)(transactions, before, after)
  }
