/**
 * How hard to try. Each level gives up more of the stored form to get the rendering right.
 *
 * - `gentle`: leave alone whatever still renders right.
 * - `exact`: write every marker in its standard form, and remove markers that show nothing.
 * - `rewrite`: also store anew whatever a repair shows out of its stored order.
 */
export type Effort = "gentle" | "exact" | "rewrite"
