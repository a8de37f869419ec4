"""Swapping two folders of one file system, and clearing the old one away."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from distsim.output.contents import is_from_desktop, is_own

AT_FDCWD = -100
EXCHANGE = 2  # both RENAME_EXCHANGE of Linux and RENAME_SWAP of macOS


def swap_folders(new: Path, folder: Path, retired: Path) -> bool:
    """`new` becomes `folder`, which moves into `retired`. False: both are as they were."""
    with suppress(OSError):
        if folder.samefile(os.curdir):  # the user's shell would be left in a deleted folder
            return False
    _sync(new)
    aside = retired / uuid4().hex
    retired.mkdir(exist_ok=True)
    if exchange(new, folder):
        new.rename(aside)
    else:  # as on NFS and Windows; the folder is missing between the two renames
        try:
            folder.rename(aside)
        except OSError:
            return False
        new.rename(folder)
    _sync(folder.parent)
    return True


def exchange(one: Path, other: Path) -> bool:
    """In one step, if the system and the file system can. Python has no call for it."""
    first, second = os.fsencode(one), os.fsencode(other)
    with suppress(AttributeError, OSError):
        if sys.platform == "darwin":
            return bool(ctypes.CDLL(None).renamex_np(first, second, EXCHANGE) == 0)
        if sys.platform == "linux":
            library = ctypes.CDLL(None)
            return bool(library.renameat2(AT_FDCWD, first, AT_FDCWD, second, EXCHANGE) == 0)
    return False


def clear_retired(retired: Path, folder: Path) -> None:
    """A desktop's files go back to the folder. Any other that is not ours is left alone."""
    with suppress(OSError):
        for old in list(retired.iterdir()):
            with suppress(OSError):
                for path in list(old.iterdir()):
                    if is_own(path.name.removeprefix("._")):
                        path.unlink(missing_ok=True)
                    elif is_from_desktop(path.name):
                        path.replace(folder / path.name)
                old.rmdir()
        retired.rmdir()


def _sync(folder: Path) -> None:
    """So that a power cut cannot keep the removal of the old result and lose the new one."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
