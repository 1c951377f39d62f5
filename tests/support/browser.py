"""Local pages in headless Chromium."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from support.tools import require

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def dump_dom(page, fragment=""):
    """The document of a local file as HTML, after its scripts have run."""
    return _open(page, fragment, "--dump-dom")


def screenshot(page, image, width=1200, height=1400):
    """Save a picture of a local file as the PNG file `image`, and return the document as `dump_dom` does."""
    return _open(page, "", "--dump-dom", f"--screenshot={image}", f"--window-size={width},{height}")


def _open(page, fragment, *flags):
    browser = require(next(filter(shutil.which, _NAMES), _NAMES[0]))
    address = Path(page).resolve().as_uri() + (f"#{fragment}" if fragment else "")
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []  # Chromium refuses to start otherwise
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        run = subprocess.run(
            [browser, *_FLAGS, *as_root, f"--user-data-dir={profile}", *flags, address],
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        )
    assert run.returncode == 0, run.stderr
    return run.stdout
