"""Fails if source files import each other, directly or through others. Tests do not count."""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]
USE = re.compile(r"^(pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)


def module_of(path: Path) -> Module:
    parts = path.with_suffix("").parts[1:]
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def expanded(tree: str) -> Iterator[list[str]]:
    """Gives each path of a `use` tree, such as `a::{b, c::{d, e}}`."""
    prefixes, current = [""], ""
    for token in re.findall(r"[{},]|[^{},]+", tree + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + current)
            current = ""
        elif token in ",}":
            if current:
                yield (prefixes[-1] + current.split(" as ")[0]).split("::")
            current = ""
            if token == "}":
                prefixes.pop()
        else:
            current = token.strip()


def imports(path: Path, files: dict[Module, Path]) -> Iterator[tuple[bool, Module, str]]:
    """Gives, for each import from this crate, whether it is re-exported, its module and its name."""
    source = path.read_text().split("#[cfg(test)]\nmod tests {")[0]
    for public, tree in USE.findall(source):
        for names in expanded(tree):
            module = module_of(path)
            if names[0] == "crate":
                module, names = (), names[1:]
            elif names[0] != "super" and (*module, names[0]) not in files:
                continue
            while names and (names[0] == "super" or (*module, names[0]) in files):
                module = module[:-1] if names[0] == "super" else (*module, names[0])
                names = names[1:]
            yield bool(public), module, names[0] if names else ""


def main() -> int:
    is_test = re.compile(r"tests|fixtures|^src/main\.rs$")
    paths = [path for path in Path("src").rglob("*.rs") if not is_test.search(path.as_posix())]
    files = {module_of(path): path for path in paths}
    found = {module: list(imports(path, files)) for module, path in files.items()}
    origins = {(module, name): origin for module in files for _, origin, name in found[module]}
    graph: dict[Path, set[Path]] = {path: set() for path in paths}
    for module, path in files.items():
        for is_reexport, origin, name in found[module]:
            # A name leads to the file that defines it, not to one that passes it on.
            while name and (origin, name) in origins:
                origin = origins[origin, name]
            if origin != module and not is_reexport:
                graph[path].add(files[origin])
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        print("These files import each other; move what they share to a file of its own:")
        print(*reversed(error.args[1]), sep="\n")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
