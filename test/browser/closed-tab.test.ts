// @vitest-environment node
import { expect, it } from "vitest"
import { clear, drag, editor, select, status, until, useDemo } from "./demo-page.js"

const { visit, pair } = useDemo()

/** The document's blocks, without the names on peers' carets. */
const shown = (page) =>
  editor(page).evaluate((dom) =>
    dom.pmViewDesc.node.children.map((block) => block.textContent).join(" / "),
  )

it("takes typing along with a moved paragraph, when the typist's tab has been closed", async () => {
  const [mover, typist] = await pair()
  const link = mover.url()
  await clear(mover)
  await mover.keyboard.type("Price is 100\nTickets\nHotel")
  await until(() => shown(typist)).toBe("Price is 100 / Tickets / Hotel")

  await mover.context().setOffline(true)
  await until(() => status(mover)).toMatch(/^Offline/)
  await drag(mover, "Price is 100", "Hotel", "below")
  await select(editor(typist).locator("p").first(), true)
  for (let left = 0; left < 3; left++) await typist.keyboard.press("Shift+ArrowLeft")
  await typist.keyboard.type("250")

  // A third browser can have the typing only from the server. It too leaves before the move comes.
  const witness = await visit(link)
  for (const page of [witness, typist]) {
    await until(() => shown(page)).toBe("Price is 250 / Tickets / Hotel")
    await page.context().close()
  }
  expect(await shown(mover)).toBe("Tickets / Hotel / Price is 100")

  await mover.context().setOffline(false)
  await until(() => shown(mover)).toContain("250")
  const merged = "Tickets / Hotel / Price is 250"
  await expect.poll(() => shown(mover), { timeout: 6000 }).toBe(merged)
  const fresh = await visit(link)
  await expect.poll(() => shown(fresh), { timeout: 6000 }).toBe(merged)
})
