/** What kind of failure an error is, whichever characters it names. */
const kindOf = ({ message }) => message.replace(/\p{Script=Han}/gu, "").slice(0, 12)

/**
 * Take actions out of a failing scenario for as long as it fails in the same way, or until `ms` have
 * passed. `failureOf` plays a scenario, and gives its error if it has one.
 */
export async function shrink(scenario, error, failureOf, ms) {
  const end = performance.now() + ms
  const tryWithout = async (goes) => {
    const actions = scenario.actions.filter((action, index) => !goes(action, index))
    const failure = performance.now() < end && (await failureOf({ ...scenario, actions }))
    if (failure && kindOf(failure) === kindOf(error))
      [scenario, error] = [{ ...scenario, actions }, failure]
  }
  for (const size of [32, 16, 8, 4, 2, 1, 1])
    for (let from = scenario.actions.length - size; from > -size; from -= size)
      await tryWithout((_, index) => from <= index && index < from + size)
  return { scenario, error }
}
