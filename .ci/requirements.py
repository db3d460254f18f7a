"""Print the requirements of some extras; with --lowest, and of the package, at their lower bounds.

pip could install an extra by its name, but would compile the package again to do so.
"""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]


def requirements(extra):
    for requirement in project["optional-dependencies"][extra]:
        if requirement.startswith("bdcore["):
            for other in requirement.removeprefix("bdcore[").removesuffix("]").split(","):
                yield from requirements(other)
        else:
            yield requirement


found = [r for extra in sys.argv[1:] if extra != "--lowest" for r in requirements(extra)]
if "--lowest" in sys.argv:
    found = [r.replace(">=", "==") for r in project["dependencies"] + found]
print(*found)
