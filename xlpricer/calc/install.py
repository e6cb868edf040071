"""Adds the extension to the user's LibreOffice profile, and takes it away, with LibreOffice's own `unopkg`."""

import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from xlpricer.calc import office_python
from xlpricer.calc.descriptors import IDENTIFIER
from xlpricer.calc.package import INTERPRETER_LABEL, STAMP_LABEL, build_extension
from xlpricer.errors import InputError
from xlpricer.findings import run_quietly

_PATIENCE = 300  # seconds


@dataclass(frozen=True)
class Installed:
    version: str
    interpreter: str
    is_enabled: bool
    stamp: str


def find_unopkg() -> Path | None:
    """None where there is no LibreOffice."""
    on_path = (shutil.which(name) for name in ("unopkg", "soffice", "libreoffice"))
    folders = [
        *(Path(program).resolve().parent for program in on_path if program),
        *(root / "LibreOffice.app/Contents/MacOS" for root in (Path("/Applications"), Path.home() / "Applications")),
        *(Path(os.environ[name]) / "LibreOffice/program" for name in ("PROGRAMFILES",) if name in os.environ),
        *sorted(Path("/opt").glob("libreoffice*/program"), reverse=True),
    ]
    programs = (folder / name for folder in folders for name in ("unopkg.com", "unopkg"))
    return next((program for program in programs if program.is_file()), None)


def install(unopkg: Path) -> str:
    with tempfile.TemporaryDirectory() as folder:
        extension = Path(folder) / "xlpricer.oxt"
        build_extension(extension)
        _run(unopkg, "add", "--force", str(extension))
    done = "LibreOffice: installed the extension. Restart LibreOffice."
    if fault := office_python.cure():
        done += f"\nCalc would crash if started from this shell ({fault}). {office_python.HOW_TO_START}"
    return done


def uninstall(unopkg: Path) -> str:
    office_python.remove_links()
    if installed(unopkg) is None:
        return "LibreOffice: the extension was not installed."
    _run(unopkg, "remove", IDENTIFIER)
    return "LibreOffice: removed the extension."


def installed(unopkg: Path) -> Installed | None:
    entries = re.split(r"^Identifier: ", _run(unopkg, "list"), flags=re.MULTILINE)
    entry = next((entry for entry in entries if entry.split()[:1] == [IDENTIFIER]), None)
    if entry is None:
        return None

    def field(label: str) -> str:
        return str(next(iter(re.findall(rf"{label}(.*)", entry)), "")).strip()

    interpreter, _, stamp = field(INTERPRETER_LABEL).partition(STAMP_LABEL)
    return Installed(field("Version: "), unquote(interpreter), field("is registered: ") == "yes", stamp)


def _run(unopkg: Path, *arguments: str) -> str:
    try:
        done = run_quietly([unopkg, *arguments], office_python.outside_our_environment(), _PATIENCE)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"LibreOffice's unopkg did not run: {error}. Close LibreOffice and try again.") from None
    if done.returncode:
        said = " ".join(_text(done.stderr or done.stdout).split())[:300]
        raise InputError(f'LibreOffice\'s unopkg said: "{said}" {_mend(said)}')
    return _text(done.stdout)


def _text(output: bytes) -> str:
    # On Windows, unopkg may write UTF-16 to a pipe.
    return output.decode("utf-16-le" if b"\0" in output else "utf-8", "replace")


def _mend(said: str) -> str:
    if "as root" in said:
        return "Run this as the user who will use LibreOffice, without sudo."
    if "loader" in said.lower() or "python" in said.lower():
        return "LibreOffice needs its Python support: on Debian, python3-uno and libreoffice-script-provider-python."
    return "Close LibreOffice and try again, or build the file with `xlpricer addin -o xlpricer.oxt` and open it."
