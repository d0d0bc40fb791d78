import type { EditorState, Plugin } from "prosemirror-state"
import type { Mapping } from "prosemirror-transform"
import type { EditorView } from "prosemirror-view"
import {
  authorsKey,
  colorsPlugin,
  type AuthorNews,
  type AuthorsOptions,
} from "../collab/author-colors.js"
import { mapAuthors } from "../collab/author-tree.js"
import type { AuthorRange } from "../sync/versions/field-authors.js"
import type { WorkerNews } from "../wire/messages.js"
import { ask, callOn, type Mapper } from "./calls.js"
import type { Connection } from "./connect.js"
import { Watcher } from "./watcher.js"

// The functions of `spantree/collab` by the same names.

const mapAll = (ranges: readonly AuthorRange[], { maps }: Mapping): AuthorRange[] =>
  maps.reduce(mapAuthors, [...ranges])

class PageAuthors extends Watcher {
  constructor(view: EditorView) {
    super(view, authorsKey)
    this.opened()
  }

  opened(): void {
    this.link.watch({ authors: true })
  }

  protected metaFor({ authors }: WorkerNews, _: Mapper, mapping: Mapping): AuthorNews | undefined {
    if (!authors) return
    // The worker leaves typing to the page, which did not know its author until now.
    if (mapping.maps.length && authors.own !== authorsKey.getState(this.view.state)!.own)
      this.opened()
    return { ...authors, ranges: mapAll(authors.ranges, mapping) }
  }

  override destroy(): void {
    super.destroy()
    this.link.watch({ authors: null })
  }
}

/** Colours and underlines text by its author, and names them on hover. */
export function authorsPlugin(options: AuthorsOptions = {}): Plugin {
  return colorsPlugin(options, { view: (view) => new PageAuthors(view) })
}

/** Who wrote each piece of the text. Positions are those of the state, or of the connection's document now. */
export async function fieldAuthors(field: Connection | EditorState): Promise<AuthorRange[]> {
  if (!(field && "plugins" in field)) return ask(field, { name: "authors" })
  const { value, mapping } = await callOn<AuthorRange[]>(field, () => ({ name: "authors" }))
  return mapAll(value, mapping.invert())
}
