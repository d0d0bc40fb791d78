import { isBlank, isElement, type Page } from "./page.js"

/** Keep apart what shows on lines of its own, and make each empty line one empty paragraph. */
export function keepLines(page: Page): void {
  const asLine = (element: Element): HTMLElement => page.create("div", ...element.childNodes)
  for (const caption of page.all("table > caption"))
    if (!page.ruleFor(caption)) {
      caption.parentElement!.before(asLine(caption))
      caption.remove()
    }
  // ProseMirror takes these for inline elements, so `<td>1</td><td>2</td>` would read 12.
  for (const element of page.all("td, th, dt, summary"))
    if (!page.ruleFor(element)) element.append(asLine(element))
  // Word fills an empty paragraph with a no-break space.
  for (const paragraph of page.all("p[class^=Mso]"))
    if (paragraph.textContent === "\u00a0" && !paragraph.querySelector("img"))
      paragraph.replaceChildren()
  // Google Docs writes one as a line break between blocks.
  for (const lineBreak of page.all("b[id^=docs-internal-guid] > br")) {
    let before = lineBreak.previousSibling
    while (before && !isElement(before) && isBlank(before)) before = before.previousSibling
    if (!before || (isElement(before) && !before.matches("span, a")))
      lineBreak.replaceWith(page.create("p"))
  }
}
