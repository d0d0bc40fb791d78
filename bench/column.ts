import { closeSite, openSite } from "./contenders.js"

/** Types, text and marks. Bindings differ in the attributes that they add. */
const digest = (doc) => String(doc)

/** One contender on one document. If it throws or gets a wrong result, it has no time in that row. */
export class Column {
  constructor(contender, start) {
    const own = contender.isAutomerge ? start : contender.schema.nodeFromJSON(start.toJSON())
    Object.assign(this, { contender, start, bytes: contender.save(own) })
  }

  beginRow() {
    Object.assign(this, { times: [], failure: undefined, site: null })
  }

  async attempt(task) {
    try {
      if (!this.failure) await task()
    } catch (error) {
      this.failure = error.message
    }
  }

  load() {
    return this.contender.load(this.bytes)
  }

  /** Open a site. `expected` follows it, as the document that it should hold. */
  async open(loaded = this.load()) {
    this.site = await openSite(this.contender, loaded)
    this.expected = this.start
  }

  /** Check the site, if one is open, and close it. */
  async finish() {
    const { site } = this
    if (!site) return
    this.site = null
    await this.attempt(() => {
      site.settle?.()
      const expected = digest(this.expected)
      if (digest(site.view.state.doc) !== expected) throw new Error("wrong result in the editor")
      if (digest(site.stored()) !== expected) throw new Error("wrong result in the store")
    })
    closeSite(site)
  }
}
