#!/usr/bin/env bash
# Build a copy of the package with AddressSanitizer and UBSan, and run pytest on it.
# Usage: tests/sanitize.sh PYTHON [PYTEST ARGUMENTS]
set -euo pipefail
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
shift
cd "$(dirname "$0")/.."
mkdir -p build/sanitize
tar -c --exclude='*.so' --exclude=__pycache__ \
    bdcore csrc tests bench docs examples setup.py pyproject.toml README.md | tar -x -C build/sanitize
cd build/sanitize
"$python" -m pip install -q "setuptools>=77" "Cython>=3.1"
BDCORE_SANITIZE=1 "$python" setup.py -q build_ext --inplace >build.log 2>&1 || { tail -n 50 build.log; exit 1; }

# Python itself is not instrumented, so the runtime is preloaded, with the C++ library that the
# solvers throw through. Python leaks at exit by design.
LD_PRELOAD="$(cc -print-file-name=libasan.so) $(cc -print-file-name=libstdc++.so.6)"
export LD_PRELOAD ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONPATH=$PWD
"$python" -c 'import bdcore._native.core as m, os; assert m.__file__.startswith(os.getcwd())'
exec "$python" -m pytest -q -n auto --capture=sys "$@"
