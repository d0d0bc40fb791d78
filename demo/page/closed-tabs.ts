import type { Connection } from "spantree/client"
import { showError } from "./dom.js"

/** A tab that is closed writes its entry twice: when it is hidden, and when it is left. */
const SETTLE_MS = 300

/**
 * A tab that is closed leaves its last keystrokes in spantree's journal, for the next connection to
 * the document. So that they need not wait for a reload, this makes one when an entry appears.
 */
export function recoverClosedTabs(url: string, connect: () => Promise<Connection>): void {
  const recover = async (): Promise<void> => (await connect()).close()
  let timer: ReturnType<typeof setTimeout>
  addEventListener("storage", ({ key, newValue }) => {
    if (!newValue || !key?.startsWith("spantree.journal:") || !key.includes(url)) return
    clearTimeout(timer)
    timer = setTimeout(() => recover().catch(showError), SETTLE_MS)
  })
}
