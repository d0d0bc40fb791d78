/** What went wrong, as a stable name. docs/errors.md gives the remedy for each. */
export type ErrorCode =
  | "handle-not-ready"
  | "not-root"
  | "field-missing"
  | "field-not-text"
  | "field-too-large"
  | "read-only"
  | "not-permitted"
  | "too-deep"
  | "invalid-mapping"
  | "invalid-document"
  | "invalid-option"
  | "parser-failed"
  | "write-failed"
  | "receive-failed"
  | "plugin-missing"
  | "duplicate-item"
  | "unknown-item"
  | "invalid-rule"
  | "invalid-attribute"
  | "post-fixer-failed"
  | "invalid-anchor"
  | "unknown-version"
  | "not-a-branch"
  | "unknown-thread"
  | "invalid-comments"
  | "unreadable-markdown"
  | "paste-incomplete"
  | "untrackable-edit"
  | "worker-lost"
  | "document-unavailable"
  | "invalid-preview"
  | "adapter-mismatch"
  | "connection-closed"
  | "field-in-worker"
  | "save-failed"
  | "journal-full"
  | "sync-degraded"

/** The class of every error that spantree throws or reports. */
export class SpantreeError extends Error {
  override readonly name = "SpantreeError"

  constructor(
    readonly code: ErrorCode,
    message: string,
    cause?: unknown,
  ) {
    super(
      cause instanceof Error ? `${message}: ${cause.message}` : message,
      cause === undefined ? undefined : { cause },
    )
  }
}

type FaultListener = (error: SpantreeError, isWriting: boolean) => void

let listener: FaultListener | undefined

/**
 * Tell of a fault that the translation works around, such as an attribute parser that throws.
 * `isWriting` says that something of the document could not be stored because of it.
 */
export function report(error: SpantreeError, isWriting = false): void {
  listener?.(error, isWriting)
}

/** Run `task`, and hand `onError` whatever is reported meanwhile. */
export function reporting<T>(onError: FaultListener, task: () => T): T {
  const outer = listener
  listener = onError
  try {
    return task()
  } finally {
    listener = outer
  }
}

/** Run `task`, and throw if it cannot store something. */
export function strictly<T>(task: () => T): T {
  return reporting((error, isWriting) => {
    if (isWriting) throw error
  }, task)
}

/** Call one of the app's parsers. Null, and reported, if it throws. */
export function tryParser<T>(owner: string, isWriting: boolean, parse: () => T): T | null {
  try {
    return parse()
  } catch (cause) {
    report(new SpantreeError("parser-failed", `A parser of ${owner} threw`, cause), isWriting)
    return null
  }
}
