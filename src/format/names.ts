/** The start of every name that spantree adds to the format. docs/format.md specifies them all. */
export const EXT = "__ext__spantree."

/** Marker type: closes a table cell, a table, or an inline node with content. */
export const END = `${EXT}end`
/** Marker type: an embed that opens a block inside an inline node, such as a footnote's paragraph. */
export const INNER = `${EXT}inner`
/** Marker type: an invisible embed that holds the document's attributes. */
export const DOC = `${EXT}doc`

/** Attribute key: this item starts a list even if a like one is open. */
export const NEW_LIST = `${EXT}new-list`
/** Attribute key prefix: an attribute of the list that this item starts. */
export const LIST = `${EXT}list.`
/** Attribute key: this marker only opens a container, and shows nothing if nothing is inside. */
export const WRAPS = `${EXT}wraps`
/** Attribute key: this marker was put before text that had none, as a peer may have done too. */
export const ADOPTS = `${EXT}adopts`
/** Attribute key: this marker's block was put, empty, before one that adopts its text. */
export const PRECEDES = `${EXT}precedes`
/** Attribute key prefix: a mark on the marker's node. */
export const MARKED = `${EXT}marked.`
/** Attribute key prefix: a node attribute that the app's parsers leave out. */
export const ATTR = `${EXT}attr.`
/** Attribute key: the stored type that an inner marker stands for, or that an inline end closes. */
export const OF = `${EXT}of`
/** Attribute key of the document's marker: the YAML block that its Markdown file starts with. */
export const FRONT_MATTER = `${EXT}front-matter`
/** Attribute keys: the sort keys of a table's rows and columns. */
export const ROW = `${EXT}row`
export const COLUMN = `${EXT}column`

/** Mark name: the order of overlapping marks of one type, where it is not the sorted one. */
export const ORDER = `${EXT}order`
/** Mark name: the first character of Markdown syntax that has no node, such as a footnote. */
export const VERBATIM = `${EXT}verbatim`
/**
 * Mark name prefix: where text that was stored anew came from. It never shows. Each actor adds an id of
 * its own, since of two marks with one name that come to overlap, Automerge hides one.
 */
export const ORIGIN = `${EXT}origin:`
export const isOriginName = (name: string): boolean => name.startsWith(ORIGIN)

/** Mark name: alone, what suggestions keep from showing. With `.<id>`, a suggestion's note. */
export const SUGGESTION = `${EXT}suggestion`

export const isNoteName = (name: string): boolean =>
  name === SUGGESTION || name.startsWith(`${SUGGESTION}.`)

/** Key prefix: a number that a writer of comments raises, so that repos pass its change on. */
export const EDITS = `${EXT}edits`

/** Start of a change's message: it holds the edit that a script has asked for, and names that request. */
export const REQUEST = `${EXT}request`

/** Start of a change's message: it holds a page's edits, which a worker wrote for it. */
export const PAGE = `${EXT}page`
