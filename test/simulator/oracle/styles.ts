import assert from "node:assert/strict"
import { latestOf } from "./edit.js"
import { MARKS } from "./reading.js"

// The marks that a letter has to have, and the type and attributes of its block. Each is what the last edit
// to set it gave. Where several did so apart, any of their values will do.

export class Styles {
  /** For each tag: the edit that typed it, the letters of its block then, and its settings by their keys. */
  letters = new Map()

  edited(edit) {
    const { before, after } = edit
    for (const tag of edit.near) {
      if (!after.has(tag)) continue
      const { block } = after.letters.get(tag)
      const isNew = !before.has(tag)
      if (!this.letters.has(tag)) {
        const kin = [...(edit.kind === "text" ? edit.changed : block.tags)].flatMap((each) => [
          each,
          ...(this.letters.get(each)?.kin ?? []),
        ])
        const older = block.tags.filter((each) => before.has(each))
        const isFirst = !edit.isStart && older.every((each) => this.letters.get(each)?.isFirst)
        this.letters.set(tag, { birth: edit, kin: new Set(kin), isFirst, settings: new Map() })
      }
      const { settings } = this.letters.get(tag)
      const set = (key, value) => settings.set(key, [...(settings.get(key) ?? []), { edit, value }])
      for (const name of MARKS) {
        const value = after.hasMark(tag, name)
        if (isNew || value !== before.hasMark(tag, name)) set(`mark ${name}`, value)
      }
      const was = before.letters.get(tag)?.block.look
      const isAll = isNew || edit.kind === "shape" || was.get("type") !== block.look.get("type")
      for (const key of new Set([...block.look.keys(), ...(was?.keys() ?? [])]))
        if (isAll || was.get(key) !== block.look.get(key)) set(key, block.look.get(key))
    }
  }

  /** The edits that were made around a letter, also by those who had yet to get it, or saw it astray. */
  around(tag, edits) {
    const { birth, kin, isFirst } = this.letters.get(tag)
    const areKin = (other) =>
      [other, ...(this.letters.get(other)?.kin ?? [])].some((each) => kin.has(each))
    // Whoever had deleted all the letters of its block may have had that block anywhere, or nowhere.
    const isUnplaced = ({ before }) =>
      !birth.after.letters.get(tag)?.block.tags.some((each) => before.has(each))
    const isUnseenNear = (edit) =>
      (edit.isApartFrom(birth) || edit.isShaky) &&
      (isFirst || isUnplaced(edit) || [...edit.near].some((each) => areKin(each)))
    // An empty block in an unfinished merge may be the marker of text that has moved away.
    const isAstray = ({ isShaky, changesEmpty }) => isShaky && changesEmpty
    return edits.filter((edit) => edit.near.has(tag) || isUnseenNear(edit) || isAstray(edit))
  }

  /** A mark covers a range, and so whatever a peer puts there meanwhile. At its edges that may fall either way. */
  mayBeCovered(tag, name, value, edits) {
    const { birth, settings } = this.letters.get(tag)
    const around = this.around(tag, edits)
    const setters = settings.get(`mark ${name}`).map(({ edit }) => edit)
    const marksNear = (edit) =>
      edit.isMarking ||
      edit.kind === "shape" ||
      edit.marks.has(name) ||
      [edit.before, edit.after].some((reading) =>
        [...edit.near].some((each) => reading.has(each) && reading.hasMark(each, name)),
      )
    const isMove = (edit) => edit.changed.has(tag) && (edit.kind === "move" || edit.mayMove)
    // An edit that only puts this mark on is no reason for a letter to lack it.
    const onlyAdds = ({ kind, isMarking, born, near, before, after }) => {
      const had = [...near].filter((each) => before.has(each) && after.has(each))
      const changed = had.filter((each) => before.hasMark(each, name) !== after.hasMark(each, name))
      const isPlain = kind === "text" && isMarking && !born.length && changed.length > 0
      return isPlain && changed.every((each) => after.hasMark(each, name))
    }
    const mayWrite = (edit) =>
      (value || !onlyAdds(edit)) &&
      marksNear(edit) &&
      (edit.kind !== "text" || edit.isMarking || edit.born.length)
    const moves = around.filter(isMove)
    return (
      edits.some((edit) => edit.isApartFrom(birth) && mayWrite(edit)) ||
      moves.some((move) => move.isShaky) ||
      edits.some(
        (edit) =>
          !setters.includes(edit) && moves.some((move) => move.isApartFrom(edit)) && mayWrite(edit),
      )
    )
  }

  /** After a split or a join that was made apart from another change of the block, its markers may be either's. */
  mayHaveOtherMarker(tag, edits) {
    const { birth } = this.letters.get(tag)
    const clashes = (edit, other) =>
      other.kind !== "text" &&
      other.isApartFrom(edit) &&
      (around.includes(other) ||
        !other.changed.size ||
        [...other.near].some((each) => edit.near.has(each)))
    const around = this.around(tag, edits).filter(({ kind }) => kind !== "text")
    return around.some(
      (edit) =>
        edit.isShaky ||
        (edit.kind !== "move" && edit.isApartFrom(birth)) ||
        (edit.kind === "shape" && edits.some((other) => clashes(edit, other))),
    )
  }

  judge(reading, edits, isUnsure, tally) {
    for (const [tag, { settings, birth }] of this.letters) {
      if (!reading.has(tag)) continue
      const isShaky = isUnsure(tag) || birth.isShaky
      const check = (category, key, value, isExcused) => {
        const latest = latestOf(settings.get(key) ?? [])
        isExcused ||= !latest.length || latest.some(({ edit }) => edit.isShaky)
        tally.count(category, isExcused)
        const values = latest.map((each) => each.value)
        assert.ok(
          isExcused || values.includes(value),
          `styled wrongly: ${tag} has ${key} ${value}, not ${values.join(" or ")}`,
        )
      }
      for (const name of MARKS) {
        const [key, value] = [`mark ${name}`, reading.hasMark(tag, name)]
        // A mark that a letter has never had says nothing of merging.
        if (value || settings.get(key).some((each) => each.value))
          check(
            "marks",
            key,
            value,
            isShaky || !reading.mayMark(tag, name) || this.mayBeCovered(tag, name, value, edits),
          )
      }
      // A code block cannot show an embed that a peer has put in it.
      const hasEmbed = reading.letters.get(tag).block.node.children.some(({ isText }) => !isText)
      const isCode = ({ edit }) => edit.after.letters.get(tag).block.node.type.spec.code
      const isRepaired = hasEmbed && latestOf(settings.get("type")).some(isCode)
      const isExcused = isShaky || isRepaired || this.mayHaveOtherMarker(tag, edits)
      const isOneType = new Set(latestOf(settings.get("type")).map(({ value }) => value)).size === 1
      for (const [key, value] of reading.letters.get(tag).block.look)
        check("attributes", key, value, isExcused || (key !== "type" && !isOneType))
    }
  }
}
