"""A visitor's dropped files, in a temporary folder of their own."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn

from movelab.errors import InputError
from movelab.io.long.cache import forget

#: What one visitor may upload in all, in megabytes.
LIMIT_MB = 500

_LOOK = """
.filepond--root {font-size: 13px; margin-bottom: 0; min-height: 38px; max-height: 140px}
.filepond--root {background: white; outline: 1px dashed #8A97A5; border-radius: 6px}
.filepond--root > .filepond--panel {display: none}
.filepond--root .filepond--drop-label {min-height: 36px; background: none !important}
.filepond--credits, .filepond--pdf-preview-wrapper, .filepond--image-preview-wrapper {display: none}
label {font-weight: bold}
"""


class Uploads:
    """Writes what arrives to disk chunk by chunk, so that a large file costs no memory."""

    def __init__(self) -> None:
        self._home: tempfile.TemporaryDirectory[str] | None = None
        self._written: set[Path] = set()

    def write(self, purpose: str, name: str, chunk: bytes, *, first: bool) -> Path:
        path = self.path(purpose, name)
        if first:
            path.unlink(missing_ok=True)
        used = sum(file.stat().st_size for file in path.parent.parent.rglob("*") if file.is_file())
        if used + len(chunk) > LIMIT_MB * 10**6:
            path.unlink(missing_ok=True)
            raise InputError(
                f"The dashboard takes {LIMIT_MB} MB of uploads from each visitor, and {path.name} goes beyond that. "
                "Remove another file, or open this one with `movelab serve FILE`."
            )
        self._written.add(path)
        with path.open("ab") as file:
            file.write(chunk)
        return path

    def path(self, purpose: str, name: str) -> Path:
        """Where a file goes. Its name comes from the browser, so only the last part counts."""
        self._home = self._home or tempfile.TemporaryDirectory(prefix="movelab-", ignore_cleanup_errors=True)
        folder = Path(self._home.name) / purpose
        folder.mkdir(exist_ok=True)
        last = re.sub(r"[\x00-\x1f:]", "_", re.split(r"[/\\]", name)[-1]).strip(". ")
        return folder / (last.encode()[-200:].decode(errors="ignore") or "upload")

    def without_folder(self, message: str) -> str:
        """A message with the visitor's files by name alone."""
        return re.sub(re.escape(self._home.name) + r"[/\\]\w+[/\\]", "", message) if self._home else message

    def close(self) -> None:
        # A long file leaves a converted copy, which must not outlast the visit.
        while self._written:
            forget(self._written.pop())
        if self._home:
            self._home.cleanup()
            self._home = None


class Dropper(pn.widgets.FileDropper):
    """A drop zone that calls `on_change` with the files that it holds, each time that one is whole or is removed."""

    def __init__(
        self,
        uploads: Uploads,
        purpose: str,
        on_change: Callable[[list[Path]], None],
        on_failure: Callable[[str], None],
        **params: Any,
    ) -> None:
        look = {"sizing_mode": "stretch_width", "stylesheets": [_LOOK], "css_classes": [f"drop-{purpose}"]}
        super().__init__(max_file_size=f"{LIMIT_MB}MB", previews=[], **look | params)
        self._uploads, self._purpose, self._on_change, self._on_failure = uploads, purpose, on_change, on_failure
        self._whole: list[Path] = []
        self._refused: set[Path] = set()

    def _process_event(self, event: Any) -> None:
        sent = event.data
        path = self._uploads.path(self._purpose, sent["name"])
        others = [file for file in self._whole if file != path]
        if event.event_name == "delete_event":
            path.unlink(missing_ok=True)
            if others != self._whole:
                self._whole = others
                self._on_change(others)
            return
        first = sent["chunk"] == 1
        if path in self._refused and not first:
            return
        self._refused.discard(path)
        try:
            self._uploads.write(self._purpose, sent["name"], bytes(sent["data"]), first=first)
        except (InputError, OSError) as error:
            self._refused.add(path)
            self._on_failure(str(error) if isinstance(error, InputError) else f"The upload failed: {error.strerror}.")
            return
        if sent["chunk"] >= sent["total_chunks"]:
            self._whole = [*others, path] if self.multiple else [path]
            self._on_change(self._whole)
