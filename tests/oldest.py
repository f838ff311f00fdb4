"""Print the lowest declared version of each dependency, as constraints for pip."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
    print(*(each.replace(">=", "==") for each in project["dependencies"]), sep="\n")
