// Finds the YAML block that a Markdown file may start with. The YAML itself is never parsed.

const OPENING = /^[ \t\n]*?(?<![ \t])---[ \t]*\n/
const CLOSING = /\n(---|\.\.\.)[ \t]*(\n|$)/

/** A line that starts a YAML map, such as `title: Notes` or `{ "title": "Notes" }`. */
const MAP_START = /^\s*(\{|("[^"]*"|'[^']*'|[^\s\-*>[`|!][^:]*):(\s|$))/

/**
 * Whether the lines between two `---` are YAML, and not Markdown between two rules. Writers put a
 * blank line after a rule, so there only a key such as `title:` counts, and `Note: this` does not.
 */
function isYaml(lines: readonly string[]): boolean {
  const first = lines.find((line) => !/^\s*(#|$)/.test(line))
  if (lines.length && !lines[0].trim())
    return first ? /^[a-z_][\w-]*:(\s|$)/.test(first) : !lines.join("").trim()
  // Among blank lines, `# One` is a heading and no comment.
  return first ? MAP_START.test(first) : lines.every((line) => line.trim())
}

/**
 * The front matter of a decoded file, with its fences and the blank lines after it, or null. In
 * `body` it is replaced by empty lines, so that an error names the right line of the file.
 */
export function splitFrontMatter(text: string): { frontMatter: string | null; body: string } {
  const opening = OPENING.exec(text)?.[0] ?? ""
  const rest = text.slice(opening.length - 1)
  const closing = opening ? CLOSING.exec(rest) : null
  if (!closing || !isYaml(rest.slice(0, closing.index).split("\n").slice(1)))
    return { frontMatter: null, body: text }
  let end = opening.length - 1 + closing.index + closing[0].length
  end += /^[ \t\n]*/.exec(text.slice(end))![0].lastIndexOf("\n") + 1
  const block = text.slice(opening.indexOf("-"), end)
  return {
    frontMatter: block.endsWith("\n") ? block : `${block}\n`,
    body: text.slice(0, end).replace(/[^\n]+/g, "") + text.slice(end),
  }
}

/** Stored front matter as it is exported. Any peer can store any string, so all else gives "". */
export function exportedFrontMatter(stored = ""): string {
  return !/[\0\r]/.test(stored) && splitFrontMatter(stored).frontMatter === stored ? stored : ""
}
