"""Collects the shared libraries that some programs need, and the licences of all code in them.

The licences come from the Debian or Ubuntu packages that the libraries were installed from, and
from the CUDA Toolkit. A library whose licence cannot be found is an error.
"""

import argparse
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

# Every Linux system has its own C and C++ runtime, which a GPU's driver must share.
RUNTIME = re.compile(r"(libc|libm|libdl|librt|libpthread|libgcc_s|libstdc\+\+)\.so")
# Libraries whose code is compiled in, each with a header by which its package is found.
HEADERS = {
    "boost": "/usr/include/boost/version.hpp",
    "cli11": "/usr/include/CLI/CLI.hpp",
    "eigen": "/usr/include/eigen3/Eigen/Core",
    "nlohmann-json": "/usr/include/nlohmann/json.hpp",
}
INTRODUCTION = """\
lifehedge is under the MIT licence. It comes with the libraries below, each under its own.

The shared libraries are Debian's or Ubuntu's builds, changed only in the names and folders by which
the loader finds them. Each can be replaced by another build of the same interface, as the LGPL of
NLopt and GLib requires.
The source of each is in its distribution's archive: apt-get source SOURCE=VERSION

"""


@dataclass
class Part:
    name: str
    source: str
    licence: Path


def output_of(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def shared_libraries(programs: list[Path]) -> list[Path]:
    listing = output_of("ldd", *programs)
    if missing := re.findall(r"(\S+) => not found", listing):
        sys.exit(f"these libraries were not found: {', '.join(missing)}")
    files = {Path(file) for file in re.findall(r"=> (/.+) \(0x", listing)}
    return sorted(file for file in files if not RUNTIME.match(file.name))


def packaged(name: str, file: Path) -> Part:
    real = file.resolve()
    # dpkg may know a file of /usr/lib by its old name in /lib.
    command = ["dpkg-query", "--search", str(real), str(real).removeprefix("/usr")]
    found = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    if not found:
        sys.exit(f"{file} is from no package, so its licence is not known")
    package = re.split("[:,]", found)[0]
    layout = "--showformat=${source:Package}=${source:Version}\n"
    source = output_of("dpkg-query", "--show", layout, package).split()[0]
    return Part(name, source, Path("/usr/share/doc", package, "copyright"))


def toolkit_of(nvcc: str) -> Path:
    """nvcc itself says where its toolkit is, for what is on the path may only be a wrapper."""
    command = [nvcc, "--dryrun", "-E", "-x", "cu", "/dev/null"]
    settings = subprocess.check_output(command, text=True, stderr=subprocess.STDOUT)
    return Path(re.findall(r"_HERE_=(.+)", settings)[0]).resolve().parent


def cuda_parts() -> list[Part]:
    """The toolkit's installers have one licence for all of it, and pip has one for each part."""
    if (nvcc := shutil.which("nvcc") or shutil.which("/usr/local/cuda/bin/nvcc")) is None:
        return []
    toolkit = toolkit_of(nvcc)
    parts = []
    for name, package in (("cuda-runtime", "runtime"), ("thrust", "cccl")):
        files = [
            *toolkit.glob(f"*/nvidia_cuda_{package}-*.dist-info/licenses/*"),
            *toolkit.parent.parent.glob(f"nvidia_cuda_{package}-*.dist-info/licenses/*"),
            *toolkit.glob("EULA.txt"),
            *Path("/usr/share/doc").glob("cuda-cudart-*/copyright"),
            *Path("/usr/share/doc").glob("nvidia-cuda-toolkit/copyright"),
        ]
        if not files:
            sys.exit(f"the licence of the CUDA Toolkit was not found in {toolkit}")
        parts.append(Part(name, "NVIDIA's CUDA Toolkit", files[0]))
    return parts


def further_parts(name: str) -> list[Part]:
    if name == "catch2":
        return [packaged(name, next(Path("/usr/include/catch2").glob("*.hpp")))]
    if name == "llvm":
        folder = Path(output_of("llvm-config", "--libdir").strip())
        return [packaged(name, folder / "libLLVMCore.a")]
    package = Path(output_of(sys.executable, "-m", "nanobind", "--include_dir").strip()).parent
    return [Part(name, "PyPI", next(package.parent.glob("nanobind-*.dist-info/**/LICENSE")))]


def write_licences(parts: list[Part], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for part in parts:
        text = part.licence.read_bytes()
        (folder / f"{part.name}.txt").write_bytes(text)
        # A package's file leaves the common licences to the system.
        for name in re.findall(rb"common-licenses/([\w.+-]*\w)", text):
            if (common := Path("/usr/share/common-licenses", name.decode())).exists():
                shutil.copyfile(common, folder / common.name)
    rows = "".join(f"{part.name + '.txt':<22}{part.source}\n" for part in parts)
    (folder / "README.txt").write_text(INTRODUCTION + rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="+", type=Path)
    parser.add_argument("--licences", type=Path, required=True, help="the folder to write")
    parser.add_argument("--libraries", type=Path, help="copy the shared libraries there")
    further = ("catch2", "llvm", "nanobind")
    parser.add_argument("--with", dest="further", action="append", default=[], choices=further)
    arguments = parser.parse_args()

    libraries = shared_libraries(arguments.programs)
    parts = [packaged(file.name.partition(".so")[0], file) for file in libraries]
    parts += [packaged(name, Path(header)) for name, header in HEADERS.items()]
    parts += cuda_parts() + [part for name in arguments.further for part in further_parts(name)]
    write_licences(parts, arguments.licences)
    if arguments.libraries:
        for file in libraries:
            shutil.copyfile(file, arguments.libraries / file.name)


if __name__ == "__main__":
    main()
