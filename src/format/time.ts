/** The furthest from 1970 that a `Date` can be, in milliseconds. */
const MAX_TIME = 8.64e15

/** Whether a stored value is a number of milliseconds that `new Date` takes. */
export const isTime = (value: unknown): value is number =>
  typeof value === "number" && Math.abs(value) <= MAX_TIME
