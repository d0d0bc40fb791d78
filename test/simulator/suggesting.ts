import assert from "node:assert/strict"
import { redoDepth } from "prosemirror-history"
import {
  acceptAllSuggestions,
  acceptSuggestion,
  getSuggestions,
  rejectAllSuggestions,
  rejectSuggestion,
  resolveSuggestions,
  setSuggesting,
  suggestionsPlugin,
} from "spantree/suggestions"
import { textOfDoc } from "../support/stored.js"
import { tagsIn } from "./oracle/reading.js"

// Suggestions in the simulator. Every editor has the plugin, and between two actions a peer may switch
// its mode or give a verdict.

/** A verdict may take out only text that has a note of that suggestion's. */
function verdict(all, one) {
  return ({ random, peer, oracle }) =>
    (state, dispatch) => {
      const open = getSuggestions(state)
      if (!open.length) return
      const chosen = random.oneIn(6) ? open : [random.pick(open)]
      ;(chosen === open ? all : one(chosen[0].id))(state, (tr) => {
        const side = all === acceptAllSuggestions ? "deleted" : "inserted"
        const named = chosen.map((each) => each[side].text).join("")
        const lost = tagsIn(textOfDoc(state.doc)).filter((tag) => !textOfDoc(tr.doc).includes(tag))
        assert.deepEqual(
          lost.filter((tag) => !named.includes(tag)),
          [],
          "a verdict took other text",
        )
        const replaced = chosen.flatMap(({ id, inserted, deleted }) =>
          inserted.text.trim() ? tagsIn(deleted.text).map((tag) => ({ tag, id, peer })) : [],
        )
        // Of several suggestions that delete a tag, it is not said which one did.
        const isOnlyIn = ({ tag }) => named.split(tag).length === 2
        if (side === "inserted")
          oracle.kept.push(...replaced.map((each) => ({ ...each, index: oracle.edits.length })))
        else oracle.accepting = new Map(replaced.filter(isOnlyIn).map(({ tag, id }) => [tag, id]))
        dispatch(tr)
      })
    }
}

const VERDICTS = [
  { make: verdict(acceptAllSuggestions, acceptSuggestion), isVerdict: true, mayMove: true },
  // Rejecting a replacement stores the old content anew, which may be a peer's rival.
  {
    make: verdict(rejectAllSuggestions, rejectSuggestion),
    isVerdict: true,
    mayMove: true,
    storesAnew: true,
  },
]

/** Add this to a set-up. */
export const suggesting = {
  onlyPlaces: true,
  plugins: (_, index) => [
    suggestionsPlugin({
      user: { name: `Author ${index}` },
      suggesting: true,
      onError: (error) => assert.match(error.message, /the document's own attributes/, error.stack),
    }),
  ],
  async afterAction(simulation, peer, random, kind) {
    const { oracle } = simulation
    // It may have been a rejection that its author has taken back.
    if (redoDepth(peer.state) || kind === "restore")
      oracle.kept = oracle.kept.filter((each) => each.peer !== peer)
    if (random.oneIn(8)) peer.run(setSuggesting(!random.oneIn(3)))
    if (random.oneIn(5)) await simulation.edit(peer, random.pick(VERDICTS), random)
    oracle.accepting = null
    if (random.oneIn(5))
      for (const each of ["accepted", "rejected"]) {
        const resolved = resolveSuggestions(peer.doc, each)
        resolved.check()
        assert.deepEqual(getSuggestions(resolved), [])
      }
  },
}
