/** Strokes on a 16 by 16 grid, by command name. A command without one shows its label. */
const PATHS: Record<string, string> = {
  strong: "M4.5 3h4a2.4 2.4 0 0 1 0 4.8h-4zM4.5 7.8h4.7a2.6 2.6 0 0 1 0 5.2H4.5z",
  em: "M7 3h5M4 13h5M9.5 3l-3 10",
  strike: "M2.5 8h11M11 4.5C10 2.3 5 2.5 5 5.2c0 1 .6 1.6 1.5 2M5 11.5c1 2.2 6 2 6-.8",
  code: "M5.5 4.5 2 8l3.5 3.5M10.5 4.5 14 8l-3.5 3.5",
  link: "M6.5 9.5l3-3M7.5 4.5l1-1a2.8 2.8 0 0 1 4 4l-1 1M8.5 11.5l-1 1a2.8 2.8 0 0 1-4-4l1-1",
  blockquote: "M3 3v10M6.5 5H13M6.5 8H13M6.5 11H11",
  bullet_list: "M2.8 4h.4M2.8 8h.4M2.8 12h.4M6 4h7.5M6 8h7.5M6 12h7.5",
  ordered_list: "M2.3 3.3l1-.8V6M2.3 9.8c2-1.5 2.6.7 0 3.2h2.3M7 4h6.5M7 8h6.5M7 12h6.5",
  task_list: "M2 4.5l1.3 1.3L5.5 3M2.3 10h3v3h-3zM8 4.5h6M8 11.5h6",
  callout: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M8 7.5V11M8 5v.1",
  image: "M2 3h12v10H2zM2 11l3.5-3.5L10 12M9 10.5l2-2 3 3M10.5 5.8h.1",
  table: "M2 3h12v10H2zM2 6.5h12M2 9.8h12M8 3v10",
  horizontal_rule: "M2 8h12",
  hard_break: "M13 4v5H3.5M6 6.5 3.5 9 6 11.5",
  code_block: "M2 3h12v10H2zM6.5 6.3 4.8 8l1.7 1.7M9.5 6.3 11.2 8 9.5 9.7",
  grip: "M6 4h.1M10 4h.1M6 8h.1M10 8h.1M6 12h.1M10 12h.1",
  undo: "M5.5 3 2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
  redo: "M10.5 3l3 3-3 3M13.5 6H6a3.5 3.5 0 0 0 0 7h3",
}

export function icon(name: string): SVGElement | null {
  if (!Object.hasOwn(PATHS, name)) return null
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  )
  svg.setAttribute("viewBox", "0 0 16 16")
  svg.setAttribute("aria-hidden", "true")
  svg.appendChild(path).setAttribute("d", PATHS[name])
  return svg
}
