"""gaitndd's `.ts` files: the strides as the collection's authors measured them."""

import numpy as np

from gaitmon.errors import GaitmonError
from gaitmon.records import STRIDE_COLUMNS
from gaitmon_trainer.collections import Record
from gaitmon_trainer.metrics import Array


def stride_table(record: Record) -> Array:
    """One row a left stride: the time of the heel strike that ends it, then STRIDE_COLUMNS."""
    path = record.path.with_suffix(".ts")
    try:
        return np.loadtxt(path, ndmin=2, usecols=range(1 + len(STRIDE_COLUMNS)))
    except (OSError, ValueError) as error:
        raise GaitmonError(f"cannot read {path}: {error}; run `gaitmon-train fetch`") from None
