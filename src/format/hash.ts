/** Twelve base-36 digits from two 31-bit multiplicative hashes. Stored names depend on it. */
export function hash(text: string): string {
  return [0x01000193, 0x5bd1e995]
    .map((factor) => {
      let state = 0x811c9dc5
      for (let i = 0; i < text.length; i++) {
        state = Math.imul(state ^ text.charCodeAt(i), factor)
        state ^= state >>> 15
      }
      return (state >>> 1).toString(36).padStart(6, "0")
    })
    .join("")
}
