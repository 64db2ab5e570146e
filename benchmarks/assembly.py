"""Whether the kernels that loop over time compute in vector registers, read from their assembly."""

import gc
import inspect
import re
from typing import Any, NamedTuple

import numba

_ARITHMETIC = r"(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d*)"
_PACKED = re.compile(rf"^\s+(?:v?{_ARITHMETIC}pd\s|f(?:add|sub|mul|div|sqrt|ml[as])\b.*\.2d)", re.M)
_SCALAR = re.compile(rf"^\s+(?:v?{_ARITHMETIC}sd\s|f(?:add|sub|mul|div|sqrt|n?madd|n?msub)\s+d\d)", re.M)
_LEAST_PACKED_SHARE = 0.9


class Instructions(NamedTuple):
    """Floating-point arithmetic in a kernel's own body. Retries of a rejected draw are calls out of it."""

    packed: int
    scalar: int
    bits: int

    @property
    def vectorised(self) -> bool:
        return self.packed > _LEAST_PACKED_SHARE * (self.packed + self.scalar)


def count(assembly: str) -> Instructions:
    bits = 512 if "zmm" in assembly else 256 if "ymm" in assembly else 128
    return Instructions(len(_PACKED.findall(assembly)), len(_SCALAR.findall(assembly)), bits)


def loops_in_use() -> list[Any]:
    """The generated kernels that this process has loaded and that go through a path's steps."""
    kernels = (item for item in gc.get_objects() if type(item) is numba.core.registry.CPUDispatcher)
    generated = (kernel for kernel in kernels if kernel.__module__.startswith("redrift_kernel_"))
    return [kernel for kernel in generated if "for time in" in inspect.getsource(kernel.py_func)]


def instructions(kernel: Any) -> Instructions:
    """numba cannot show the code that it loads from a cache, so the kernel is compiled again."""
    (signature,) = kernel.signatures
    again = numba.jit(**kernel.targetoptions)(kernel.py_func)
    again.compile(signature)
    name = again.overloads[signature].fndesc.mangled_name
    body = again.inspect_asm(signature).partition(f"{name}:")[2]
    return count(re.split(r"\.Lfunc_end|\.cfi_endproc", body, maxsplit=1)[0])
