import type * as A from "@automerge/automerge/slim"

// Automerge's two classes of values, without importing Automerge, so that a page whose document is
// in a worker can read attributes too. Such a page gets stand-ins. Every module that hands values to
// Automerge, or to an app that has it, first calls `adoptScalars`.

const STRING = Symbol.for("_am_immutableString")
const COUNTER = Symbol.for("_am_counter")

class StandInString {
  readonly [STRING] = true
  constructor(readonly val: string) {}
  toString(): string {
    return this.val
  }
  toJSON(): string {
    return this.val
  }
}

class StandInCounter {
  readonly [COUNTER] = true
  constructor(readonly value: number) {}
  valueOf(): number {
    return this.value
  }
  toJSON(): number {
    return this.value
  }
}

type Classes = Pick<typeof A, "ImmutableString" | "Counter">

let classes = { ImmutableString: StandInString, Counter: StandInCounter } as unknown as Classes

export function adoptScalars(automerge: Classes): void {
  classes = automerge
}

export const immutableString = (text: string): A.ImmutableString =>
  new classes.ImmutableString(text)

export const counter = (value: number): A.Counter => new classes.Counter(value)

export const isImmutableString = (value: object): boolean => Object.hasOwn(value, STRING)

export const isCounter = (value: object): boolean => Object.hasOwn(value, COUNTER)
