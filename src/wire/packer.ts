import { Fragment, Slice, type Attrs, type Mark, type Node, type Schema } from "prosemirror-model"
import {
  AddMarkStep,
  AddNodeMarkStep,
  AttrStep,
  DocAttrStep,
  RemoveMarkStep,
  RemoveNodeMarkStep,
  ReplaceAroundStep,
  ReplaceStep,
  Step,
  Transform,
} from "prosemirror-transform"
import { createMarker } from "../format/marker.js"
import { randomId } from "../format/random-id.js"
import { checkWalkable, fromPortable, toPortable, usable } from "../format/values.js"
import type { Match } from "../translate/base/matches.js"
import { hasOwnAttrs, originOf, setOrigin, type Origin } from "../translate/base/origins.js"
import { ReshapeStep } from "../translate/diff/reshape-step.js"
import { tellMoves, toldFrom } from "../translate/diff/told-moves.js"
import { roughlyBetween } from "./rough.js"

// Nodes and steps as JSON. ProseMirror's own `toJSON` loses three things that this keeps:
//
// - The types of attribute values, such as dates, bytes and big integers.
// - What is tied to a node's `attrs` object: its origin, which holds the unknown attributes.
// - Which nodes share one `attrs` object, as the two halves of a split block do. Each object gets an
//   id from the side that sends it first, and both sides keep using the object that they have for it.

type PackedMark = [type: string, attrs: unknown]
type PackedMarker = [type: string, parents: readonly string[], attrs: unknown, isEmbed: boolean]

interface PackedAttrs {
  id: string
  values: unknown
  origin?: Omit<Origin, "marker"> & { marker: PackedMarker | null }
}

/** Text without marks is just a string. */
export type PackedNode =
  | string
  | {
      type?: string
      text?: string
      attrs?: PackedAttrs
      marks?: PackedMark[]
      content?: PackedNode[]
    }

export interface PackedStep {
  /** The step's own JSON, without its slice. */
  json: unknown
  slice?: [content: PackedNode[], openStart: number, openEnd: number]
  /** It stands for a step of an app's own class, and replaces all that differs after that one. */
  isRough?: true
  /** What it and the next steps move: how many steps that is about, and the moves. */
  told?: [count: number, moved: readonly Match[]]
}

/** The worker does not have an app's own classes of steps. */
const KNOWN_STEPS: readonly unknown[] = [
  ...[ReplaceStep, ReplaceAroundStep, ReshapeStep, AttrStep, DocAttrStep],
  ...[AddMarkStep, RemoveMarkStep, AddNodeMarkStep, RemoveNodeMarkStep],
]

function packValues(values: unknown): unknown {
  checkWalkable(values)
  return toPortable(values)
}

const unpackValues = (values: unknown): Attrs => usable(fromPortable(values)) as Attrs

/** Packs and unpacks for one side of one connection. */
export class Packer {
  private readonly prefix = `${randomId(1)}.`
  private count = 0
  private readonly ids = new WeakMap<Attrs, string>()
  private readonly objects = new Map<string, WeakRef<Attrs>>()
  private readonly forgetting = new FinalizationRegistry<string>((id) => {
    if (!this.objects.get(id)?.deref()) this.objects.delete(id)
  })

  /** `compare` finds the steps to make in the place of a rough one. Only a worker has it. */
  constructor(
    public schema: Schema,
    private readonly compare?: (from: Node, to: Node) => Transform,
  ) {}

  private name(attrs: Attrs, id: string): string {
    this.ids.set(attrs, id)
    this.objects.set(id, new WeakRef(attrs))
    this.forgetting.register(attrs, id)
    return id
  }

  private packAttrs(node: Node): PackedAttrs {
    const origin = originOf(node)
    const marker = origin?.marker
    return {
      id: this.ids.get(node.attrs) ?? this.name(node.attrs, this.prefix + this.count++),
      values: packValues(node.attrs),
      origin: origin && {
        ...origin,
        marker: marker
          ? [marker.type, marker.parents, toPortable([...marker.attrs]), marker.isEmbed]
          : null,
      },
    }
  }

  readonly packNode = (node: Node): PackedNode => {
    const marks = node.marks.map(({ type, attrs }): PackedMark => [type.name, packValues(attrs)])
    const { text } = node
    if (text !== undefined) return marks.length ? { text, marks } : text
    return {
      type: node.type.name,
      attrs: hasOwnAttrs(node) ? this.packAttrs(node) : undefined,
      marks: marks.length ? marks : undefined,
      content: node.content.content.map(this.packNode),
    }
  }

  readonly unpackNode = (packed: PackedNode): Node => {
    const { schema } = this
    if (typeof packed === "string") return schema.text(packed)
    const { type, text, attrs, content } = packed
    const marks = packed.marks?.map(([name, values]): Mark =>
      schema.mark(name, unpackValues(values)),
    )
    if (text !== undefined) return schema.text(text, marks)
    const known = attrs && this.objects.get(attrs.id)?.deref()
    const values = known ?? (attrs && unpackValues(attrs.values))
    const node = schema.nodes[type!].create(values, content!.map(this.unpackNode), marks)
    if (known) return Object.assign(node, { attrs: known })
    if (attrs) this.name(node.attrs, attrs.id)
    if (attrs?.origin) setOrigin(node, unpackOrigin(attrs.origin))
    return node
  }

  readonly packStep = (step: Step): PackedStep => {
    const { slice } = step as Partial<ReplaceStep>
    const json = (slice ? Object.create(step, { slice: { value: Slice.empty } }) : step).toJSON()
    const told = toldFrom(step)
    return {
      json: packValues(json),
      slice: slice && [slice.content.content.map(this.packNode), slice.openStart, slice.openEnd],
      told: told && [told.steps.length, told.moved],
    }
  }

  /** Pack a step of any class, given the documents on either side of it. */
  packAnyStep(step: Step, before: Node, after: Node): PackedStep[] {
    if (KNOWN_STEPS.includes(step.constructor)) return [this.packStep(step)]
    return roughlyBetween(before, after).steps.map((each) => ({
      ...this.packStep(each),
      isRough: true,
    }))
  }

  /** Unpack some steps, and make them. Throws if they do not fit the document. */
  play(doc: Node, steps: readonly PackedStep[]): Transform {
    const transform = new Transform(doc)
    const starts = steps.map(({ json, slice, isRough }) => {
      const start = transform.steps.length
      const step = Step.fromJSON(this.schema, unpackValues(json))
      if (slice) {
        const content = Fragment.fromArray(slice[0].map(this.unpackNode))
        Object.assign(step, { slice: new Slice(content, slice[1], slice[2]) })
      }
      const fine = isRough && this.compare?.(transform.doc, step.apply(transform.doc).doc!)
      for (const each of fine ? fine.steps : [step]) transform.step(each)
      return start
    })
    steps.forEach(({ told }, index) => {
      const own = told && transform.steps.slice(starts[index], starts[index] + told[0])
      if (told && own!.length === told[0]) tellMoves(own!, told[1])
    })
    return transform
  }
}

function unpackOrigin({ marker, ...rest }: NonNullable<PackedAttrs["origin"]>): Origin {
  if (!marker) return { ...rest, marker }
  const [type, parents, attrs, isEmbed] = marker
  const entries = fromPortable(attrs) as [string, unknown][]
  return { ...rest, marker: createMarker(type, parents, new Map(entries), isEmbed) }
}
