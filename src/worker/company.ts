import type { DocHandle } from "@automerge/automerge-repo/slim"
import { Mapping } from "prosemirror-transform"
import { PresenceChannel, type Member } from "../collab/presence-channel.js"
import { ThreadStore } from "../collab/thread-store.js"
import type { StoredThread } from "../collab/threads.js"
import type { Entry } from "../sync/engine/entry.js"
import type { Path } from "../sync/store/field.js"
import type { AnyHandle } from "../sync/store/handle.js"
import type { BoundField } from "../sync/surface.js"
import { AuthorWatch, isKeystroke, writingAuthor } from "../sync/versions/author-watch.js"
import type { Caret, PageEvent, WorkerNews, Watch } from "../wire/messages.js"

type CompanyNews = Pick<WorkerNews, "peers" | "threads" | "authors">

/** The peers' carets, the comments and the authors that one page watches, and that page's own caret. */
export class Company {
  private member: Member | undefined
  /** Where the page's caret is, until the peers have been told. */
  private caret: Caret | undefined
  private arePeersDue = false
  private hasPeers = false
  private moves = 0
  private comments: { store: ThreadStore; told?: readonly StoredThread[] } | undefined
  /** `own` is the author that the page takes its typing to have. */
  private authors: { watch: AuthorWatch; own?: string } | undefined
  private readonly stores = new Map<string, ThreadStore>()

  constructor(
    private readonly handle: DocHandle<unknown>,
    private readonly onChange: () => void,
  ) {
    // A change to a map that lost a conflict makes no patch, and so no change event.
    handle.on("heads-changed", onChange)
  }

  close(): void {
    this.handle.off("heads-changed", this.onChange)
    this.watch({ type: "watch", caret: null })
  }

  threadsAt(path: Path): ThreadStore {
    const key = JSON.stringify(path)
    if (!this.stores.has(key)) this.stores.set(key, new ThreadStore(this.handle as AnyHandle, path))
    return this.stores.get(key)!
  }

  watch({ caret, comments, peers, authors }: Watch): void {
    const onPeers = (): void => {
      this.arePeersDue = true
      this.onChange()
    }
    if (comments !== undefined)
      this.comments = comments ? { store: this.threadsAt(comments) } : undefined
    if (authors !== undefined) this.authors = authors ? { watch: new AuthorWatch() } : undefined
    if (peers || (caret && !this.member)) this.arePeersDue = true
    if (caret) this.member ??= PresenceChannel.of(this.handle).join(onPeers, true)
    if (caret !== undefined) this.caret = caret ?? undefined
    if (caret !== null) return
    this.member?.leave()
    this.member = undefined
  }

  /** The page's document has changed. */
  map(mapping: Mapping, event: PageEvent): void {
    const { caret, authors } = this
    const isTyped = event.kind === "edit" && !event.action.cause && !event.action.restores
    if (authors) authors.watch = authors.watch.after(mapping, isTyped && isKeystroke(mapping))
    if (caret)
      this.caret = { ...caret, anchor: mapping.map(caret.anchor), head: mapping.map(caret.head) }
  }

  /** The field has changed, and the page's document has not. */
  doubtAuthors(): void {
    if (this.authors) this.authors.watch = this.authors.watch.after(new Mapping(), false)
  }

  /** Tell the peers of the page's caret, and give what the page has yet to hear. */
  news(field: BoundField, entry: Entry): CompanyNews {
    const { member, caret, comments } = this
    const news: CompanyNews = {}
    if (field.isLost || !this.handle.isReady()) return news
    this.caret = undefined
    if (caret) member!.send(field, caret.user, caret)
    // Mapping does not lead to text that has moved.
    if (
      (this.hasPeers || comments?.told?.length) &&
      this.moves !== (this.moves = field.countMoves())
    ) {
      this.arePeersDue = true
      if (comments) comments.told = undefined
    }
    if (this.arePeersDue && member) news.peers = member.others(field)
    this.arePeersDue = false
    if (news.peers) this.hasPeers = news.peers.length > 0
    if (comments && comments.told !== (comments.told = comments.store.read()))
      news.threads = comments.store.locate(field)
    const authors = this.authorNews(entry)
    return authors ? { ...news, authors } : news
  }

  private authorNews(entry: Entry): CompanyNews["authors"] {
    const { authors } = this
    if (!authors) return
    const own = writingAuthor(entry)
    const found = (authors.watch.isDue || own !== authors.own) && authors.watch.read(entry)
    if (!found) return
    this.authors = { watch: found.watch, own }
    if (found.ranges.length || own !== authors.own) return { ranges: found.ranges, own }
  }
}
