import { accessSync, constants } from "node:fs"
import { delimiter, join } from "node:path"
import { chromium } from "playwright-core"

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

/** The browser named by `SPANTREE_CHROME`, or else the first Chrome or Chromium on the PATH. */
export function findBrowser() {
  const { SPANTREE_CHROME, PATH = "" } = process.env
  if (SPANTREE_CHROME && !isExecutable(SPANTREE_CHROME))
    throw new Error(`SPANTREE_CHROME is ${SPANTREE_CHROME}, which is not an executable`)
  const files = NAMES.flatMap((name) => [name, `${name}.exe`])
  return (
    SPANTREE_CHROME ??
    files.flatMap((file) => PATH.split(delimiter).map((dir) => join(dir, file))).find(isExecutable)
  )
}

export const NO_BROWSER =
  "No Chrome or Chromium found. Put one on the PATH, or set SPANTREE_CHROME to its executable."

const DISABLED_FEATURES = [
  // Each browser context is a window, for which Chromium would load the pop-ups of its address bar
  // and start a spare process. That takes as long as loading the demo.
  "WebUIOmniboxPopup",
  "WebUIOmniboxAimPopup",
  "SpareRendererForSitePerProcess",
  // Chromium reads only the last --disable-features, so these repeat Playwright's own.
  "AimEnabled",
  "AvoidCorsURLLoaderRestartOnRedirect",
  "AvoidUnnecessaryBeforeUnloadCheckSync",
  "DestroyProfileOnBrowserClose",
  "HttpsFirstBalancedModeAutoEnable",
  "HttpsUpgrades",
  "LensOverlay",
  "MediaRouter",
  "NetworkTimeServiceQuerying",
  "OptimizationHints",
  "PaintHolding",
  "PreconnectToSearch",
  "SuppressFullscreenFromUnfocusedView",
  "TcpPortRandomizationWin",
  "ThirdPartyStoragePartitioning",
]

export function launchBrowser() {
  const executablePath = findBrowser()
  if (!executablePath) throw new Error(NO_BROWSER)
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    `--disable-features=${DISABLED_FEATURES}`,
  ]
  return chromium.launch({ executablePath, args })
}
