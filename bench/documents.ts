import { Schema } from "prosemirror-model"
import { schema as basic } from "prosemirror-schema-basic"
import { addListNodes } from "prosemirror-schema-list"
import { tableNodes } from "prosemirror-tables"

/** The schema that every binding is given, or is given as much of as it can map. */
export const spec = {
  nodes: addListNodes(basic.spec.nodes, "paragraph block*", "block").append(
    tableNodes({ tableGroup: "block", cellContent: "block+", cellAttributes: {} }),
  ),
  marks: basic.spec.marks,
}

export const plainSchema = new Schema(spec)

const WORDS = "the quick brown fox jumps over a lazy dog and runs far away "

export function paragraph({ nodes }, index, length = 100) {
  const text = `${index} ${WORDS.repeat(2)}`.slice(0, length)
  return nodes.paragraph.create(null, nodes.paragraph.schema.text(text))
}

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))

/** Documents of `count` paragraphs of 100 characters. */
export const shapes = {
  flat: (schema, count) =>
    schema.node(
      "doc",
      null,
      times(count, (i) => paragraph(schema, i)),
    ),

  /** Flat text with a heading in every ten blocks, and a bold and an italic stretch in each. */
  styled(schema, count) {
    const block = (index) => {
      const { textContent: text } = paragraph(schema, index)
      const part = (from, to, mark) =>
        schema.text(text.slice(from, to), mark && [schema.mark(mark)])
      const parts = [
        part(0, 10),
        part(10, 20, "strong"),
        part(20, 80),
        part(80, 90, "em"),
        part(90, 100),
      ]
      return schema.node(index % 10 ? "paragraph" : "heading", null, parts)
    }
    return schema.node("doc", null, times(count, block))
  },

  /** One list, whose items each have four items inside. */
  list(schema, count) {
    const list = (items) => schema.node("bullet_list", null, items)
    const item = (index, ...rest) =>
      schema.node("list_item", null, [paragraph(schema, index), ...rest])
    return schema.node(
      "doc",
      null,
      list(times(count / 5, (i) => item(5 * i, list(times(4, (j) => item(5 * i + j + 1)))))),
    )
  },

  /** Ten cells to a row. */
  table(schema, count) {
    const row = (i) =>
      schema.node(
        "table_row",
        null,
        times(10, (j) => schema.node("table_cell", null, paragraph(schema, 10 * i + j))),
      )
    return schema.node("doc", null, schema.node("table", null, times(count / 10, row)))
  },
}
