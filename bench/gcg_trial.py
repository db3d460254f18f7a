"""Give GCG a model with hidden blocks, then the reduced model with the blocks from `--dec`.

PyGCGOpt crashes beside a current PySCIPOpt, so it needs an environment of its own:

    python -m venv build/gcg && build/gcg/bin/pip install pygcgopt==0.4.0 pyscipopt==5.2.1
    python bench/gcg_trial.py build/gcg/bin/python [MODEL --blocks N]

The default model is a densely hidden 2x50,3. The trial fails unless GCG loads that many blocks and
reaches the optimum that HiGHS finds.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import highspy

import bdcore.study

# Runs in GCG's environment. Given a .dec file it solves; without one it only detects.
GCG = """
import json, sys, pygcgopt
model = pygcgopt.Model()
model.hideOutput()
for path in sys.argv[1:]:
    model.readProblem(path)
solves = len(sys.argv) > 2
if not solves:
    model.detect()
best = max(model.listDecompositions(), key=lambda found: found.max_white_score)
result = {"blocks": best.getNBlocks(), "max_white_score": round(best.max_white_score, 3)}
if solves:
    model.optimize()
    result.update(status=model.getStatus(), objective=model.getObjVal())
print("result", json.dumps(result), flush=True)
"""


def gcg(python, *paths):
    output = subprocess.check_output([python, "-c", GCG, *paths], text=True)
    return json.loads(output.rpartition("result ")[2].splitlines()[0])


def optimum(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def trial(args, folder):
    hidden, reduced, dec = args.model or folder / "hidden.mps", folder / "r.mps", folder / "r.dec"
    if args.model is None:
        matrix = bdcore.study.tree_fold("2x50,3", hide="dense", seed=1)
        bdcore.write(hidden, bdcore.study.program(matrix, seed=1))
    command = [sys.executable, "-m", "bdcore", "reduce", hidden, "-o", reduced, "--dec", dec]
    subprocess.run(command, check=True)
    print("GCG's own detection on the hidden model:", gcg(args.python, hidden), flush=True)
    result, best = gcg(args.python, reduced, dec), optimum(reduced)
    print("GCG on the reduced model and its blocks:", result)
    print("HiGHS on the reduced model:", best)
    solved = result["status"] == "optimal" and abs(result["objective"] - best) < 1e-6
    return solved and result["blocks"] == args.blocks


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("python", help="the interpreter of the environment that has PyGCGOpt")
    parser.add_argument("model", nargs="?", type=Path)
    parser.add_argument("--blocks", type=int, default=50)
    with tempfile.TemporaryDirectory() as folder:
        return 0 if trial(parser.parse_args(), Path(folder)) else 1


if __name__ == "__main__":
    sys.exit(main())
