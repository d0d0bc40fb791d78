import { parseJson, textOf } from "./values.js"

// Automerge cannot move text, so a drag or an undone deletion stores a copy. The copy gets a mark
// whose value says which old units it stands for. docs/format.md specifies that value.
//
//   "beta" had the ids 7@aa to 10@aa. Actor bb drags it, and the copy gets 40@bb to 43@bb:
//   {"moves":[{"heads":["9f…"],"at":40,"actors":["bb","aa"],"runs":[[40,1,7,4]]}]}

/** `count` units with rising counters, from `source` on, were stored anew from `copy` on. */
export type MovedRun = readonly [copy: number, sourceActor: number, source: number, count: number]

/** Some units that stood side by side, and whose copies do. */
export interface Move {
  /** The version that they were taken from. Edits that it lacks are not in the copy. */
  readonly heads: readonly string[]
  /** The counter of the first operation of the change that made the copy. A later move wins. */
  readonly at: number
  /** The actor of the copy, and then any others that `runs` refer to. */
  readonly actors: readonly string[]
  readonly runs: readonly MovedRun[]
  /**
   * For the copies whose sources are copies too, the first units of their families. Versions 1 and 2
   * of the format do not have this.
   */
  readonly roots?: readonly MovedRun[]
  /** All the text of a block went, and this has its start, so what was typed before it goes too. */
  readonly start?: boolean
  /** The same for the end. */
  readonly end?: boolean
  /** No user made it. It finishes a merge, by taking text to where it belongs. */
  readonly carried?: boolean
  /** The copy was suggested, and has been accepted. It stays a family of its own, and is stored apart. */
  readonly accepted?: boolean
}

/** The value of one mark. */
export interface OriginRecord {
  /** The move that made the marked units, and then earlier ones that made their sources. */
  readonly moves: readonly Move[]
  /** Versions whose marks have the earlier moves that there was no room for. */
  readonly more: readonly (readonly string[])[]
  /** The `roots` of its move are sure, so its families can be known without those versions. */
  readonly rooted?: boolean
}

/** The most that one move may hold. A longer stretch is written as several, which overlap by a unit. */
export const MAX_MOVE = { runs: 24, units: 2000 }

/** The id of the first operation of the change that made a move. The moves of one change share it. */
export const changeIdOf = ({ at, actors }: Move): string => `${at}@${actors[0]}`

export const counterOf = (id: string): number => parseInt(id)
export const actorIn = (id: string): string => id.slice(id.indexOf("@") + 1)

/** The ids of a move's units in order: the old ones, or those of the copy. */
export function idsOf({ actors, runs }: Move, side: "source" | "copy"): string[] {
  return runs.flatMap(([copy, actor, source, count]) =>
    Array.from({ length: count }, (_, i) =>
      side === "copy" ? `${copy + i}@${actors[0]}` : `${source + i}@${actors[actor]}`,
    ),
  )
}

const isList = (value: unknown, holds: (item: unknown) => boolean): value is unknown[] =>
  Array.isArray(value) && value.every(holds)
const matches = (pattern: RegExp) => (value: unknown) =>
  typeof value === "string" && pattern.test(value)
const isHeads = (value: unknown): value is string[] => isList(value, matches(/^[0-9a-f]{64}$/))
/** Automerge panics on a counter of more than 32 bits. */
const isCounter = (value: unknown): boolean =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) < 2 ** 32 - MAX_MOVE.units

function readMove(value: unknown): Move[] {
  const given = Object(value) as Record<string, unknown>
  const { heads, at, actors, runs, roots, start, end, carried } = given
  if (!isHeads(heads) || !isCounter(at) || !isList(actors, matches(/^([0-9a-f]{2})+$/))) return []
  const isRun = (run: unknown): boolean => {
    if (!isList(run, isCounter) || run.length !== 4) return false
    const [copy, actor, source, count] = run as number[]
    // A copy is younger than its source, so following moves never goes round in a circle.
    return source < copy && (at as number) <= copy && actor < actors.length && count > 0
  }
  const areRuns = (all: unknown): all is MovedRun[] =>
    isList(all, isRun) &&
    (all as MovedRun[]).reduce((sum, run) => sum + run[3], 0) <= MAX_MOVE.units
  if (!areRuns(runs) || !runs.length || runs.length > MAX_MOVE.runs) return []
  return [
    {
      heads,
      at,
      actors,
      runs,
      roots: areRuns(roots) ? roots : undefined,
      start: start === true || undefined,
      end: end === true || undefined,
      carried: carried === true || undefined,
    } as Move,
  ]
}

/** Any peer may have written the value, so what is malformed is passed over. */
export function readOriginRecord(value: unknown): OriginRecord {
  const { moves, accepted, more, rooted } = Object(parseJson(textOf(value) ?? null)) as Record<
    string,
    unknown
  >
  const [plain, suggested] = [moves, accepted].map((all) =>
    Array.isArray(all) ? all.flatMap(readMove) : [],
  )
  return {
    moves: [...suggested.map((move) => ({ ...move, accepted: true })), ...plain],
    more: Array.isArray(more) ? more.filter(isHeads) : [],
    rooted: rooted === true,
  }
}

export function writeOriginRecord({ moves, more, rooted }: OriginRecord): string {
  const accepted = moves.flatMap(({ accepted, ...move }) => (accepted ? move : []))
  return JSON.stringify({
    moves: moves.filter((move) => !move.accepted),
    accepted: accepted.length ? accepted : undefined,
    more: more.length ? more : undefined,
    rooted: (more.length > 0 && rooted) || undefined,
  })
}
