"""What `xlpricer doctor` and the Check Setup button report, and the checks that every spreadsheet shares."""

import contextlib
import os
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REINSTALL = "Run: xlpricer install"
_PATIENCE = 300  # seconds: a trial may have to compile the kernels

# A simulation, so that it runs the kernels. Black-Scholes gives the price.
TRIAL_FORMULA = "VANILLA_MC"
TRIAL_ARGUMENTS = ("call", 100.0, 100.0, 0.2, 0.05, 0.0, 1.0)
_TRIAL_PRICE, _TRIAL_TOLERANCE = 10.4506, 0.05


@dataclass(frozen=True)
class Finding:
    """A fault is a finding with a mend."""

    text: str
    mend: str = ""


def report(findings: Iterable[Finding]) -> str:
    return "\n".join(
        f"FAULT  {finding.text}\n       {finding.mend}" if finding.mend else f"ok     {finding.text}"
        for finding in findings
    )


def examine_kernels() -> Finding:
    from xlpricer.analysis.warmup import kernels_are_warm

    if kernels_are_warm():
        return Finding("The kernels are compiled.")
    return Finding(
        "The kernels are not compiled for this release and processor, so the first price will wait for the compiler.",
        f"{REINSTALL}\n       If that cannot keep them, free some disk or set NUMBA_CACHE_DIR to a folder of yours.",
    )


def examine_interpreter(owner: str, interpreter: str, environment: Mapping[str, str] = os.environ) -> Finding:
    """Whether the Python that an add-in names is there, and has xlpricer."""
    if not interpreter:
        return Finding(f"{owner} has no interpreter set for this system.", REINSTALL)
    if Path(interpreter).is_dir():
        return Finding(f"{owner}'s interpreter, {interpreter}, is a folder and not a program.", REINSTALL)
    if not Path(interpreter).is_file():
        return Finding(f"{owner}'s interpreter, {interpreter}, does not exist.", REINSTALL)
    succeeded, said = run_python(interpreter, ["-P", "-c", "import xlpricer"], environment)
    if not succeeded:
        mend = "Install xlpricer with pip in an environment that works, and from there run: xlpricer install"
        return Finding(f"{owner}'s interpreter, {interpreter}, cannot import xlpricer: {said}", mend)
    return Finding(f"{owner} prices with {interpreter}.")


def judge_trial(caller: str, answer: object, mend: str) -> Finding:
    """`answer` is what the trial formula gave, or why it gave nothing."""
    with contextlib.suppress(ValueError):
        if abs(float(str(answer)) - _TRIAL_PRICE) < _TRIAL_TOLERANCE:
            return Finding(f"A trial call, {caller}, gave the right price.")
    return Finding(f"A trial call, {caller}, gave this in place of {_TRIAL_PRICE}: {answer}", mend)


def repair_of(interpreter: str) -> str:
    return (
        f'Reinstall the package that it names: "{interpreter}" -m pip install --force-reinstall PACKAGE\n'
        "       Or install xlpricer in a new virtual environment, and from there run: xlpricer install"
    )


def run_python(
    interpreter: str, arguments: Sequence[str], environment: Mapping[str, str], patience: float = _PATIENCE
) -> tuple[bool, str]:
    """Whether it succeeded, and the last line of its output or of its error."""
    try:
        done = run_quietly([interpreter, *arguments], environment, patience, text=True, errors="replace")
    except subprocess.TimeoutExpired:
        return False, f"no answer in {patience:g} seconds"
    except OSError as error:
        return False, str(error)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return done.returncode == 0, lines[-1] if lines else f"exit code {done.returncode}"


def run_quietly(command: Sequence[str | Path], environment: Mapping[str, str], patience: float, **more: Any) -> Any:
    """With no input, and its output kept."""
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, timeout=patience, check=False, **more
    )
