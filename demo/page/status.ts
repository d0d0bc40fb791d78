import type { Connection } from "spantree/client"
import type { Delivery } from "./delivery.js"
import { h } from "./dom.js"
import type { Panel } from "./panel.js"

/** How long the server may take to confirm an edit, before the user is warned. */
const PATIENCE_MS = 3000
const REFRESH_MS = 200

/** For each state, a label, and what a wide page has room to add. */
const WORDS = {
  connecting: ["Connecting…", ""],
  synced: ["Online", ""],
  syncing: ["Syncing…", ""],
  waiting: ["Edits waiting", ": the server has not confirmed them"],
  offline: ["Offline", ": the server has all edits"],
  unsynced: ["Offline, unsynced", ": edits are waiting in this browser"],
}
type State = keyof typeof WORDS

function stateOf(delivery: Delivery | undefined, connection: Connection): State {
  if (!delivery) return "connecting"
  const { isConnected, waitingSince } = delivery
  // An edit goes from the page to the worker, and from there to the server.
  const isSynced = !connection.unconfirmed && waitingSince === null
  if (!isConnected || !navigator.onLine) return isSynced ? "offline" : "unsynced"
  if (isSynced) return "synced"
  return waitingSince !== null && Date.now() - waitingSince > PATIENCE_MS ? "waiting" : "syncing"
}

/** A note of whether the user's edits have reached the server. */
export function syncStatus(connection: Connection, delivery: () => Delivery | undefined): Panel {
  const dom = h("span", { class: "status", role: "status" })
  const update = (): void => {
    const [was, state] = [dom.dataset.state, stateOf(delivery(), connection)]
    if (state === was) return
    // A screen reader is not to announce each keystroke's trip.
    const isRoutine = state === "syncing" || (state === "synced" && was === "syncing")
    dom.ariaLive = isRoutine ? "off" : "polite"
    dom.dataset.state = state
    const [label, detail] = WORDS[state]
    dom.title = label + detail
    dom.replaceChildren(h("span", {}, label, h("span", { class: "detail" }, detail)))
  }
  setInterval(update, REFRESH_MS)
  update()
  return { dom, update }
}
