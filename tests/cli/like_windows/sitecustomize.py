"""With this folder on PYTHONPATH, Python and its children lack what they lack on Windows."""

# The standard library's own POSIX branches need what goes below, so they are loaded first.
import asyncio
import multiprocessing.util  # noqa: F401
import os
import platform
import shutil
import signal
import socket
import subprocess
import sys
import threading  # noqa: F401
from pathlib import Path

MODULES = "fcntl grp pty pwd resource syslog termios tty"
ATTRIBUTES = {
    os: "O_CLOEXEC O_DIRECTORY O_NOFOLLOW O_NONBLOCK WNOHANG chown fchmod fchown fdatasync fork "
    "getegid geteuid getgid getloadavg getpgid getpriority getuid killpg mkfifo nice pread pwrite "
    "sched_getaffinity sched_setaffinity setpgid setpriority setsid statvfs sysconf wait wait4",
    signal: "SIGALRM SIGCHLD SIGCONT SIGHUP SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGUSR1 SIGUSR2 alarm "
    "pause pthread_kill pthread_sigmask setitimer",
    socket: "SO_REUSEPORT",
}


def refusing(function, is_refused, error):
    def call(*arguments, **options):
        if is_refused(*arguments, **options):
            raise error
        return function(*arguments, **options)

    return call


def opens_a_folder(path, flags, *_, **__):
    """As to sync it. To write is how Linux makes a temporary file."""
    return Path(path).is_dir() and not flags & os.O_RDWR


def is_any_open(*paths, **_):
    held = {os.path.realpath(link) for link in Path("/proc/self/fd").glob("*")}
    return any(os.path.realpath(path) in held for path in paths)


platform.uname()
shutil._use_fd_functions = False
kill = signal.SIGKILL
subprocess.Popen.kill = lambda process: process.send_signal(kill)
subprocess.Popen.__init__ = refusing(
    subprocess.Popen.__init__,
    lambda *_, **options: options.get("preexec_fn") or options.get("pass_fds"),
    ValueError("preexec_fn and pass_fds are not supported"),
)
asyncio.SelectorEventLoop.add_signal_handler = asyncio.AbstractEventLoop.add_signal_handler
os.open = refusing(os.open, opens_a_folder, PermissionError(13, "a folder"))
for name in ("replace", "rename", "unlink"):
    setattr(os, name, refusing(getattr(os, name), is_any_open, PermissionError(13, "in use")))
sys.modules.update(dict.fromkeys(MODULES.split()))
for module, names in ATTRIBUTES.items():
    for name in names.split():
        vars(module).pop(name, None)
