"""Downloads whose headers or marks mislead, on synthetic numbers."""

import numpy as np
import pytest

from tests.io.support import assert_reads
from tests.io.test_layouts import dated


@pytest.mark.parametrize("mark", ["…", ":", "n.c.", "No data", "\uff0d", "#NULL!"])
def test_more_marks_for_a_missing_value(file, mark):
    text = dated("date,a,b", f"1.5,{mark}", f"2.5,{mark}", f"{mark},3.5")
    assert_reads(file(text), "ab", [[1.5, np.nan], [2.5, np.nan], [np.nan, 3.5]])
