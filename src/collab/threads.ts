import type { RangeAnchor } from "../sync/surface.js"

export interface Comment {
  readonly id: string
  readonly author: string
  readonly text: string
  /** Milliseconds since 1970. */
  readonly createdAt: number
  readonly editedAt?: number
}

export interface StoredThread {
  readonly id: string
  readonly anchor: RangeAnchor
  /** The text that it was made on. */
  readonly quote: string
  /** The id of the suggestion that it discusses, which may have had its verdict since. */
  readonly suggestion?: string
  readonly resolved: boolean
  readonly comments: readonly Comment[]
}

export type ThreadRange = { readonly from: number; readonly to: number }

export interface Thread extends StoredThread {
  /** Where it is. Empty once its text is deleted, and null while that text has not arrived. */
  readonly range: ThreadRange | null
}

/** A change to the threads, as plain data. `id` is the thread's. */
export type ThreadEdit = { readonly id: string } & (
  | ({ readonly type: "add"; readonly comment: Comment } & Pick<
      StoredThread,
      "quote" | "suggestion"
    > &
      ThreadRange)
  | { readonly type: "reply"; readonly comment: Comment }
  | { readonly type: "reword"; readonly commentId: string; readonly text: string }
  | { readonly type: "withdraw"; readonly commentId: string }
  | { readonly type: "resolve" | "reopen" | "delete" }
)
