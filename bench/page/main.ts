import { measureCollab } from "../collab.js"
import { contenders } from "../contenders.js"
import { measure } from "../measure.js"

// The benchmark's page in Chromium.
window.measureRows = async (names) => {
  const rows = []
  await measure({
    contenders,
    shape: "flat",
    size: 1000,
    only: (name) => names.includes(name),
    onRow: (...row) => rows.push(row),
  })
  return rows
}
window.measureCollab = measureCollab
