import { SpantreeError } from "../format/errors.js"

/** Markdown as text, or as the bytes of a file in UTF-8 or UTF-16. */
export type MarkdownSource = string | ArrayBuffer | ArrayBufferView

export function unreadable(problem: string): SpantreeError {
  return new SpantreeError("unreadable-markdown", `The Markdown cannot be read: ${problem}`)
}

const SIGNATURES: [start: number[], what: string][] = [
  [[0xff, 0xfe, 0, 0], "UTF-32"],
  [[0, 0, 0xfe, 0xff], "UTF-32"],
  [[0x50, 0x4b, 3, 4], "a ZIP archive, such as a Word document"],
  [[0x25, 0x50, 0x44, 0x46, 0x2d], "a PDF"],
]

const lineAt = (text: string, index: number): number =>
  text.slice(0, index).split(/\r\n?|\n/).length

/** UTF-16 shows in its byte-order mark, or else in the zero bytes of its spaces and line ends. */
function encodingOf(bytes: Uint8Array): string {
  const start = bytes[0] * 256 + bytes[1]
  if (start === 0xfffe || start === 0xfeff) return start === 0xfffe ? "utf-16le" : "utf-16be"
  const zeros = [0, 0]
  bytes.forEach((byte, index) => byte || zeros[index % 2]++)
  const isWide = bytes.length % 2 === 0 && Math.max(...zeros) * 100 > bytes.length
  return !isWide ? "utf-8" : zeros[1] > zeros[0] ? "utf-16le" : "utf-16be"
}

function decodeBytes(bytes: Uint8Array): string {
  const known = SIGNATURES.find(([start]) => start.every((byte, i) => bytes[i] === byte))
  if (known) throw unreadable(`the file is ${known[1]}. Save it as text in UTF-8`)
  const encoding = encodingOf(bytes)
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    const loose = new TextDecoder(encoding).decode(bytes)
    const line = lineAt(loose, loose.indexOf("\ufffd"))
    throw unreadable(
      `line ${line} is not valid ${encoding.toUpperCase()}. The file is binary, is cut off, or is in a legacy code page. Save it as text in UTF-8`,
    )
  }
}

/** The text of a source, with no byte-order mark, and with `\n` for every line end. */
export function decode(source: MarkdownSource): string {
  let text: string
  if (typeof source === "string") text = source
  else if (ArrayBuffer.isView(source))
    text = decodeBytes(new Uint8Array(source.buffer, source.byteOffset, source.byteLength))
  else if (Object.prototype.toString.call(source) === "[object ArrayBuffer]")
    text = decodeBytes(new Uint8Array(source))
  else throw unreadable("it is neither a string nor bytes. For a File, await its arrayBuffer()")
  const zero = text.indexOf("\0")
  if (zero >= 0)
    throw unreadable(
      `line ${lineAt(text, zero)} has a NUL character. The file is binary, or is UTF-16 that was decoded as UTF-8. Pass a file's bytes, not its text`,
    )
  return text.replace(/^\ufeff+/, "").replace(/\r\n?/g, "\n")
}
