import { DOMParser } from "prosemirror-model"
import { textsIn, type Page } from "./page.js"

// Without its superscript, 10³ reads 103. A schema that has no mark for it gets Unicode's raised and
// lowered characters, or where those are lacking 10^(x/2).

const SCRIPTS = [
  {
    tag: "sup",
    align: "super",
    sign: "^",
    plain: "0123456789+-−–=()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUVW",
    shifted: "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂ",
  },
  {
    tag: "sub",
    align: "sub",
    sign: "_",
    plain: "0123456789+-−–=()aehijklmnoprstuvx",
    shifted: "₀₁₂₃₄₅₆₇₈₉₊₋₋₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ",
  },
]

/** What reads the same on the line: a note such as `[1]` or `†`, `®`, and the end of `1st`. */
const NEEDS_NO_SHIFT = /^(\[.*\]|[*†‡§®™©°′\s]*|st|nd|rd|th)$/

export function keepScripts(page: Page): void {
  const { rules } = DOMParser.fromSchema(page.adapter.schema)
  const readsStyle = rules.some(
    (rule) => "style" in rule && rule.style.startsWith("vertical-align"),
  )
  // The innermost comes first, as in 2^(2ⁿ).
  for (const element of page.all("sup, sub, span[style*=vertical-align]").reverse()) {
    const script = SCRIPTS.find(
      ({ tag, align }) => element.matches(tag) || element.style.verticalAlign === align,
    )
    if (!script) continue
    const { tag, sign, plain, shifted } = script
    const isTag = element.matches(tag)
    if (isTag ? page.ruleFor(element) : readsStyle) continue
    if (!isTag && page.ruleFor(page.create(tag))) {
      element.append(page.create(tag, ...element.childNodes))
      continue
    }
    const text = element.textContent.trim()
    if (NEEDS_NO_SHIFT.test(text)) continue
    // A comma parts the numbers of notes, as in ¹,².
    if ([...text].every((letter) => plain.includes(letter) || /[\s,]/.test(letter)))
      for (const node of textsIn(element))
        node.data = node.data.replace(/./g, (letter) => shifted[plain.indexOf(letter)] ?? letter)
    else {
      element.prepend(text.length > 1 ? `${sign}(` : sign)
      if (text.length > 1) element.append(")")
      page.losses.add("raised or lowered text is written with ^ or _")
    }
  }
}
