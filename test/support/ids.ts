import assert from "node:assert/strict"

/** The values of an attribute, on every block that has it. */
export function idsIn(doc, attr = "id") {
  const ids = []
  doc.descendants(({ isBlock, attrs }) => void (isBlock && attr in attrs && ids.push(attrs[attr])))
  return ids
}

export function assertUniqueIds(doc, attr) {
  const ids = idsIn(doc, attr)
  const isBad = (id, i) =>
    !["string", "number"].includes(typeof id) || id === "" || ids.indexOf(id) < i
  assert.deepEqual(ids.filter(isBad), [], `missing or repeated ids in ${doc}`)
}
