import type { Span } from "@automerge/automerge/slim"
import { readMarker, writeMarker, type Marker } from "./marker.js"
import { markSet, NO_MARKS, type MarkSet } from "./marks.js"
import { entriesOf, sameEntries, textOf } from "./values.js"

/** A stretch of the stored sequence under one mark set: some text, or one marker. */
export interface Run {
  readonly value: string | Marker
  readonly marks: MarkSet
}

export function runLength({ value }: Run): number {
  return typeof value === "string" ? value.length : 1
}

/** Some runs as a string with one character for each offset. A marker is a NUL. */
export const spellRuns = (runs: Iterable<Run>): string =>
  Array.from(runs, ({ value }) => (typeof value === "string" ? value : "\0")).join("")

/** Whether an index of some text is between the halves of a surrogate pair, such as an emoji. */
export const splitsPair = (text: unknown, at: number): boolean =>
  typeof text === "string" && text.charCodeAt(at) >> 10 === 0x37

export function cutRun(run: Run, from: number, to: number): Run {
  const { value, marks } = run
  if (typeof value !== "string" || to - from === value.length) return run
  return { value: value.slice(from, to), marks }
}

/** Add a run, joining it to the last one where they are alike. */
export function pushRun(runs: Run[], run: Run): void {
  const last = runs.at(-1)
  if (run.value === "") return
  if (
    typeof last?.value === "string" &&
    typeof run.value === "string" &&
    sameEntries(last.marks, run.marks)
  )
    runs[runs.length - 1] = { value: last.value + run.value, marks: last.marks }
  else runs.push(run)
}

/** Read spans generously. A block span may have `marks` too, though Automerge gives it none. */
export function runsFromSpans(spans: readonly Span[]): Run[] {
  const runs: Run[] = []
  for (const span of spans) {
    const { type, value, marks } = Object(span) as Record<string, unknown>
    pushRun(runs, {
      value: type === "block" ? readMarker(value) : (textOf(value) ?? ""),
      marks: marks ? markSet(entriesOf(marks)) : NO_MARKS,
    })
  }
  return runs
}

export function spansFromRuns(runs: readonly Run[]): Span[] {
  const joined: Run[] = []
  for (const run of runs) pushRun(joined, run)
  return joined.map(({ value, marks }) =>
    typeof value === "string"
      ? { type: "text", value, marks: Object.fromEntries(marks) }
      : { type: "block", value: writeMarker(value) },
  )
}
