/** Word writes a list as paragraphs with a level in their style and the bullet in their text. */
export function withWordLists(html: string): string {
  if (!html.includes("mso-list")) return html
  const page = new DOMParser().parseFromString(html, "text/html")
  const listOf = (element: Element): RegExpExecArray | null =>
    /mso-list:\s*(l\d+) level(\d)/.exec(element.getAttribute("style") ?? "")
  let open: Element[] = []
  let openId = ""
  for (const paragraph of page.querySelectorAll("p")) {
    const [, id, level] = listOf(paragraph) ?? []
    if (!id) continue
    if (id !== openId || paragraph.previousElementSibling !== open[0]) open = []
    openId = id
    const bullet = [...paragraph.querySelectorAll("span")].find((span) =>
      /mso-list:\s*Ignore/.test(span.getAttribute("style") ?? ""),
    )
    open.splice(Number(level))
    if (open.length < Number(level)) {
      const list = page.createElement(/^\w+[.)]/.test(bullet?.textContent ?? "") ? "ol" : "ul")
      if (open.length) open.at(-1)!.lastElementChild!.append(list)
      else paragraph.before(list)
      open.push(list)
    }
    bullet?.remove()
    open.at(-1)!.appendChild(page.createElement("li")).append(paragraph)
  }
  return page.body.innerHTML
}
