"""The system's Chromium, as Playwright is to launch it."""

import shutil

CHROMIUM = {
    "executable_path": shutil.which("chromium") or shutil.which("chromium-browser"),
    "args": ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
}
