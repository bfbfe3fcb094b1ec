import "@fontsource-variable/inter/wght.css";
import "@mantine/core/styles.css";
import "@mantine/dropzone/styles.css";
import "@mantine/charts/styles.css";
import "./style.css";
import "./jobs.css";
import "./media.css";
import { MantineProvider } from "@mantine/core";
import { useMediaQuery } from "@mantine/hooks";
import { setNonce } from "get-nonce";
import { createRoot } from "react-dom/client";
import { createBrowserRouter } from "react-router";
import { RouterProvider } from "react-router/dom";
import { HOME, readAddress } from "./api/credentials";
import { routes } from "./routes";
import { theme, variables } from "./theme";
import { language } from "./words";

// The Content-Security-Policy allows only the <style> elements that carry it.
const nonce = document.querySelector<HTMLMetaElement>("meta[name=style-nonce]")?.content ?? "";
setNonce(nonce);
document.documentElement.lang = language;
addEventListener("hashchange", () => location.reload());

const failure = await readAddress().catch((error: unknown) => error);
const router = createBrowserRouter(routes(failure), { basename: decodeURI(HOME.pathname) });

function Console() {
  const isDark = useMediaQuery("screen and (prefers-color-scheme: dark)", false, { getInitialValueInEffect: false });
  return (
    <MantineProvider
      theme={theme}
      cssVariablesResolver={variables}
      forceColorScheme={isDark ? "dark" : "light"}
      getStyleNonce={() => nonce}
    >
      <RouterProvider router={router} />
    </MantineProvider>
  );
}

addEventListener("beforeprint", () => {
  for (const each of document.querySelectorAll("details")) each.open = true;
});
createRoot(document.getElementById("console") as HTMLElement).render(<Console />);
