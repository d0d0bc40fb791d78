import type { User } from "spantree/collab"

const COLORS = ["#b3261e", "#1a6b3c", "#1857b8", "#7b3fb5", "#9a4a00", "#0b6a75"]

export function storedUser(): User {
  const number = 10 + Math.floor(Math.random() * 90)
  localStorage.userName ??= `Guest ${number}`
  localStorage.userColor ??= COLORS[number % COLORS.length]
  return { name: localStorage.userName, color: localStorage.userColor }
}

export function storeName(name: string): void {
  localStorage.userName = name
}

/** All of a browser's tabs have one name. */
export function onRenameElsewhere(listener: () => void): void {
  addEventListener("storage", ({ key }) => key === "userName" && listener())
}

/** Automerge's authors are hex, so the name is stored as its bytes. */
export function authorId(name: string): string {
  return Array.from(new TextEncoder().encode(`@${name}`), (byte) =>
    byte.toString(16).padStart(2, "0"),
  ).join("")
}

export function authorName(author: string): string {
  const text = new TextDecoder().decode(
    Uint8Array.from(author.match(/../g) ?? [], (pair) => parseInt(pair, 16)),
  )
  return /^@[^\ufffd]+$/.test(text) ? text.slice(1) : `Peer ${author.slice(0, 6)}`
}
