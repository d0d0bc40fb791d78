// The plainest model of a field: an array with one element for each character or marker.
// `from` is a unit's offset before any operation, or -1 if it is new.

/** The units of some text, or the one unit of a marker. */
export function unitsOf(value, marks, from = -1) {
  return (typeof value === "string" ? value.split("") : [value]).map((unit, index) => ({
    from: from < 0 ? -1 : from + index,
    value: unit,
    marks: Object.fromEntries(marks),
  }))
}

export function withMark(unit, name, value) {
  const marks = { ...unit.marks, [name]: value }
  if (value === null) delete marks[name]
  return { ...unit, marks }
}

/** The units after one operation. */
export function applyOp(units, op) {
  const { kind, at, size, name, value } = op
  if (kind === "insert") return units.toSpliced(at, 0, ...unitsOf(value, op.marks ?? []))
  if (kind === "delete") return units.toSpliced(at, size)
  if (kind === "marker") return units.with(at, { ...units[at], value })
  return units.map((unit, i) => (i >= at && i < at + size ? withMark(unit, name, value) : unit))
}
