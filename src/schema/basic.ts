import { SchemaAdapter } from "./adapter.js"
import { basicSchema, basicSchemaSpec } from "./basic-spec.js"

export const basicSchemaAdapter: SchemaAdapter = /* @__PURE__ */ new SchemaAdapter(
  basicSchemaSpec,
  basicSchema,
)
