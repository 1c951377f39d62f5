import bz2
import gzip
import lzma
import os
import stat
import subprocess
import sys

import pytest

from pddl2sat.errors import Pddl2SatError
from pddl2sat.files import atomic_output, write_text


@pytest.mark.parametrize(("suffix", "module"), [(".gz", gzip), (".xz", lzma), (".bz2", bz2)])
def test_compression_is_reproducible(tmp_path, suffix, module):
    first, second = tmp_path / f"a{suffix}", tmp_path / "new" / "folder" / f"b{suffix}"
    write_text(first, "text")
    write_text(second, "text")
    assert first.read_bytes() == second.read_bytes()
    assert module.decompress(first.read_bytes()) == b"text"


@pytest.mark.parametrize("nameless", [True, False])
def test_an_error_keeps_the_old_file(tmp_path, monkeypatch, nameless):
    if not nameless:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    path = tmp_path / "f"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), atomic_output(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


@pytest.mark.skipif(sys.platform != "linux", reason="needs O_TMPFILE")
@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("os.kill(os.getpid(), 9)", ""),
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)); s.write(bytes(10**5))", "cannot write"),
    ],
)
def test_a_kill_or_a_failed_write_leaves_nothing(tmp_path, ending, message):
    script = f"import os, resource, pddl2sat.files as f\nwith f.atomic_output('f') as s: s.write(b'x'); {ending}"
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode != 0
    assert message in run.stderr
    assert not list(tmp_path.iterdir())


def test_permissions_and_links(tmp_path):
    usual, target, link = tmp_path / "usual", tmp_path / "target", tmp_path / "link"
    usual.touch()
    link.symlink_to(target)
    write_text(link, "first")
    assert target.stat().st_mode == usual.stat().st_mode
    target.chmod(0o600)
    write_text(link, "second")
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("second", 0o600)


def test_a_fifo_is_written_in_place_and_may_break(tmp_path):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    reader = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
    write_text(fifo, "text")
    assert os.read(reader, 10) == b"text"
    with pytest.raises(BrokenPipeError), atomic_output(fifo) as stream:
        os.close(reader)
        stream.write(b"more")
    assert fifo.is_fifo()


def test_errors_name_the_path(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "below"):
        with pytest.raises(Pddl2SatError, match=f"cannot write {path}"):
            write_text(path, "text")
