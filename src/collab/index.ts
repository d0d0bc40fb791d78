export { createAnchor, createRangeAnchor, resolveAnchor, resolveRangeAnchor } from "./anchors.js"
export { type Anchor, type RangeAnchor } from "../sync/surface.js"
export {
  addThread,
  commentsPlugin,
  deleteComment,
  deleteThread,
  editComment,
  getThreads,
  reopenThread,
  replyToThread,
  resolveThread,
  threadsAtSelection,
  type CommentsOptions,
  type Thread,
} from "./comments.js"
export { diffView } from "./diff-view.js"
export { diffVersions, type VersionChange, type VersionDiff } from "../sync/surface.js"
export { listVersions, type Version } from "../sync/surface.js"
export type { User } from "./presence-channel.js"
export {
  presencePlugin,
  presentPeers,
  setPresenceUser,
  type PresenceOptions,
  type PresentPeer,
} from "./presence.js"
export type { Comment } from "./thread-store.js"
export { docAt } from "../sync/surface.js"
export { restoreVersion } from "./restore-version.js"
