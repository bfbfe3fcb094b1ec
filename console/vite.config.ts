import { defineConfig } from "vite";

export default defineConfig({
  // The server gives the page a <base>, so that it works at any depth and under any prefix.
  base: "./",
  build: {
    outDir: "../masterdata/pages/console/static",
    emptyOutDir: true,
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1_000,
    reportCompressedSize: false,
    rolldownOptions: { checks: { moduleLevelDirective: false } }, // "use client" means nothing in a browser.
    license: { fileName: "LICENSES.md" },
  },
});
