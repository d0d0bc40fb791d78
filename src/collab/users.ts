export interface User {
  readonly name: string
  /** A CSS colour. */
  readonly color: string
}

/** Another editor on the same field. */
export interface PresentPeer {
  readonly id: string
  readonly user: User
  /** Null while the text that it is in has not arrived. */
  readonly selection: { readonly anchor: number; readonly head: number } | null
}

const MAX_NAME = 100
const FALLBACK_COLOR = "#666666"
const COLOR =
  /^(#([\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})|[a-z]{3,20}|(rgba?|hsla?|oklch|oklab|hwb)\([\d\s.,%/deg-]{1,60}\))$/i

export function checkedUser(value: unknown): User | null {
  const { name, color } = Object(value) as Record<string, unknown>
  if (typeof name !== "string") return null
  return {
    name: name.slice(0, MAX_NAME),
    color: typeof color === "string" && COLOR.test(color) ? color : FALLBACK_COLOR,
  }
}
