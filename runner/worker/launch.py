"""Start a worker of a private Ray. It only passes bytes on, so it is spared Ray's optional imports."""

import gc
import os
import runpy
import sys
import threading
import time


def _end_with(scheduler: int) -> None:
    """Ray takes a dead scheduler for living until it is reaped, which a container may never do."""
    while os.getppid() == scheduler:
        time.sleep(0.5)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    gc.set_threshold(50_000)
    sys.modules.update(dict.fromkeys(["numpy", "pyarrow", "pydantic"]))  # type: ignore[arg-type]
    sys.argv = [word for word in sys.argv[1:] if word != "--language=PYTHON"]  # meant for Ray's own launcher
    runpy.run_path(sys.argv[0], run_name="__main__")
