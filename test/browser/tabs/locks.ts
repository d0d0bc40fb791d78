/** Have this page's or worker's Web Locks be "refused", or "silent". */
export function spoilLocks(how) {
  if (how === "refused")
    navigator.locks.request = async () => {
      throw new DOMException("Refused", "SecurityError")
    }
  if (how === "silent") navigator.locks.request = () => new Promise(() => {})
}
