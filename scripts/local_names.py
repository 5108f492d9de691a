"""Checks that no file-local constant or type of `host` is also in a header: local_names.py [ROOT].

Many files are compiled as one unit. Within a later file's unnamed namespace, such a name would
silently take the place of the header's, and results would depend on how the program was built.
"""

import re
import sys
from pathlib import Path

# A type or a constant, at the start of a line.
DECLARED = re.compile(
    r"^(?:(?:struct|class|enum class) (\w+) [:{]|\w[\w:<>,&* ]* (\w+)(?: =|\{))", re.MULTILINE
)
UNNAMED = re.compile(r"^namespace \{$(.*?)^\}  // namespace$", re.MULTILINE | re.DOTALL)


def names_in(text: str) -> set[str]:
    return {
        match[1] or match[2]
        for match in DECLARED.finditer(text)
        if not match[0].startswith("using ")
    }


def main() -> int:
    root = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent.parent)
    headers = {
        name: header.relative_to(root)
        for header in sorted((root / "host").rglob("*.hpp"))
        if "namespace lifehedge::host {" in header.read_text()
        for name in names_in(header.read_text())
    }
    faults = [
        f"{source.relative_to(root)}: '{name}' is also in {headers[name]}; rename one of them"
        for source in sorted((root / "host").rglob("*.cpp"))
        for name in sorted(names_in("".join(UNNAMED.findall(source.read_text()))))
        if name in headers
    ]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
