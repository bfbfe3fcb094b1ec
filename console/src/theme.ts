import { type CSSVariablesResolver, createTheme } from "@mantine/core";
import { t } from "./words";

const fontFamily = '"Inter Variable", system-ui, sans-serif';
const describedBelow = { defaultProps: { inputWrapperOrder: ["label", "input", "error", "description"] } };

export const theme = createTheme({
  fontFamily,
  headings: {
    fontFamily,
    fontWeight: "620",
    sizes: { h1: { fontSize: "1.6rem" }, h2: { fontSize: "1rem" }, h3: { fontSize: "0.9rem" } },
  },
  colors: {
    ink: ["#edf6f8", "#dbecf0", "#b5d7e0", "#8bc0ce", "#62a7ba", "#3d8ea5", "#24758c", "#1a657b", "#14586b", "#0d4150"],
  },
  primaryColor: "ink",
  primaryShade: { light: 8, dark: 6 },
  black: "#1b252b",
  defaultRadius: "md",
  respectReducedMotion: true,
  components: {
    InputWrapper: describedBelow,
    Anchor: { defaultProps: { inherit: true } },
    Modal: { defaultProps: { size: "lg", closeButtonProps: { "aria-label": t("Close") } } },
  },
});

/** Mantine's own greys and red are too pale to read. */
export const variables: CSSVariablesResolver = () => ({
  variables: {},
  dark: {
    "--mantine-color-body": "#1c2429",
    "--mantine-color-text": "#dfe6ea",
    "--mantine-color-dimmed": "#a9b5bc",
    "--mantine-color-placeholder": "#a0abb2",
    "--mantine-color-error": "#ffa8a0",
    "--mantine-color-anchor": "#8bc0ce",
  },
  light: {
    "--mantine-color-dimmed": "#59656d",
    "--mantine-color-placeholder": "#6b767e",
    "--mantine-color-error": "#b42318",
  },
});
