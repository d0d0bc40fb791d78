export {
  createAnchor,
  createRangeAnchor,
  resolveAnchor,
  resolveRangeAnchor,
  type Anchor,
  type RangeAnchor,
} from "./anchors.js"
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
export { diffVersions, type VersionChange, type VersionDiff } from "./diff.js"
export { listVersions, type Version } from "./history.js"
export type { User } from "./presence-channel.js"
export {
  presencePlugin,
  presentPeers,
  setPresenceUser,
  type PresenceOptions,
  type PresentPeer,
} from "./presence.js"
export type { Comment } from "./thread-store.js"
export { docAt, restoreVersion } from "./versions.js"
