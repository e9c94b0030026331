import os

# The tests run in several processes, which would otherwise each start a thread for every core.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("VAULTFEM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
