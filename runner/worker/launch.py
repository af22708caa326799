"""Start a worker of a private Ray. It only passes bytes on, so it is spared Ray's optional imports."""

import gc
import runpy
import sys

if __name__ == "__main__":
    gc.set_threshold(50_000)
    sys.modules.update(dict.fromkeys(["numpy", "pyarrow", "pydantic"]))  # type: ignore[arg-type]
    sys.argv = [word for word in sys.argv[1:] if word != "--language=PYTHON"]  # meant for Ray's own launcher
    runpy.run_path(sys.argv[0], run_name="__main__")
