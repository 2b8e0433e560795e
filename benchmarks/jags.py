"""Running a model through JAGS's own command line."""

from pathlib import Path

import numpy as np

from measure import efficiency_of, process


def _dump(values):
    lines = []
    for name, value in values.items():
        array = np.asarray(value)
        text = f"c({', '.join(map(repr, array.ravel('F').tolist()))})".replace("nan", "NA")
        shape = ", ".join(f"{size}L" for size in array.shape)
        lines.append(f'"{name}" <- ' + (f"structure({text}, .Dim = c({shape}))" if array.ndim > 1 else text))
    return "\n".join(lines) + "\n"


def run_jags(model, data, starts, monitored, draws, work):
    """The process, and its smallest bulk ESS per CPU second. The time to compile the model is taken off."""
    (work / "data.R").write_text(_dump(data))
    script = [
        f'model in "{Path(__file__).with_name("peers") / model}"',
        'data in "data.R"',
        f"compile, nchains({len(starts)})",
    ]
    for chain, start in enumerate(starts, 1):
        seed = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
        (work / f"start{chain}.R").write_text(_dump(start) + seed)
        script.append(f'parameters in "start{chain}.R", chain({chain})')
    script.append("initialize")
    (work / "compile.cmd").write_text("\n".join([*script, "exit\n"]))
    script += [
        "adapt 500",
        "update 500",
        *(f"monitor {name}" for name in monitored),
        f"update {draws}",
        "coda *",
        "exit\n",
    ]
    (work / "sample.cmd").write_text("\n".join(script))
    compiling, whole = (process(["jags", name], cwd=work) for name in ("compile.cmd", "sample.cmd"))
    chains = [
        np.loadtxt(work / f"CODAchain{chain + 1}.txt", usecols=1).reshape(-1, draws) for chain in range(len(starts))
    ]
    return whole, efficiency_of(np.stack(chains, axis=1), whole.cpu_seconds - compiling.cpu_seconds)
