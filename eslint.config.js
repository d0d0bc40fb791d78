import js from "@eslint/js"
import globals from "globals"
import ts from "typescript-eslint"

// A folder of src may import only the folders before it. docs/architecture.md says what each holds.
const folders = [
  "format",
  "schema",
  ...["base", "tables", "diff", "tracking", "render", "mirror", "plan"].map(
    (part) => `translate/${part}`,
  ),
  ...["store", "lineage", "engine", "versions", "editor"].map((part) => `sync/${part}`),
  ...["rules", "editing", "suggestions", "collab", "markdown"],
  ...["wire", "worker", "client", "tiptap"],
]
const planFolders = ["markers", "content", "shortcuts", "moves"].map(
  (part) => `translate/plan/${part}`,
)

const isBefore = (folder, other) => folders.indexOf(folder) < folders.indexOf(other)
const ban = (regex, message) => ({ regex, message })

/** Imports are relative, so a folder is known by its last name, which no other has. */
const banFolders = (later) =>
  ban(
    `^\\.\\./(.*/)?(${later.map((folder) => folder.split("/").at(-1)).join("|")})/`,
    "A folder imports only the folders before it.",
  )

function bansFor(folder, later) {
  return [
    ban(
      "^@automerge/automerge(-repo)?$",
      "Import the /slim entry: the app decides how the wasm starts.",
    ),
    ban("^(\\.\\./)+index\\.js$", "Import the file that has it."),
    later.length && banFolders(later),
    folder === "format" && ban("^prosemirror-", "The format knows nothing of ProseMirror."),
    isBefore(folder, "translate/base") && ban("/translate/", "Translating comes after this."),
    isBefore(folder, "sync/store") && ban("/sync/", "Translating is pure."),
    isBefore(folder, "sync/editor") && ban("^prosemirror-view$", "Only sync/editor knows a view."),
    folder === "collab" &&
      ban(
        "/translate/|/sync/(?!(surface|editor/(state|roles|dom-selection)|engine/anchor)\\.js$)",
        "collab uses the layers below through sync/surface.",
      ),
  ].filter(Boolean)
}

const restrict = (path, patterns) => ({
  files: [`src/${path}/**`],
  rules: { "no-restricted-imports": ["error", { patterns }] },
})

const after = (list, folder) => list.slice(list.indexOf(folder) + 1)

const internalsInOnePlace = {
  files: ["src/**"],
  // scalars.ts has to know two classes of values on a page that has no Automerge.
  ignores: ["src/sync/store/**", "src/format/scalars.ts"],
  rules: {
    "no-restricted-syntax": [
      "error",
      {
        selector: "Identifier[name='getBackend'], Literal[value=/^_am_/]",
        message: "Only sync/store touches Automerge's internals.",
      },
    ],
  },
}

export default ts.config(
  { ignores: ["**/dist", "test/.examples", ".releases"] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...globals.node } } },
  // A file straight inside translate or sync counts as part of the last folder there.
  ["translate/plan", "sync/editor"].map((last) =>
    restrict(last.split("/")[0], bansFor(last, after(folders, last))),
  ),
  folders.map((folder) => restrict(folder, bansFor(folder, after(folders, folder)))),
  planFolders.map((folder) =>
    restrict(
      folder,
      bansFor("translate/plan", [
        ...after(planFolders, folder),
        ...after(folders, "translate/plan"),
      ]),
    ),
  ),
  internalsInOnePlace,
)
