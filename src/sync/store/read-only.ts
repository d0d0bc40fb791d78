import { readOnlyError, type AnyHandle } from "./handle.js"

/** A handle that follows another, and has no means of writing to it. */
export function readOnlyHandle(handle: AnyHandle): AnyHandle {
  const refuse = (): never => {
    throw readOnlyError(follower)
  }
  const follower: AnyHandle = {
    // By this a store knows that the handle tells of its deletion.
    ...("documentId" in handle && { documentId: handle.documentId }),
    doc: () => handle.doc(),
    isDeleted: () => !!handle.isDeleted?.(),
    on: (event, listener) => handle.on(event, listener),
    off: (event, listener) => handle.off(event, listener),
    isReadOnly: () => true,
    change: refuse,
    changeAt: refuse,
  }
  return follower
}

/** A handle that stands for another, and says that it is read-only while `isViewer` does. */
export function viewerHandle(handle: AnyHandle, isViewer: () => boolean): AnyHandle {
  return {
    ...readOnlyHandle(handle),
    isReadOnly: () => isViewer() || !!handle.isReadOnly?.(),
    change: (...args) => handle.change(...args),
    changeAt: handle.changeAt?.bind(handle),
    update: handle.update?.bind(handle),
  }
}
