/** How hard to try. Each level gives up more of the stored form to get the rendering right. */
export enum Effort {
  /** Leave alone whatever still renders right. */
  Gentle,
  /** Write every marker in its standard form, and remove markers that show nothing. */
  Exact,
  /** Also store anew whatever a repair shows out of its stored order. */
  Rewrite,
}
