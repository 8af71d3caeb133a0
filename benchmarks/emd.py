"""The sift beside PyEMD's and, if it is installed, pyemd-rs's: the same sifts, and the same modes, in one run.

Exits 1 if it is not 40 times as fast as PyEMD on 3,000 samples and 12 times on 60,000, or if pyemd-rs is faster.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np

import movelab as ml
from movelab.signal.decomposition import pyemd_class

SIFTS, MODES, ROUNDS = 10, 8, 7
TARGETS = {3_000: 40, 60_000: 12}


def with_pyemd(x: np.ndarray) -> np.ndarray:
    return pyemd_class()(FIXE=SIFTS).emd(x, max_imf=MODES)


def with_pyemd_rs(x: np.ndarray) -> np.ndarray:
    import pyemd_rs

    # It has no fixed count. With thresholds that nothing meets, its cap on iterations is one.
    never = {"svar_thresh": 0, "energy_ratio_thresh": 0, "std_thresh": 0}
    return pyemd_rs.emd(x, max_imf=MODES, max_iteration=SIFTS + 1, **never)[0]


def least_seconds(works: dict[str, Callable[[], object]]) -> dict[str, float]:
    """Processor time. They take turns, so that a change in the machine's load falls on all alike."""
    least = dict.fromkeys(works, np.inf)
    for _ in range(ROUNDS):
        for name, work in works.items():
            start = time.process_time()
            work()
            least[name] = min(least[name], time.process_time() - start)
    return least


def main() -> int:
    engines = {"movelab": partial(ml.signal.emd, sifts=SIFTS, max_modes=MODES), "PyEMD": with_pyemd}
    if find_spec("pyemd_rs"):
        engines["pyemd-rs"] = with_pyemd_rs
    else:
        print("pyemd-rs is not installed, and is left out.")
    held = True
    for samples, target in TARGETS.items():
        noise = np.random.default_rng(0).standard_normal(samples)
        for kind, x in {"white noise": noise, "random walk": noise.cumsum()}.items():
            modes = [engine(x)[:MODES] for engine in engines.values()]
            differs = max(np.abs(one - modes[0]).max() for one in modes) / x.std()
            seconds = least_seconds({name: partial(engine, x) for name, engine in engines.items()})
            ratios = {name: value / seconds["movelab"] for name, value in seconds.items()}
            cells = [f"{name} {1000 * seconds[name]:.3g} ms ({ratios[name]:.1f}x)" for name in engines]
            print(f"{samples:>6} {kind}: {', '.join(cells)}; modes differ by {differs:.0e}")
            held &= ratios["PyEMD"] >= target and ratios.get("pyemd-rs", np.inf) > 1 and differs < 1e-9

    recording = ml.samples.load("stand-tremor")[0]
    forms = ("masked", "plain", "eemd", "ceemdan")
    works = {form: partial(ml.balance.HilbertHuang(decomposition=form), recording) for form in forms}
    seconds = least_seconds(works | {"SharpLowPass": partial(ml.balance.SharpLowPass(), recording)})
    print("A 30 s trial:", ", ".join(f"{name} {1000 * value:.0f} ms" for name, value in seconds.items()))
    return int(not held)


if __name__ == "__main__":
    sys.exit(main())
