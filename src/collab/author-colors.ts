import {
  Plugin,
  PluginKey,
  type EditorState,
  type PluginView,
  type Transaction,
} from "prosemirror-state"
import { Decoration, type EditorView } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { isRemote } from "../sync/editor/state.js"
import type { AuthorRange, AuthorWatch } from "../sync/surface.js"
import { blankTree, decorationsOf, treeAfter, withAuthors, type AuthorTree } from "./author-tree.js"
import { checkedUser } from "./users.js"

// The state and the decorations of the authors plugin. What reads the authors is in authors.ts for a
// handle, and in client/authors.ts for a worker.

export interface AuthorsOptions {
  /** The name to show for an author. By default it is the author itself. */
  nameOf?: (author: string) => string
  /** An author's CSS colour. By default authors get theirs in the order in which they appear. */
  colorOf?: (author: string) => string | undefined
}

export interface AuthorNews {
  /** The authors of some text, in document order. All other text keeps its own. */
  readonly ranges: readonly AuthorRange[]
  /** The author of what is typed in this editor. */
  readonly own?: string
}

/** What is known of the authors of one state's document. A source may add to it in place. */
export interface KnownAuthors {
  tree: AuthorTree
  own?: string
  /** Only where the document is on this thread. */
  watch?: AuthorWatch
}

/** Where an authors plugin gets its authors from. */
export interface AuthorSource {
  /** Gives the watch after a transaction that has changed the document. */
  follow?(known: KnownAuthors, tr: Transaction): AuthorWatch | undefined
  /** Bring a state's authors up to date, if that can be done at once. */
  refine?(known: KnownAuthors, state: EditorState): void
  view(view: EditorView): PluginView
}

export const authorsKey = new PluginKey<KnownAuthors>("spantree-authors")

// Their numbers have no common factor, so the first 35 authors all differ, and the first 5 in both.
const COLORS = ["#1857b8", "#b3261e", "#1a7f37", "#8250df", "#bc4c00", "#1b7c83", "#bf3989"]
const LINES = ["solid", "dashed", "double", "dotted", "wavy"]

function decorator({
  nameOf = String,
  colorOf,
}: AuthorsOptions): (range: AuthorRange) => Decoration {
  if (typeof nameOf !== "function" || typeof (colorOf ?? nameOf) !== "function")
    throw new SpantreeError("invalid-option", "nameOf and colorOf are functions of an author")
  const looks = new Map<string, number>()
  return ({ from, to, author }) => {
    const look = looks.get(author) ?? looks.set(author, looks.size).size - 1
    const wanted = colorOf?.(author) ?? COLORS[look % COLORS.length]
    const { name, color } = checkedUser({ name: String(nameOf(author) ?? author), color: wanted })!
    return Decoration.inline(from, to, {
      class: "spantree-author",
      title: name,
      "data-author": author,
      style: `--spantree-author-color: ${color}; --spantree-author-line: ${LINES[look % LINES.length]}`,
    })
  }
}

export function colorsPlugin(options: AuthorsOptions, source: AuthorSource): Plugin {
  const decorate = decorator(options ?? {})
  return new Plugin<KnownAuthors>({
    key: authorsKey,
    state: {
      init: (_, { doc }) => ({ tree: blankTree(doc) }),
      apply(tr, known) {
        const news = tr.getMeta(authorsKey) as AuthorNews | undefined
        if (!tr.docChanged && !news) return known
        const author = isRemote(tr) ? undefined : known.own
        let { tree } = known
        tr.mapping.maps.forEach((map, index) => {
          tree = treeAfter(tree, tr.docs[index + 1] ?? tr.doc, map, author)
        })
        return {
          tree: news ? withAuthors(tree, news.ranges) : tree,
          own: news?.own ?? known.own,
          watch: tr.docChanged ? source.follow?.(known, tr) : known.watch,
        }
      },
    },
    props: {
      decorations(state) {
        const known = authorsKey.getState(state)!
        // A host may pair the plugin's state with another document.
        if (known.tree.size !== state.doc.nodeSize)
          Object.assign(known, { tree: blankTree(state.doc), watch: undefined })
        source.refine?.(known, state)
        return decorationsOf(known.tree, state.doc, decorate)
      },
    },
    view: (view) => source.view(view),
  })
}
