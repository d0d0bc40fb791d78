import { SpantreeError } from "../../format/errors.js"
import type { Page } from "./page.js"

/** The address of a picture that only its writer's computer or mail program can load. */
export const UNREACHABLE = /^\s*(file:|cid:|webkit-fake-url:|[a-z]:[\\/]|\\\\)/i

const PICTURES_ON_DISK =
  "pictures that the clipboard only names were left out. Copy and paste each by itself"

/** What is lost with these elements, where the schema has no rule for them. */
const LOSSES = {
  "img[src], svg[role=img]": "pictures were left out",
  "video, audio, iframe, object, embed": "videos and other embedded content were left out",
  table: "tables became paragraphs",
  "ul, ol": "lists became paragraphs",
  math: "formulas lost their layout",
  "s, del, strike": "text that was struck through no longer is",
}

export const incomplete = (losses: Iterable<string>): SpantreeError =>
  new SpantreeError("paste-incomplete", `Not all could be pasted: ${[...losses].join("; ")}.`)

export const unreachable = (): SpantreeError => incomplete([PICTURES_ON_DISK])

export function dropUnreachable(page: Page): void {
  for (const image of page.all("img[src]"))
    if (UNREACHABLE.test(image.getAttribute("src")!)) {
      image.remove()
      page.losses.add(PICTURES_ON_DISK)
    }
}

export function noteLosses(page: Page): void {
  for (const [selector, loss] of Object.entries(LOSSES))
    if (page.all(selector).some((element) => !page.ruleFor(element))) page.losses.add(loss)
}
