"""numba's cache on disk, made safe: what is damaged or stale is compiled again, and what cannot be kept is not."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any

import numba
from numba.core import caching, registry, runtime, serialize


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each file of code carries a digest. Damaged machine code would crash the process, or give a wrong price."""

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps(data)
        super().save(key, (self._digest(key, code), code))

    def load(self, key: Any) -> Any:
        code = self.sound_code(key)
        return pickle.loads(code) if code else None

    def sound_code(self, key: Any) -> bytes | None:
        with contextlib.suppress(Exception):  # A damaged pickle can raise anything.
            digest, code = super().load(key)
            if digest == self._digest(key, code):
                return code
        return None

    def _load_index(self) -> dict[Any, str]:
        with contextlib.suppress(Exception):
            return dict(super()._load_index())
        return {}

    def _digest(self, key: Any, code: bytes) -> bytes:
        # numba writes the index first and reuses file names, so a sound file may still be another key's.
        return hashlib.sha256(repr((numba.__version__, self._source_stamp, key)).encode() + code).digest()


class DiskCache(caching.FunctionCache):
    """`stamp` stands for all the source that the function is compiled from. numba would watch its own file only."""

    def __init__(self, function: Callable[..., Any], stamp: str) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first get ready to compile, which imports SciPy's linear algebra and takes half a second.
        with contextlib.suppress(Exception):  # Such as code that names a class which has since moved.
            runtime.rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)

    def holds_code(self) -> bool:
        """Whether there is code for this source, this numba and this processor, and all of it is sound."""
        codegen = registry.cpu_target.target_context.codegen()
        keys = [key for key in self._cache_file._load_index() if key == self._index_key(key[0], codegen)]
        return bool(keys) and all(self._cache_file.sound_code(key) for key in keys)


class NoCache(caching.NullCache):
    def holds_code(self) -> bool:
        return False


def cache_for(function: Callable[..., Any], stamp: str) -> DiskCache | NoCache:
    try:
        return DiskCache(function, stamp)
    except (RuntimeError, OSError):  # No folder can be written to, so each process compiles.
        return NoCache()
