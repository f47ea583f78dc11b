import { defineConfig } from "vite";

/** Every browser that runs the solver reads WOFF2, so KaTeX's other font files stay out. */
const onlyWoff2 = {
  name: "only-woff2",
  enforce: "pre",
  transform: (code, id) =>
    id.endsWith(".css") ? code.replace(/,\s*url\([^)]*\.(woff|ttf)\) format\([^)]*\)/g, "") : undefined,
};

export default defineConfig({
  base: "./",
  plugins: [onlyWoff2],
  worker: { format: "es" },
  logLevel: "warn",
  build: {
    outDir: "../dist/playground",
    emptyOutDir: true,
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1000,
    license: { fileName: "licences.txt" },
    modulePreload: false,
  },
});
