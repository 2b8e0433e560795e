"""Run the tutorials, and write what each command prints into the `text` block below it."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
# A command, and its output if that is shown. `text sampled` marks figures that come from a Markov chain.
STEP = re.compile(
    r"^```sh\n(?P<command>.*?)^```\n(?:\n```text(?P<sampled> sampled)?\n(?P<shown>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)


def printed(command: str, folder: Path) -> str:
    """What a reader sees who runs the command in a folder with the sample data."""
    samples = folder / "sample-data"
    if not samples.exists():
        samples.symlink_to(ROOT / "sample-data")
    programs = Path(sys.executable).parent
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}", "PYTHONUNBUFFERED": "1"}
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", command],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"{command}exited with {done.returncode}:\n{done.stdout}")
    return "".join(f"{line.rstrip()}\n" for line in done.stdout.splitlines())


def refreshed(text: str, folder: Path) -> str:
    def with_output(step: re.Match[str]) -> str:
        output = printed(step["command"], folder)
        if step["shown"] is None:
            return step[0]
        return text[step.start() : step.start("shown")] + output + "```\n"

    return STEP.sub(with_output, text)


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or TUTORIALS):
        with tempfile.TemporaryDirectory() as folder:
            page.write_text(refreshed(page.read_text(), Path(folder)))
