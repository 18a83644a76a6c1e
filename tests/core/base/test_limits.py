import sys

import pytest
from dynatile.core.base import limits
from dynatile.core.base.errors import DynatileError


def test_limits_admit_what_users_bring_and_refuse_the_rest():
    limits.check_size("a", 8192, 4320, limits.MOST_VIDEO_PIXELS)
    limits.check_length("a", 3600 * 240, 3600)
    limits.check_samples("a", 151 * 151)
    for check, figures in [
        (limits.check_size, (40000, 2)),
        (limits.check_size, (20000, 20000)),
        (limits.check_length, (10**7,)),
        (limits.check_samples, (10**6,)),
    ]:
        with pytest.raises(DynatileError, match=r"^a: .*limit"):
            check("a", *figures)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_an_address_space_cap_is_honoured():
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    with open("/proc/self/statm") as file:
        taken = int(file.read().split()[0]) * resource.getpagesize()
    try:
        resource.setrlimit(resource.RLIMIT_AS, (taken + 200_000_000, before[1]))
        limits.need_memory(50e6, "a.mp4: the analysis", "use --scale")
        with pytest.raises(DynatileError, match=r"needs about 300 MB .* Use --scale\.$"):
            limits.need_memory(300e6, "a.mp4: the analysis", "use --scale")
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def test_an_enclosing_control_group_counts_and_its_cache_is_free(tmp_path):
    (tmp_path / "farm/job").mkdir(parents=True)
    files = {
        "membership": "0::/farm/job\n",
        "farm/job/memory.max": "max\n",
        "farm/memory.max": "1000\n",
        "farm/memory.current": "700\n",
        "farm/memory.stat": "anon 500\ninactive_file 150\nactive_file 50\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert list(limits._cgroup_room(tmp_path, tmp_path / "membership")) == [500]
