import { spawnSync } from "node:child_process"
import { readFileSync, writeFileSync } from "node:fs"
import ts from "typescript"

// npm run breaks -- [part of a name]
//
// Shows that the simulator can fail. Each break is made in the built library, one at a time, and the
// simulator has to catch it in the way that is named. The source is left alone.

const MERGE = "sync/lineage/merge"

/** Each is `[name, file, text, its replacement, how the oracle has to complain]`, and a set-up if not "long apart". */
const BREAKS = [
  [
    "typing not carried",
    `${MERGE}/passage`,
    "return reach.hasEnd || !places.families.of(source ?? copy).includes(place.after!.holder)",
    "return false",
    "misplaced",
  ],
  [
    "typing one letter off",
    `${MERGE}/landings`,
    "if (!between.length) return landing",
    "if (!between.length) return isText && landing.after.next && !places.isBlock(landing.after.next) ? { ...landing, previous: landing.after.next } : landing",
    "misplaced",
  ],
  [
    "a deletion not carried",
    `${MERGE}/intent`,
    "living.slice(deletion ? 0 : 1)",
    "living.slice(1)",
    "not deleted",
  ],
  [
    "a mark not carried",
    `${MERGE}/marks`,
    "if (claim.value !== undefined) found.set(name, claim)",
    "",
    "styled wrongly: . has mark",
    "long apart, formatting",
  ],
  [
    "a loser not withdrawn",
    `${MERGE}/intent`,
    "living.slice(deletion ? 0 : 1)",
    "(deletion ? living : [])",
    "doubled",
  ],
  [
    "a type or an attribute not carried",
    `${MERGE}/markers`,
    "marker = next\n",
    "\n",
    "styled wrongly: . has (?!mark)",
    "long apart, formatting",
  ],
  [
    "typing left in a peer's new block",
    `${MERGE}/keep-blocks`,
    "if (!keepsOrder || !isAhead) break",
    "if (!isAhead) break",
    "misplaced",
  ],
  [
    "a withdrawal taken for a deletion",
    `${MERGE}/deletions`,
    " && !families.living(strand, change).length",
    "",
    "lost",
  ],
  [
    "nothing finished on opening",
    "sync/engine/finisher",
    "if (!since) return false",
    "if (!since || !examined) return false",
    "a merge is left unfinished|there is more to finish",
  ],
  [
    "a watcher that waits for ever",
    "sync/engine/finisher",
    "!mayWait || isDue ||",
    "!mayWait ||",
    "a merge is left unfinished",
  ],
]

const FUZZ = ["--edits", "5000", "--shrink-seconds", "0"]

const fuzz = (...args) =>
  spawnSync(process.execPath, [...process.execArgv, "test/simulator/fuzz.ts", ...args], {
    encoding: "utf8",
  })

/** The simulator's first complaints that match, each with its scenario and the edits that the run took. */
function complaintsOf(pattern, setup) {
  const { stdout, stderr } = fuzz(...FUZZ, "--setup", `^${setup}$`, "--until", pattern)
  const found = stderr.matchAll(new RegExp(`^(\\{.*)\\n((?:${pattern}).*?)(?= in doc\\(|$)`, "gmu"))
  return [...found].map(([, scenario, text]) => ({
    scenario,
    text: `${text} (${/\d+ edits/.exec(stdout)})`,
  }))
}

for (const [name, file, text, replacement, pattern, setup = "long apart"] of BREAKS) {
  if (!name.includes(process.argv[2] ?? "")) continue
  const [source, built] = [`src/${file}.ts`, `dist/${file}.js`].map((path) =>
    readFileSync(path, "utf8"),
  )
  if (source.split(text).length !== 2) throw new Error(`src/${file}.ts must have “${text}” once`)
  const compilerOptions = { target: "esnext", module: "esnext" }
  const { outputText } = ts.transpileModule(source.replace(text, replacement), { compilerOptions })
  writeFileSync(`dist/${file}.js`, outputText)
  let complaints
  try {
    complaints = complaintsOf(pattern, setup)
  } finally {
    writeFileSync(`dist/${file}.js`, built)
  }
  // A scenario that fails without the break too shows nothing.
  const caught = complaints.find(({ scenario }) => fuzz("--play", scenario).status === 0)
  console.log(`${name}: ${caught ? `caught, as "${caught.text}"` : "NOT CAUGHT"}`)
  if (!caught) process.exitCode = 1
}
