/** Some base-36 digits that nobody else will come up with. Each word gives 32 bits. */
export const randomId = (words = 3): string =>
  Array.from(crypto.getRandomValues(new Uint32Array(words)), (n) => n.toString(36)).join("")
