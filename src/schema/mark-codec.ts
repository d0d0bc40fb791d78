import { Mark, type Attrs, type MarkType, type NodeType, type Schema } from "prosemirror-model"
import { tryParser } from "../format/errors.js"
import { hash } from "../format/hash.js"
import { markSet, NO_MARKS, type MarkSet, type MarkValue } from "../format/marks.js"
import { EXT, isNoteName, isOriginName, ORDER } from "../format/names.js"
import {
  entriesOf,
  fromPlain,
  fromPortable,
  parseJson,
  toPlain,
  toPortable,
} from "../format/values.js"
import { takesOnlyNotes } from "./admit-notes.js"
import { attributesOf, checkNesting, completeAttrs, isSet, type Attribute } from "./attributes.js"
import { familiarMark } from "./familiar.js"
import { checkStorage, mappingError } from "./mapping-error.js"
import type { MarkParsers, MarkStorage } from "./spec.js"

interface MarkCoding {
  readonly type: MarkType
  readonly name: string
  readonly attributes: readonly Attribute[]
  readonly parsers?: MarkParsers
  /** Several marks of the type may cover one character, so each needs a stored name of its own. */
  readonly overlaps: boolean
}

type NamedValue = [name: string, value: unknown]

/**
 * How new text came. Typed text takes on the unknown marks that expand over it. Text that comes
 * verbatim, by a paste, a drop or an undo, has only the unknown marks that it brings.
 */
export type Arriving = "typed" | "verbatim"

const KEYS = ["markName", "parsers", "attrParsers", "whenMissing", "formerNames"]

const MAX_LOOSE_LENGTH = 10_000

/** JSON, or short JSON whose keys lack their quotes, as in the format's own example of a link. */
function parseLoosely(text: string): unknown {
  const strict = parseJson(text)
  if (strict || text.length > MAX_LOOSE_LENGTH) return strict
  return parseJson(
    text.replace(/"(?:[^"\\]|\\.)*"|\b(\w+)(?=\s*:)/g, (all, key) => (key ? `"${key}"` : all)),
  )
}

/** Translates between ProseMirror marks and stored marks. */
export class MarkCodec {
  readonly rules = new Map<MarkType, MarkCoding>()
  readonly byName = new Map<string, MarkCoding>()
  private readonly shown = new WeakMap<MarkSet, Map<NodeType, readonly Mark[]>>()
  readonly unknown: MarkType

  constructor(schema: Schema, storageOf: (type: MarkType) => MarkStorage) {
    this.unknown = schema.marks.unknownMark
    const types = Object.values(schema.marks)
    const isChosen = (type: MarkType): boolean => storageOf(type).markName !== undefined
    for (const type of [...types.filter(isChosen), ...types.filter((type) => !isChosen(type))])
      this.add(type, storageOf(type))
    for (const [type, rule] of this.rules)
      for (const name of storageOf(type).formerNames ?? []) this.addName(name, rule)
    const code = this.byName.get(`${EXT}code`)
    if (code && !this.byName.has("code")) this.byName.set("code", code)
  }

  private add(type: MarkType, storage: MarkStorage): void {
    const parsers = storage.parsers ?? storage.attrParsers
    checkStorage("mark", type, storage, KEYS, parsers)
    const familiar = familiarMark(type)
    const {
      markName: name = familiar && !this.byName.has(familiar)
        ? familiar
        : `${EXT}mark.${type.name}`,
    } = storage
    const attributes = attributesOf(type, name, storage.whenMissing)
    const rule = {
      type,
      name,
      attributes,
      parsers,
      overlaps: !type.excludes(type) && !!attributes.length,
    }
    this.rules.set(type, rule)
    this.addName(name, rule)
  }

  private addName(name: string, rule: MarkCoding): void {
    const { type } = rule
    if (
      typeof name !== "string" ||
      !name ||
      name === ORDER ||
      name === "__proto__" ||
      isOriginName(name)
    )
      throw mappingError("mark", type.name, `cannot use ${JSON.stringify(name)} as its markName`)
    const other = this.byName.get(name)
    if (other)
      throw mappingError("mark", type.name, `uses "${name}", as mark "${other.type.name}" does`)
    this.byName.set(name, rule)
  }

  private ruleFor(name: string): MarkCoding | undefined {
    return this.byName.get(name) ?? this.byName.get(name.replace(/:[0-9a-z]{12}$/, ""))
  }

  knows(name: string): boolean {
    return name === ORDER || !!this.ruleFor(name)
  }

  /** Whether text typed at the end of a stored mark joins it. */
  expand(name: string): "after" | "none" {
    const type = this.ruleFor(name)?.type
    return type && type.spec.inclusive !== false ? "after" : "none"
  }

  readAttrs(rule: MarkCoding, value: MarkValue): Attrs | null {
    const { attributes, parsers } = rule
    if (parsers) {
      const given = tryParser(
        `mark "${rule.type.name}"`,
        false,
        () => Object(parsers.fromAutomerge(value)) as Attrs,
      )
      return given && completeAttrs(attributes, ({ attr }) => given[attr])
    }
    const json =
      typeof value === "string" && value.trimStart().startsWith("{") && parseLoosely(value)
    if (json) {
      const given = new Map(entriesOf(fromPortable(json)))
      return completeAttrs(attributes, ({ key }) => toPlain(given.get(key)))
    }
    // A bare value is the mark's main attribute, as a bare address is a link's.
    const main = attributes.find(({ attr }) => attr === "href") ?? attributes[0]
    return completeAttrs(attributes, (attribute) =>
      attribute === main && value !== true ? value : undefined,
    )
  }

