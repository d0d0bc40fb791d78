import type { SchemaAdapter } from "../schema/adapter.js"
import { declareBasic } from "./basic-rules.js"
import { compile } from "./compile.js"
import { RuleSet } from "./rule-set.js"

/** A schema as rules that independent features add to. `compile` turns it into an adapter. */
export class SchemaRules extends RuleSet {
  /** Rules that hold the default schema, to add to, change, or remove from. */
  static basic(): SchemaRules {
    return declareBasic(new SchemaRules())
  }

  /** The adapter for these rules as they are now. `init` with it makes them take effect. */
  compile(): SchemaAdapter {
    return compile(this.copy())
  }
}
