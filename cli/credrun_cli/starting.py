"""`credrun init`."""

import re
import shlex
from pathlib import Path

from credrun.errors import CredrunError, InputError, listed, quoted, suggestion
from credrun.spec.catalogue import FAMILIES, MODELS
from credrun.text.paths import at_home
from credrun_cli.streams import emit_lines

_SAMPLE_PATH = re.compile(r"\.\./sample-data/([\w.]+)")


def list_models() -> None:
    lines = []
    for family in FAMILIES:
        models = [f"  {name:<22}{entry.about}" for name, entry in MODELS.items() if entry.family == family]
        lines += [f"{family.capitalize()} models:", *models, ""]
    lines += ["Write a spec and sample data with: credrun init MODEL [DIR]"]
    emit_lines([*lines, "Or a spec for your own file with:  credrun init MODEL [DIR] --data FILE"])


def check_model(model: str) -> None:
    if model not in MODELS:
        raise InputError(f"unknown model {quoted(model)}. {suggestion(model, MODELS)}")


def example_spec(model: str) -> Path:
    return _examples() / "specs" / f"{model}.yaml"


def write_example(model: str, folder: Path) -> None:
    check_model(model)
    examples, folder = _examples(), at_home(folder)
    text = example_spec(model).read_text(encoding="utf-8")
    spec = folder / f"{model}.yaml"
    files = {spec: _SAMPLE_PATH.sub(r"\1", text).encode()}
    files |= {folder / name: (examples / "sample-data" / name).read_bytes() for name in _SAMPLE_PATH.findall(text)}
    write_new(folder, files)
    emit_lines([f"Wrote {listed(files)}", f"Run it with: credrun fit {shlex.quote(str(spec))}"])


def write_new(folder: Path, files: dict[Path, bytes]) -> None:
    try:
        if taken := [path for path, content in files.items() if path.exists() and path.read_bytes() != content]:
            raise InputError(f"{listed(taken)} already exists and would be overwritten. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise CredrunError(f"cannot write in {folder}: {error.strerror}. Name another folder.") from None


def _examples() -> Path:
    """Where specs/ and sample-data/ are: beside this package in a wheel, or at the top of a checkout."""
    packages = Path(__file__).resolve().parents[1]
    installed = packages / "credrun_examples"
    return installed if installed.is_dir() else packages.parent
