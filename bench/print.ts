/** The columns whose failure fails the benchmark. */
const OWN = ["floor", "spantree", "batched", "worker"]

/** The floor is the cost without a binding: the bare Automerge call, and the view's own update. */
const titleOf = (name) => (name === "floor" ? "Automerge + view" : name)

const round = (value) =>
  typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(3)) : value

const line = (cells) => console.log(`| ${cells.map(round).join(" | ")} |`)

function head(title, names) {
  console.log(`\n${title}\n`)
  line(["", ...names])
  line(["---", ...names.map(() => "--:")])
}

function failed(name, { failure }) {
  if (failure && OWN.includes(name)) process.exitCode = 1
  return failure?.slice(0, 80)
}

export function printFigures(title, figures) {
  console.log(
    `\n${title}:`,
    JSON.stringify(figures, (_, value) => round(value)),
  )
}

export async function printActions(title, names, rows) {
  const columns = ["floor", ...names]
  head(`${title}, median ms`, [...columns.map(titleOf), "spantree's ratio", "samples"])
  for await (const [action, results] of rows)
    line([
      action,
      ...columns.map((name) => failed(name, results[name]) ?? results[name].ms),
      results.spantree?.ratio?.toFixed(2),
      columns.map((name) => results[name].samples ?? 0).join(" "),
    ])
}

export async function printTrace(title, rows) {
  head(title, ["ms per edit", "follower, s", "bytes saved"])
  for await (const [name, result] of rows)
    line([titleOf(name), failed(name, result) ?? result.perEdit, result.following, result.saved])
}

/** `rows` has, for each row's name, a figure for each column's. */
export function printTable(title, rows) {
  const names = Object.keys(Object.values(rows)[0])
  head(title, names)
  for (const [name, row] of Object.entries(rows))
    line([name, ...names.map((column) => row[column])])
}
