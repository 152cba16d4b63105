"""What `Model.compile` returns."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from fgpdsl.data.forks import polars_can_compute, with_polars
from fgpdsl.emit.output import FilesRead, check_unread, replacing
from fgpdsl.errors import UsageError
from fgpdsl.solve.compilation import Compilation

if TYPE_CHECKING:
    import mip


class Compiled:
    """A linear program, from `Model.compile`."""

    def __init__(
        self,
        compilation: Compilation,
        warnings: Iterable[str] = (),
        _write_nl: Callable[[str | os.PathLike[str]], None] | None = None,
        _read: FilesRead = (),
    ) -> None:
        self._write_nl, self._read = _write_nl, _read
        self._program, self._header = compilation.program, compilation.header
        self.warnings = list(warnings)

    def to_mip(self) -> mip.Model:
        """A new python-mip model, which needs CBC."""
        from fgpdsl.solvers.installed import require

        require("cbc", instead="write an LP or MPS file, as `to_mip` needs CBC")
        from fgpdsl.emit.legal_names import mip_names
        from fgpdsl.solvers.backends.cbc_model import to_mip

        return to_mip(self._program, *with_polars(mip_names, self._program))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes an LP or an MPS file, as the name's ending says; or, as `.nl`, the exact nonlinear model."""
        from fgpdsl.emit.lp import write_lp
        from fgpdsl.emit.mps import write_mps

        check_unread(path, self._read)
        if self._write_nl and Path(path).suffix.lower() == ".nl":
            self._write_nl(path)
            return
        writer = {".lp": write_lp, ".mps": write_mps}.get(Path(path).suffix.lower())
        if writer is None:
            raise UsageError(
                f"cannot tell the format of '{os.fspath(path)}': end its name in .lp or .mps, or in .nl"
            )
        with replacing(path) as stream:
            if polars_can_compute():
                writer(self._program, stream, self._header)
            else:
                stream.write(with_polars(_written, writer, self._program, self._header))


def _written(writer: Callable[..., None], program: object, header: Iterable[str]) -> bytes:
    writer(program, stream := io.BytesIO(), header)
    return stream.getvalue()