  writeValue(rule: MarkCoding, mark: Mark): unknown {
    const { attributes, parsers } = rule
    if (parsers)
      return tryParser(`mark "${rule.type.name}"`, true, () => parsers.fromProsemirror(mark))
    checkNesting(mark)
    const given = attributes
      .filter((attribute) => attribute.always || isSet(mark, attribute))
      .map(({ attr }) => [attr, mark.attrs[attr]])
    return !given.length || JSON.stringify(toPortable(fromPlain(Object.fromEntries(given))))
  }

  /** The mark that one stored mark stands for, if it is known and switched on. */
  readOne(name: string, value: MarkValue): Mark | null {
    const rule = this.ruleFor(name)
    if (!rule || (value === false && !(rule.parsers && rule.attributes.length))) return null
    const attrs = this.readAttrs(rule, value)
    return attrs && rule.type.create(rule.attributes.length ? attrs : null)
  }

  private writeOne(mark: Mark): NamedValue[] {
    const carried = mark.type === this.unknown && entriesOf(mark.attrs.unknownMarks)
    if (carried && carried.length)
      return [...markSet(carried.map(([name, value]) => [name, fromPortable(value)]))]
    const rule = this.rules.get(mark.type)!
    const value = this.writeValue(rule, mark)
    return [[rule.overlaps ? `${rule.name}:${hash(String(value))}` : rule.name, value]]
  }

  /** The marks that show inside `parent`. Those that it refuses, or that exclude each other, hide. */
  read(stored: MarkSet, parent: NodeType): readonly Mark[] {
    if (!stored.size) return Mark.none
    let byParent = this.shown.get(stored)
    const cached = byParent?.get(parent)
    if (cached) return cached

    const order = String(stored.get(ORDER) ?? "").split("\n")
    const known: { mark: Mark; rank: number; text: string }[] = []
    const unknown: NamedValue[] = []
    let lasting = true
    for (const [name, value] of stored) {
      const mark = this.readOne(name, value)
      if (mark) known.push({ mark, rank: order.indexOf(name), text: String(value) })
      else if (this.knows(name)) lasting = false
      else if (isNoteName(name) || !takesOnlyNotes(parent))
        unknown.push([name, toPortable(fromPlain(value))])
    }
    if (unknown.length && order.some((name) => name && !this.knows(name)))
      unknown.push([ORDER, order.join("\n")])
    known.sort((a, b) => a.rank - b.rank || (a.text < b.text ? -1 : +(a.text > b.text)))
    const candidates = Mark.setFrom(known.map(({ mark }) => mark))
    let marks = Mark.none
    for (const mark of candidates)
      if (parent.allowsMarkType(mark.type)) marks = mark.addToSet(marks)
    if (unknown.length)
      marks = this.unknown.create({ unknownMarks: Object.fromEntries(unknown) }).addToSet(marks)

    if (!byParent) this.shown.set(stored, (byParent = new Map()))
    if (lasting) byParent.set(parent, marks)
    return marks
  }

  write(marks: readonly Mark[]): MarkSet {
    return marks.length ? this.edit(NO_MARKS, Mark.none, marks) : NO_MARKS
  }

  /**
   * The stored marks after the user turned `shown` into `wanted`. Stored marks that did not show,
   * such as bold inside a code block, stay, unless they would hide a new one. Old text also keeps
   * its unknown marks. For new text, `arriving` is given and `stored` is only what it would inherit
   * from its neighbours. There a hidden mark is removed if it would otherwise start to show. The
   * notes of suggestions become just those that are wanted, unless the text `keepsNotes`.
   */
  edit(
    stored: MarkSet,
    shown: readonly Mark[],
    wanted: readonly Mark[],
    arriving?: Arriving,
    keepsNotes = false,
  ): MarkSet {
    if (Mark.sameSet(shown, wanted)) return stored
    const added = wanted.filter((mark) => !mark.isInSet(shown))
    const dropsUnknown =
      arriving === "verbatim" && this.unknown.isInSet(shown)?.isInSet(wanted) === false
    const entries: NamedValue[] = [...stored].filter(([name, value]) => {
      if (isNoteName(name)) return keepsNotes || !!this.unknown.isInSet(shown)?.isInSet(wanted)
      if (dropsUnknown && !this.knows(name)) return false
      const mark = this.readOne(name, value)
      if (!mark || mark.isInSet(wanted)) return true
      const clashes = ({ type }: Mark): boolean =>
        type.excludes(mark.type) || mark.type.excludes(type)
      // Under a former name there may be a second value, which would show once the first is gone.
      const isRemoved =
        mark.isInSet(shown) || (mark.type.isInSet(shown) && !mark.type.isInSet(wanted))
      return !arriving && !isRemoved && !added.some(clashes)
    })
    entries.push(...added.flatMap((mark) => this.writeOne(mark)))

    const twins = wanted.filter((mark, i) =>
      [i - 1, i + 1].some((j) => wanted[j]?.type === mark.type),
    )
    if (twins.length) {
      const written = twins.map((mark) => this.writeOne(mark)[0])
      const isSorted = written.every(
        ([, value], i) =>
          twins[i - 1]?.type !== twins[i].type || `${written[i - 1][1]}` < `${value}`,
      )
      entries.push([ORDER, isSorted ? null : written.map(([name]) => name).join("\n")])
    }
    return markSet(entries)
  }
}
