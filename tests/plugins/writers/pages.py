"""Reports in a headless Chromium."""

import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="no chromium on the PATH")
OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
OFFLINE += "--disable-component-update --disable-sync"


def column(page, table, title):
    titles = [text.split(" (")[0] for text in page.locator(f"#{table} th").all_text_contents()]
    return page.locator(f"#{table} td:nth-child({titles.index(title) + 1})").all_text_contents()
