/**
 * Listen for an event until `signal` is aborted. This is `addEventListener`'s own `signal` option, which
 * jsdom refuses when the signal is Node's.
 */
export function listen<Type extends keyof (WindowEventMap & DocumentEventMap)>(
  target: EventTarget | null | undefined,
  type: Type,
  listener: (event: (WindowEventMap & DocumentEventMap)[Type]) => unknown,
  { signal, capture = false }: { signal: AbortSignal; capture?: boolean },
): void {
  if (!target || signal.aborted) return
  const args = [type, listener as EventListener, { capture }] as const
  target.addEventListener(...args)
  signal.addEventListener("abort", () => target.removeEventListener(...args))
}

/** Call `listener` when a page is hidden or left. Either may be the last that it ever runs. */
export function onLeaving(
  page: Document,
  options: { signal: AbortSignal; capture?: boolean },
  listener: (event: Event) => void,
): void {
  const onVisibility = (event: Event): unknown =>
    page.visibilityState === "hidden" && listener(event)
  listen(page.defaultView, "pagehide", listener, options)
  listen(page, "visibilitychange", onVisibility, options)
}
