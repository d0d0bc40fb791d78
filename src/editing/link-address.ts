import { SpantreeError } from "../format/errors.js"
import { isUnsafeUrl } from "../schema/dom.js"

const EMAIL = /^[^\s@:/]+@[^\s@:/]+\.\p{L}{2,}$/u
const RELATIVE = /^(\.{0,2}\/|[#?])/
/** In `localhost:3000` and `example.com:80/a`, what stands before the colon is no scheme. */
const SCHEME = /^(tel:|sms:|[a-z][a-z\d+.-]*:(?!\d+([/?#]|$)))/i
const LOCAL_HOST = /^(localhost|\d+(\.\d+){3})([:/?#]|$)/i
const DOMAIN = /^[^\s./?#]+\.[^\s./?#]/
const COMMON_ADDRESS =
  /^((https?:\/\/|mailto:|www\.)\S+|([\p{L}\d-]+\.)+(com|org|net|edu|gov)([/?#]\S*)?)$/iu

/** Whether a word is plainly an address. `example.com` is one, and `notes.md` is not. */
export const isCommonAddress = (word: string): boolean =>
  COMMON_ADDRESS.test(word) || EMAIL.test(word)

/** What someone means by a typed address: `example.com` is `https://example.com`. Null for none. */
export function hrefOf(typed: string): string | null {
  const text = typed.trim()
  if (isUnsafeUrl(text)) return null
  if (RELATIVE.test(text)) return text
  if (EMAIL.test(text)) return `mailto:${text}`
  const scheme = SCHEME.test(text)
    ? ""
    : LOCAL_HOST.test(text)
      ? "http://"
      : DOMAIN.test(text)
        ? "https://"
        : null
  return scheme !== null && parsedUrl(scheme + text) ? scheme + text : null
}

export function hrefOrThrow(typed: string): string {
  const href = hrefOf(typed)
  if (href) return href
  throw new SpantreeError(
    "invalid-attribute",
    `${JSON.stringify(typed)} is not an address to link to. Try one like example.com`,
  )
}

function parsedUrl(address: string, base?: string): URL | null {
  try {
    return new URL(address, base)
  } catch {
    return null
  }
}

/** Open an address in a new tab. A peer can store any, so only the web, mail and phone are opened. */
export function openAddress(href: string): boolean {
  const url = parsedUrl(href, document.baseURI)
  if (!url || !/^(https?|mailto|tel):$/.test(url.protocol)) return false
  window.open(url.href, "_blank", "noopener,noreferrer")
  return true
}
