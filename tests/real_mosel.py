"""Run Mosel programs in the real Mosel."""

import io
import warnings
from pathlib import Path

from tests.extras import need_package, need_solver


def run_mosel(program, **parameters):
    """The exit code and all that the program printed. Relative paths start from the working folder."""
    need_package("moselpy")
    need_solver("xpress")  # they share a licence
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it announces the community licence
        import moselpy

    compiled = str(Path(program).with_suffix(".bim"))
    moselpy.compile_model(str(program), compiled)
    model, printed = moselpy.load_model(compiled), io.StringIO()
    moselpy.symbols["printed"] = printed
    for stream in (moselpy.StreamType.OUTPUT, moselpy.StreamType.ERROR):
        model.set_default_stream(stream, "moselpy:printed")
    model.run(exec_params=parameters)
    return model.exit_code if model.exec_status == moselpy.ExecStatus.OK else -1, printed.getvalue()
