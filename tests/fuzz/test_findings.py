"""The fuzzer's seeds reach into the parsers, and what it found stays mended."""

import pytest
from fuzz_targets import SEEDS, read_input

from cats_fast import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("seed", SEEDS, ids=range(len(SEEDS)))
def test_each_seed_is_sound(seed, tmp_path):
    assert read_input(seed, tmp_path) is not None


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\0day,begin,end,length\n-1e308,20:30,21:00,1min\n3,20:30,21:00,1min", "line 2: day '-1e308'"),
        (b"\0begin,end,length\n20:30,21:00,-1e308", "line 2: length"),
        (b"\0doy,begin,end,length\n60,06:00,07:45,5s\n61,2025-05-02,07:45,5s", "line 2: begin '06:00'"),
        (b"\0start (hhmm),end (hhmm),length\n630,-1e308,5s", "line 2: "),
        (b"\3id,lat,lon,cost,range_km\na,47,8,1,-1e308", "line 2: range '-1e308' is negative"),
        (b"\6time,amount (min)\n00:00,-1e308", "line 2: amount '-1e308' is negative"),
    ],
)
def test_findings(data, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_input(data, tmp_path)
