/** A press this soon after a click, and this near to it, is the second half of a double click or tap. */
const DOUBLE_MS = 500
const DOUBLE_PIXELS = 30

export interface Pointer {
  /** Its height on the screen, from when it meets a card until it leaves the list or a key is used. */
  y: number | null
  /** It is pressed on a card. */
  isDown: boolean
}

/** Follow the mouse or the finger in a list of cards. `onRelease` hears when it lets go, or leaves. */
export function watchPointer(list: HTMLElement, onRelease: () => void): Pointer {
  const pointer: Pointer = { y: null, isDown: false }
  function set(y: number | null, isDown: boolean): void {
    if ((pointer.isDown && !isDown) || (pointer.y !== null && y === null)) onRelease()
    Object.assign(pointer, { y, isDown })
  }
  function follow({ target, clientY, buttons }: PointerEvent): void {
    const isAmong = target === list ? pointer.y !== null : list.contains(target as Node)
    set(isAmong ? clientY : null, isAmong && buttons > 0)
  }
  for (const type of ["pointermove", "pointerdown", "pointerup"] as const)
    addEventListener(type, follow, true)
  addEventListener("pointercancel", () => set(pointer.y, false), true)
  for (const type of ["keydown", "resize"]) addEventListener(type, () => set(null, false), true)
  return pointer
}

/**
 * The first tap of a double tap can open or close a part of the page, or put another button in it under
 * the finger. Ignore the second tap then, as it was not meant for what it hits. `movesNothing` tells of
 * what is tapped first that it does neither.
 */
export function ignoreStrayTaps(
  part: HTMLElement,
  movesNothing: (target: Element) => boolean,
): void {
  let last: { click: MouseEvent; wasInPart: boolean } | null = null
  let isStray = false
  const isInPart = ({ target }: Event): boolean => part.contains(target as Node)

  function judge(press: PointerEvent): void {
    isStray =
      !!last &&
      (last.wasInPart || isInPart(press)) &&
      press.target !== last.click.target &&
      press.timeStamp - last.click.timeStamp < DOUBLE_MS &&
      Math.hypot(press.x - last.click.x, press.y - last.click.y) < DOUBLE_PIXELS
  }
  function filter(event: MouseEvent): void {
    if (isStray) {
      event.preventDefault()
      event.stopPropagation()
    } else if (event.type === "click")
      last = movesNothing(event.target as Element)
        ? null
        : { click: event, wasInPart: isInPart(event) }
  }
  addEventListener("pointerdown", judge, true)
  for (const type of ["mousedown", "click"] as const) addEventListener(type, filter, true)
  addEventListener("keydown", () => ([last, isStray] = [null, false]), true)
}
