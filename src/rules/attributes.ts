import type { AttributeSpec } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { sameValue } from "../format/values.js"
import type { AttributeDefinition, AttributeProperties } from "./definition.js"

export type Attributes = readonly (readonly [name: string, definition: AttributeProperties])[]

/** Whether a value is the attribute's default, or is of its type and among its values. */
export function accepts(
  { type, values, default: fallback }: AttributeDefinition,
  value: unknown,
): boolean {
  if (value !== undefined && sameValue(value, fallback)) return true
  return (
    (!type || typeof value === type) &&
    (!values || values.some((allowed) => sameValue(allowed, value)))
  )
}

/** Attribute specs that check their values, and keep their definitions for an inspector to read. */
export function attributeSpecs(
  owner: string,
  attributes: Attributes,
): Record<string, AttributeSpec> {
  return Object.fromEntries(
    attributes.map(([name, definition]) => {
      const validate = (value: unknown): void => {
        if (!accepts(definition, value))
          throw new SpantreeError(
            "invalid-attribute",
            `${JSON.stringify(value)} is not a value for "${name}" of "${owner}"`,
          )
      }
      return [name, definition.type || definition.values ? { ...definition, validate } : definition]
    }),
  )
}
