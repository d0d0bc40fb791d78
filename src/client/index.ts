export { connect, type Connection, type ConnectOptions } from "./connect.js"
export { clearJournal } from "../sync/editor/journal-keys.js"
export type { Port } from "../wire/ports.js"
export type { Preview } from "../wire/preview.js"
export { createAnchor, createRangeAnchor, resolveAnchor, resolveRangeAnchor } from "./anchors.js"
export { authorsPlugin, fieldAuthors } from "./authors.js"
export {
  addThread,
  commentsPlugin,
  deleteComment,
  deleteThread,
  editComment,
  reopenThread,
  replyToThread,
  resolveThread,
} from "./comments.js"
export { copyField, diffBranch, suggestBranch } from "./other-documents.js"
export { presencePlugin } from "./presence.js"
export { diffVersions, docAt, inspect, listVersions, restoreVersion } from "./versions.js"
export { presentPeers, setPresenceUser } from "../collab/carets.js"
export { diffView } from "../collab/diff-view.js"
export { getThreads, threadsAtSelection } from "../collab/highlights.js"
