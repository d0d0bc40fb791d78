import type { Connection } from "spantree/client"
import { showError } from "./dom.js"

/**
 * The waits before each try. A tab that is closed writes its entry twice, when it is hidden and when it is left.
 * And nobody may take the entry until that tab's worker has ended, which a busy one is slow to do.
 */
const WAITS_MS = [300, 2000, 8000]

/**
 * A tab that is closed leaves its last keystrokes in spantree's journal, for the next connection to
 * the document. So that they need not wait for a reload, this makes one when an entry appears.
 */
export function recoverClosedTabs(url: string, connect: () => Promise<Connection>): void {
  async function recover(key: string): Promise<void> {
    for (const ms of WAITS_MS) {
      await new Promise((resolve) => setTimeout(resolve, ms))
      if (localStorage.getItem(key) === null) return
      ;(await connect()).close()
    }
  }
  addEventListener("storage", ({ key, newValue }) => {
    if (newValue && key?.startsWith("spantree.journal:") && key.includes(url))
      recover(key).catch(showError)
  })
}
