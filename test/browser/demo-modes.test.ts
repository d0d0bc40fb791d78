// @vitest-environment node
import { Repo } from "@automerge/automerge-repo"
import { WebSocketServerAdapter } from "@automerge/automerge-repo-network-websocket"
import { once } from "node:events"
import { mkdtempSync, readdirSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { describe, expect, it, onTestFinished } from "vitest"
import { WebSocketServer } from "ws"
import { append, audit, editor, press, select, status, tree, until, useDemo } from "./demo-page.js"
import { startDemo } from "./demo-server.js"

const demo = useDemo()
const { visit, openTab } = demo

const PHONE = { viewport: { width: 375, height: 667 }, isMobile: true, hasTouch: true }

/** The suggested text, without the names on peers' carets. */
const suggested = (page) =>
  editor(page)
    .locator("ins")
    .evaluateAll((all) =>
      all
        .map((ins) => ins.pmViewDesc.children.map(({ node }) => node?.text).join(""))
        .filter(Boolean),
    )
/** The names of the buttons that can be pressed. */
const usable = (scope) =>
  scope
    .locator("button:enabled:not([aria-disabled=true])")
    .evaluateAll((all) => all.map((each) => each.ariaLabel ?? each.textContent))

/** Whether the middle of an element is on the screen, with nothing over it. */
const isInView = (locator) =>
  locator.evaluate((dom) => {
    const { x, y, width, height } = dom.getBoundingClientRect()
    return dom.contains(document.elementFromPoint(x + width / 2, y + height / 2))
  })

async function rename(page, name) {
  await page.getByLabel("Your name").fill(name)
  await page.getByLabel("Your name").press("Enter")
}

describe("modes", () => {
  it("gives links for a suggester, a commenter and a viewer, who can do no more than that", async () => {
    const owner = await visit()
    const links = {}
    for (const role of ["suggester", "commenter", "viewer"]) {
      await press(owner, "Share")
      await owner.getByLabel("Open as").selectOption(role)
      if (role === "viewer") await audit(owner)
      await press(owner, "Copy link")
      await owner.getByRole("dialog").waitFor({ state: "detached" })
      links[role] = await owner.evaluate(() => navigator.clipboard.readText())
      expect(links[role]).toBe(owner.url().replace("#", `?role=${role}#`))
    }
    await owner.getByLabel("Mode").selectOption("Suggesting")
    await append(owner, "h2", " first")

    const guest = await visit(links.suggester)
    expect([guest.url(), await guest.locator(".mode").textContent()]).toEqual([
      links.suggester,
      "Suggesting",
    ])
    await rename(guest, "Ann")
    await append(guest, "h1", " now")
    await until(() => suggested(owner)).toEqual([" now", " first"])
    await owner.getByRole("article", { name: "Suggestion by Ann" }).waitFor()
    const verdicts = async (card) => (await usable(card)).filter((name) => /^(Acc|Rej)/.test(name))
    const cards = guest.locator(".card.suggestion")
    await until(() => cards.count()).toBe(2)
    expect([await verdicts(cards.first()), await verdicts(cards.last())]).toEqual([["Reject"], []])

    await guest.goto(links.commenter)
    await editor(guest)
      .locator("h1")
      .dblclick({ position: { x: 10, y: 15 } })
    await until(() => guest.getByRole("button", { name: "Comment" }).first().isEnabled()).toBe(true)
    await guest.keyboard.type("x")
    await guest.keyboard.press("Control+Alt+m")
    await guest.getByRole("textbox", { name: "Comment" }).fill("Why?")
    await press(guest, "Save")
    await until(() => owner.locator(".thread").allTextContents()).toEqual([
      expect.stringMatching(/Ann.*Why\?/),
    ])
    expect(await tree(guest)).toBe(await tree(owner))
    expect(await verdicts(guest)).toEqual([])
    expect(await usable(guest)).toEqual(expect.arrayContaining(["Reply", "Edit", "Delete"]))
    await rename(guest, "Bob")
    await until(() => usable(guest.locator(".thread"))).toEqual(["Reply", "Resolve", "Write"])

    await guest.setViewportSize(PHONE.viewport)
    await guest.goto(links.viewer)
    await guest.locator(".thread").waitFor({ state: "attached" })
    expect(await guest.locator(".mode").textContent()).toBe("Viewing")
    expect(await isInView(guest.locator(".mode"))).toBe(true)
    await audit(guest)
    const WRITES = /^(Comment|Reply|Edit|Resolve|Delete|Accept|Reject|Bold|Restore.*|Apply)$/
    for (const name of ["History", "Markdown", "Share"]) {
      await press(guest, "More")
      await press(guest, name)
      const dialog = guest.getByRole("dialog")
      await dialog.waitFor()
      const names = [...(await usable(dialog)), ...(await usable(guest.locator(".margin")))]
      expect(names.filter((each) => WRITES.test(each))).toEqual([])
      if (name !== "Share") await guest.keyboard.press("Escape")
    }
    expect(await guest.getByLabel("Open as").textContent()).toBe("viewer")
    await guest.keyboard.press("Escape")
    expect(await guest.getByRole("button", { name: /^(Comment|Bold)$/ }).count()).toBe(0)

    await guest.goto(links.viewer.replace("viewer", "veiwer"))
    expect(await guest.getByRole("alert").textContent()).toMatch(/unknown role, “veiwer”/)
  })

  it("starts empty, keeps Suggesting through a reload, and fits above a phone's keyboard", async () => {
    const page = await visit(`${demo.url}/?empty`, PHONE)
    expect([await tree(page), new URL(page.url()).search]).toEqual(["doc(paragraph)", ""])
    await editor(page).tap()
    await page.setViewportSize({ width: 375, height: 330 })
    await page.keyboard.type(`${"a\n".repeat(12)}last`)
    const controls = [".status", ".mode", "header .primary", "[aria-label=Bold]"]
    for (const selector of [".prose > :last-child", ...controls])
      expect([selector, await isInView(page.locator(selector))]).toEqual([selector, true])

    await page.getByLabel("Mode").selectOption("Suggesting")
    await page.reload()
    expect(await page.getByLabel("Mode").inputValue()).toBe("Suggesting")
    await select(editor(page).getByText("last"))
    await page.keyboard.press("Backspace")
    expect(await editor(page).locator("del").allTextContents()).toEqual(["last"])

    // The keyboard comes up under a caret that is at the foot of the screen.
    await page.setViewportSize(PHONE.viewport)
    await page.evaluate(() => scrollTo(0, 0))
    await editor(page).locator("p").nth(10).tap()
    await page.setViewportSize({ width: 375, height: 330 })
    await until(() => isInView(editor(page).locator("p").nth(10))).toBe(true)
  })

  it("gives the link's role to the right of two peers that have no worker", async () => {
    const page = await visit(`${demo.url}/?role=suggester#side-by-side`)
    const [left, right] = ["Left", "Right"].map((name) =>
      page.getByRole("region", { name, exact: true }),
    )
    await append(right, "h1", "!")
    await until(() => suggested(left)).toEqual(["!"])
    await press(page, "Accept all")
    await until(() => tree(right)).toContain('heading("Write together!")')
    await page.getByLabel("Right's role").selectOption("viewer")
    expect(page.url()).toBe(`${demo.url}/?role=viewer#side-by-side`)
    expect(await editor(right).getAttribute("contenteditable")).toBe("false")
  })
})

describe("sync", () => {
  it("says that edits are waiting while the server is paused", async () => {
    const page = await visit()
    await until(() => status(page)).toBe("Online")
    demo.signal("SIGSTOP")
    onTestFinished(() => void demo.signal("SIGCONT"))
    await append(page, "h1", "!")
    await until(() => status(page)).toMatch(/^Edits waiting/)
    demo.signal("SIGCONT")
    await until(() => status(page)).toBe("Online")
  })

  it("syncs with the server at SYNC_URL, and between tabs while that is away", async () => {
    /** While it is away it takes no sockets. While it is mute it takes edits, and does not answer. */
    let [isAway, isMute] = [false, false]
    const sockets = new WebSocketServer({ host: "127.0.0.1", port: 0, verifyClient: () => !isAway })
    await once(sockets, "listening")
    const network = new WebSocketServerAdapter(sockets)
    const send = network.send.bind(network)
    network.send = (message) => isMute || send(message)
    const repo = new Repo({ network: [network], sharePolicy: async () => false })
    const hangUp = () => sockets.clients.forEach((socket) => socket.terminate())
    const DATA_DIR = mkdtempSync(join(tmpdir(), "spantree-"))
    const site = await startDemo({ DATA_DIR, SYNC_URL: `ws://127.0.0.1:${sockets.address().port}` })
    onTestFinished(async () => {
      await site.kill()
      hangUp()
      sockets.close()
      rmSync(DATA_DIR, { recursive: true })
    })

    const first = await visit(site.url)
    await until(() => status(first)).toBe("Online")
    const handle = await repo.find(new URL(first.url()).hash.slice(1))
    expect(handle.doc().text).toContain("Write together")

    isMute = true
    await append(first, "h1", "!")
    await until(() => handle.doc().text).toContain("together!")
    expect(await status(first)).not.toBe("Online")
    hangUp()
    isMute = false
    await until(() => status(first)).toBe("Online")

    isAway = true
    hangUp()
    await until(() => status(first)).toBe("Offline: the server has all edits")
    const second = await openTab(first.context(), first.url())
    await rename(first, "Ann")
    await until(() => second.getByLabel("Your name").inputValue()).toBe("Ann")
    await append(second, "h1", " shared")
    await until(() => tree(first)).toContain("together! shared")
    await until(() => status(first)).toMatch(/^Offline, unsynced/)
    // The tab's worker is too busy to hear of this, so only the journal has it.
    const [worker] = second.workers()
    worker
      .evaluate(() => {
        for (const end = Date.now() + 1500; Date.now() < end;);
      })
      .catch(() => {})
    await second.keyboard.type(" closed")
    await second.close({ runBeforeUnload: true })
    await until(() => tree(first)).toContain("together! shared closed")

    // This tab saves its edit, and has no time to send it.
    const third = await openTab(first.context(), first.url())
    await until(() => status(third)).toMatch(/^Offline/)
    await third.workers()[0].evaluate(() => (BroadcastChannel.prototype.postMessage = () => {}))
    await third.evaluate(() => (Storage.prototype.setItem = () => {}))
    await append(third, "h2", " saved")
    await third.waitForTimeout(1000)
    await third.close()
    await until(() => tree(first)).toContain("try saved")

    isAway = false
    await until(() => status(first)).toBe("Online")
    expect(handle.doc().text).toMatch(/together! shared closed[^]*try saved/)
    expect(readdirSync(DATA_DIR, { recursive: true }).join()).not.toContain(
      handle.documentId.slice(2),
    )
  })
})
