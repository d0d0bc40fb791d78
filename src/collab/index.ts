export { createAnchor, createRangeAnchor, resolveAnchor, resolveRangeAnchor } from "./anchors.js"
export { type Anchor, type RangeAnchor } from "../sync/surface.js"
export {
  addThread,
  commentsPlugin,
  deleteComment,
  deleteThread,
  editComment,
  reopenThread,
  replyToThread,
  resolveThread,
  type CommentsOptions,
} from "./comments.js"
export { authorsPlugin } from "./authors.js"
export type { AuthorsOptions } from "./author-colors.js"
export { fieldAuthors, type AuthorRange } from "../sync/surface.js"
export { copyField, type CopyOptions } from "./copy-field.js"
export { diffBranch, suggestBranch } from "../sync/surface.js"
export { diffView } from "./diff-view.js"
export { diffVersions, type VersionChange, type VersionDiff } from "../sync/surface.js"
export { listVersions, type Version, type VersionOptions } from "../sync/surface.js"
export { getThreads, threadsAtSelection } from "./highlights.js"
export type { PresentPeer, User } from "./users.js"
export { presentPeers, setPresenceUser } from "./carets.js"
export { presencePlugin, type PresenceOptions } from "./presence.js"
export type { Comment, Thread } from "./threads.js"
export { docAt } from "../sync/surface.js"
export { restoreVersion } from "./restore-version.js"
