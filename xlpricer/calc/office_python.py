"""Keeps LibreOffice's own Python working in a shell where our environment is active.

A Linux distribution's LibreOffice embeds the system's Python, which takes its packages from the first `python3` on the
path. In an active environment it then finds no `uno`, and Calc crashes. Two links in the environment cure that.
"""

import contextlib
import os
import subprocess
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path

from xlpricer.findings import run_quietly

SYSTEM_PYTHON = Path("/usr/bin/python3")
HOW_TO_START = "Start Calc from the desktop's menu, from a new terminal, or with: PATH=/usr/bin:/bin soffice --calc"

_MODULES = ("uno.py", "unohelper.py")
# All that the extension needs from the office's Python.
_IMPORTS = "import uno, unohelper, datetime, json, queue, shutil, subprocess, tempfile, xml.sax.saxutils, zipfile"
_PATIENCE = 60  # seconds


def outside_our_environment() -> dict[str, str]:
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")}
    if os.name == "posix":
        environment["PATH"] = os.defpath + os.pathsep + environment.get("PATH", "")
    return environment


def fault_in(environment: Mapping[str, str]) -> str:
    """Why the office's Python would fail if Calc were started with these variables. Empty if it would not."""
    if _uno_folder() is None:
        return ""
    succeeded, said = _as_embedded(_IMPORTS, environment)
    return "" if succeeded else said[-1]


def cure() -> str:
    """The fault that remains when our environment is active, if one does."""
    active = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")}
    source = _uno_folder()
    if source is None or not fault_in(active):
        return ""
    # The office's Python may be of another version than ours, and then looks in another folder.
    _, folders = _as_embedded("import site; print(*site.getsitepackages(), sep='\\n')", active)
    ours = [Path(folder) for folder in folders if Path(folder).is_relative_to(sys.prefix)]
    for link in (folder / name for folder in ours[:1] for name in _MODULES):
        with contextlib.suppress(OSError):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(source / link.name)
    return fault_in(active)


def remove_links() -> None:
    source = _uno_folder()
    if source is None or source.is_relative_to(sys.prefix):
        return
    for link in (link for name in _MODULES for link in Path(sys.prefix).glob(f"lib*/python3*/*-packages/{name}")):
        if link.is_symlink() and link.readlink() == source / link.name:
            with contextlib.suppress(OSError):
                link.unlink()


def _uno_folder() -> Path | None:
    """None where LibreOffice does not use the system's Python."""
    if sys.platform != "linux" or not SYSTEM_PYTHON.exists():
        return None
    code = "import importlib.util as i; print(i.find_spec('uno').origin)"
    succeeded, said = _as_embedded(code, outside_our_environment())
    return Path(said[-1]).parent if succeeded else None


def _as_embedded(code: str, environment: Mapping[str, str]) -> tuple[bool, list[str]]:
    """Under a bare name, a Python looks for its home along the path, as an embedded one does."""
    where = {"executable": SYSTEM_PYTHON, "cwd": SYSTEM_PYTHON.anchor}
    try:
        done = run_quietly(["python3", "-B", "-c", code], environment, _PATIENCE, text=True, errors="replace", **where)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, [str(error)]
    said = (done.stderr if done.returncode else done.stdout).splitlines()
    return done.returncode == 0, [line for line in said if "rror" in line or not done.returncode] or ["it crashed"]
