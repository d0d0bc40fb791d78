/** What went wrong, as a stable name. docs/errors.md gives the remedy for each. */
export type ErrorCode =
  | "handle-not-ready"
  | "field-missing"
  | "field-not-text"
  | "field-too-large"
  | "read-only"
  | "too-deep"
  | "invalid-mapping"
  | "invalid-document"
  | "invalid-option"
  | "parser-failed"
  | "write-failed"
  | "receive-failed"
  | "plugin-missing"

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

let listener: ((error: SpantreeError) => void) | undefined

/** Tell of a fault that the translation works around, such as an attribute parser that throws. */
export function report(error: SpantreeError): void {
  listener?.(error)
}

/** Run `task`, and hand `onError` whatever is reported meanwhile. */
export function reporting<T>(onError: (error: SpantreeError) => void, task: () => T): T {
  const outer = listener
  listener = onError
  try {
    return task()
  } finally {
    listener = outer
  }
}

/** Run `task`, and throw the first fault that it reports. */
export function strictly<T>(task: () => T): T {
  return reporting((error) => {
    throw error
  }, task)
}
