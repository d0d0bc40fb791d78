export { SpantreeError, type ErrorCode } from "./format/errors.js"
export { SchemaAdapter } from "./schema/adapter.js"
export { basicSchemaAdapter } from "./schema/basic.js"
export type {
  BlockMappingSpec,
  MappedMarkSpec,
  MappedNodeSpec,
  MappedSchemaSpec,
  SchemaMappings,
} from "./schema/spec.js"
