import { SpantreeError, type ErrorCode } from "../../format/errors.js"

/** Gathers what goes wrong while a host is busy, to tell the app once it has come to rest. */
export class Faults {
  private readonly waiting = new Map<string, SpantreeError>()
  private readonly told = new Set<string>()

  /** Something threw. Unless it is one of ours, it becomes the cause of an error with this code. */
  fail(code: ErrorCode, what: string, error: unknown): void {
    const fault = error instanceof SpantreeError ? error : new SpantreeError(code, what, error)
    this.waiting.set(fault.message, fault)
  }

  /** For `reporting`. A stored fault is met again with every edit near it, but is told once. */
  readonly note = (error: SpantreeError, isWriting: boolean): void => {
    if (!isWriting && this.told.has(error.message)) return
    this.told.add(error.message)
    this.waiting.set(error.message, error)
  }

  /** A fault has gone, so it is news if it comes back. */
  forget(error: SpantreeError): void {
    this.told.delete(error.message)
  }

  take(): SpantreeError[] {
    const faults = [...this.waiting.values()]
    this.waiting.clear()
    return faults
  }
}
