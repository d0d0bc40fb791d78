export { SpantreeError, type ErrorCode } from "./format/errors.js"
export type { BlockMarker } from "./format/marker.js"
export { SchemaAdapter } from "./schema/adapter.js"
export { basicSchemaAdapter } from "./schema/basic.js"
export { placeholderSpecs } from "./schema/placeholders.js"
export type {
  BlockMappingSpec,
  MappedMarkSpec,
  MappedNodeSpec,
  MappedSchemaSpec,
  SchemaMappings,
} from "./schema/spec.js"
export { flush } from "./sync/editor/binding.js"
export { clearJournal } from "./sync/editor/journal-keys.js"
export { editField, settleField, suggestEdit } from "./sync/engine/edit-field.js"
export { inspectField, readField, updateField } from "./sync/engine/headless.js"
export { gatherChanges } from "./sync/store/gather.js"
export type { DocHandle } from "./sync/store/handle.js"
export { init, syncPlugin } from "./sync/editor/init.js"
export { offsetAt, positionAt } from "./sync/editor/offsets.js"
export type { SyncOptions } from "./sync/editor/options.js"
export type { Role } from "./sync/editor/roles.js"
export { inspect } from "./sync/editor/inspect.js"
export { isRemote, syncPluginKey } from "./sync/editor/state.js"
export type { Finding } from "./translate/mirror/findings.js"
export { pmDocFromSpans, pmNodeToSpans } from "./translate/spans.js"
export type { SchemaContext } from "./rules/context.js"
export type {
  AttributeDefinition,
  AttributeProperties,
  ItemDefinition,
} from "./rules/definition.js"
export { SchemaRules } from "./rules/schema-rules.js"
