import { basicSchemaSpec } from "../schema/basic-spec.js"
import type { ItemDefinition } from "./definition.js"
import type { RuleSet } from "./rule-set.js"

/** What the default schema's content expressions and groups say, as rules. */
const RULES: Record<string, ItemDefinition> = {
  paragraph: { inheritAllFrom: "$block" },
  heading: { inheritAllFrom: "$block" },
  code_block: {
    allowWhere: "$block",
    allowChildren: "$text",
    disallowChildren: ["$inlineObject", "hard_break"],
    isBlock: true,
  },
  blockquote: { inheritAllFrom: "$container" },
  aside: { inheritAllFrom: "$container" },
  horizontal_rule: { inheritAllFrom: "$blockObject" },
  image: { inheritAllFrom: "$inlineObject" },
  hard_break: { allowWhere: "$text", allowAttributesOf: "$text", isInline: true },
  ordered_list: { allowWhere: "$container", allowChildren: "list_item" },
  bullet_list: { allowWhere: "$container", allowChildren: "list_item" },
  list_item: { allowContentOf: "$container", content: "paragraph $children*" },
}

/** Register the nodes and marks of the default schema. */
export function declareBasic<Rules extends RuleSet>(rules: Rules): Rules {
  for (const [name, definition] of Object.entries(RULES)) {
    const { attrs, ...spec } = basicSchemaSpec.nodes[name]
    rules.register(name, { ...definition, attributes: attrs, spec })
  }
  for (const [name, spec] of Object.entries(basicSchemaSpec.marks!))
    rules.extend("$text", { allowAttributes: name }).setAttributeProperties(name, { spec })
  return rules.addAttributeCheck((context) =>
    context.endsWith("code_block $text") ? false : undefined,
  )
}
