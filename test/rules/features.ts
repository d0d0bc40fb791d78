// Four features that know nothing of each other.
export const features = {
  callout: (rules) =>
    rules.register("callout", {
      inheritAllFrom: "$container",
      storedAs: "__ext__acme.callout",
      attributes: { tone: { default: "info", values: ["info", "warning"] } },
      parseDOM: [
        { tag: "aside.callout", priority: 60, getAttrs: (dom) => ({ tone: dom.dataset.tone }) },
      ],
      toDOM: ({ attrs }) => ["aside", { class: "callout", "data-tone": attrs.tone }, 0],
      key: "Mod-Alt-k",
      inputRule: /^!!\s$/,
    }),
  figure: (rules) =>
    rules
      .register("figure", {
        inheritAllFrom: "$blockObject",
        content: "caption",
        attributes: { src: { default: "", type: "string" } },
      })
      .register("caption", { allowIn: "figure", allowContentOf: "$block", isLimit: true }),
  mention: (rules) =>
    rules.register("mention", {
      inheritAllFrom: "$inlineObject",
      attributes: { id: { type: "string" } },
    }),
  alignment: (rules) =>
    rules.extend("$block", { allowAttributes: "align" }).setAttributeProperties("align", {
      values: ["left", "center", "right"],
      toAttrs: (align) => ({ style: `text-align: ${align}` }),
      fromElement: (dom) => dom.style.textAlign,
    }),
}

export const withFeatures = (rules, list = Object.values(features)) =>
  list.reduce((_, feature) => feature(rules), rules)

export const noQuoteInQuote = (context, { name }) =>
  name === "blockquote" && context.includes("blockquote") ? false : undefined

export function orders(items) {
  return items.length < 2
    ? [items]
    : items.flatMap((item, i) =>
        orders(items.filter((_, j) => j !== i)).map((rest) => [item, ...rest]),
      )
}
