import type { EditorView, NodeViewConstructor } from "prosemirror-view"
import type { EditorCommand } from "spantree/editing"
import { ask, h, labelled } from "./dom.js"
import type { Store } from "./store.js"

// An image's bytes are in an Automerge document of their own, whose address is the image's `src`.

const MAX_MEGABYTES = 5
/** No SVG: it can hold scripts, which would run as this page if it were opened in a tab. */
const TYPES = ["png", "jpeg", "gif", "webp", "avif"].map((name) => `image/${name}`)
const LIMITS = `PNG, JPEG, GIF, WebP or AVIF, up to ${MAX_MEGABYTES} MB`

export const isStored = (src: unknown): boolean => String(src).startsWith("automerge:")
export const holdsBytes = (src: unknown): boolean => /^\s*data:/i.test(String(src))

/** Check and keep an image, which is a file or a `data:` address. Gives its new address. */
export async function addImage(store: Store, image: Blob | string): Promise<string> {
  const blob = typeof image === "string" ? await (await fetch(image)).blob() : image
  const refuse = (why: string): never => {
    throw new Error(`${(blob as File).name ?? "An image"} ${why}. Images can be ${LIMITS}.`)
  }
  if (!TYPES.includes(blob.type)) refuse("is of a type that cannot be added")
  if (blob.size > MAX_MEGABYTES * 1e6) refuse("is too large")
  await createImageBitmap(blob).then(
    (bitmap) => bitmap.close(),
    () => refuse("cannot be read"),
  )
  return store.addImage({ type: blob.type, bytes: new Uint8Array(await blob.arrayBuffer()) })
}

export async function loadImage(store: Store, address: string): Promise<Blob> {
  const { type, bytes } = await store.image(address)
  if (!TYPES.includes(String(type)) || !(bytes instanceof Uint8Array))
    throw new Error(`${address} is not an image`)
  return new Blob([bytes as BlobPart], { type: String(type) })
}

/** What an `img` can show for each stored image that the page has asked for. */
const shown = new Map<string, Promise<string>>()

export function imageView(store: Store): NodeViewConstructor {
  return ({ attrs: { src, alt, title } }) => {
    const dom = h("img", { alt: alt ?? "", title, src: isStored(src) ? null : src })
    dom.onerror = () => {
      dom.dataset.state = "broken"
      dom.alt ||= "This image could not be loaded"
      dom.title = `No image could be loaded from ${src}`
    }
    if (!isStored(src)) return { dom }
    dom.dataset.state = "waiting"
    dom.title = "This image has not arrived yet"
    if (!shown.has(src)) shown.set(src, loadImage(store, src).then(URL.createObjectURL))
    shown.get(src)!.then(
      (url) => {
        delete dom.dataset.state
        Object.assign(dom, { src: url, title: title ?? "" })
      },
      ({ message }) => (dom.title = message),
    )
    return { dom }
  }
}

/** `example.com/a.png` is `https://example.com/a.png`. Throws for what other readers could not load. */
function addressOf(typed: string): string {
  const address = typed.replace(/^(?=[\w-]+(\.[\w-]+)+\/)/, "https://")
  if (/^(https?:\/\/|automerge:)\S+$/i.test(address) && URL.canParse(address)) return address
  throw new Error(`“${typed}” is not an address on the web. Try one like example.com/photo.jpg`)
}

/** Ask for a file or an address, and insert it. */
export function askForImage(view: EditorView, command: EditorCommand, store: Store): void {
  const picker = h("input", { type: "file", accept: TYPES.join() })
  const address = h("input", { inputmode: "url", placeholder: "https://example.com/photo.jpg" })
  const alt = h("input")
  const fields = [
    labelled("File", picker),
    h("p", { class: "byline" }, `${LIMITS}. You can also paste or drop one.`),
    labelled("Address, in place of a file", address),
    labelled("Description", alt),
  ]
  ask(view, "Image", fields, "Apply", async () => {
    const given: Blob | string = picker.files!.item(0) ?? address.value.trim()
    if (!given) throw new Error("Choose a file, or give an address.")
    const src =
      typeof given === "string" && !holdsBytes(given)
        ? addressOf(given)
        : await addImage(store, given)
    command.with({ src, alt: alt.value || null })(view.state, view.dispatch)
  })
}
