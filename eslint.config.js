import js from "@eslint/js"
import globals from "globals"
import ts from "typescript-eslint"

// A layer may import only the layers before it.
const layers = "format schema translate sync rules editing collab markdown tiptap".split(" ")

const layering = layers.map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      {
        paths: ["@automerge/automerge", "@automerge/automerge-repo"].map((name) => ({
          name,
          message: "Import the /slim entry: the app decides how the wasm starts.",
        })),
        patterns: [
          {
            group: [
              "../index.js",
              ...layers.slice(index + 1).map((later) => `../${later}/*`),
              ...(layer === "format" ? ["prosemirror-*"] : []),
            ],
            message: "A layer imports only the layers before it.",
          },
        ],
      },
    ],
  },
}))

export default ts.config(
  { ignores: ["**/dist", "test/.examples"] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...globals.node } } },
  layering,
)
