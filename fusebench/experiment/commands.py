"""The user's program is run as a method, from a list of arguments and never through a shell."""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from fusebench.core.caching import cached_property, key_of
from fusebench.core.errors import CommandError, InputError, quoted, unknown
from fusebench.experiment.fusion import FusedImage, FusionMethod, LoadedScene, Pin
from fusebench.images.reading import EncodedFile, read_file
from fusebench.scenes.scene import Scene

_PLACEHOLDER = re.compile(r"\{(sources|output|scene|source[1-9]\d?)\}")
_SHOWN_BYTES = 2000


@dataclass(frozen=True)
class Command(FusionMethod):
    """A command is the user's program, as a list of arguments with placeholders."""

    arguments: tuple[str, ...]
    folder: Path
    timeout: float
    scene_key: tuple[object, ...] = ()

    @property
    def is_repeatable(self) -> bool:
        return False

    def for_scene(self, scene: Scene, seed: int, pin: Pin) -> "Command":
        is_told_the_scene = any("{scene}" in argument for argument in self.arguments)
        return replace(self, scene_key=(self._digest, is_told_the_scene and scene.own_name))

    def key(self) -> list[object]:
        return ["command", *self.scene_key]

    def make(self, scene: LoadedScene) -> FusedImage:
        return scene.read_output(*_run(self, scene.scene.own_name, scene.source_files(), scene.suffix))

    @cached_property
    def _digest(self) -> str:
        """Hash the arguments and the files among them, so that editing a script outdates its results."""
        paths = [self.folder / argument.rpartition("=")[2] for argument in self.arguments]
        return key_of(self.arguments, [_file_digest(path) for path in paths if os.path.isfile(path)])


def check_command(command: Command, fewest_sources: int) -> None:
    """Refuse, before any work, a command that cannot give a result."""
    used = [name for argument in command.arguments for name in _PLACEHOLDER.findall(argument)]
    for argument in command.arguments:
        if (word := re.fullmatch(r"\{(\w+)\}", argument)) and word[1] not in used:
            raise InputError(
                unknown("placeholder", argument, ["{sources}", "{output}", "{scene}", "{source1}"])
            )
        if "{sources}" in argument and argument != "{sources}":
            raise InputError(
                "{sources} stands for several arguments, so it must be one of its own; or use {source1}"
            )
    if "output" not in used:
        raise InputError('the command needs an "{output}" argument: the file that it must write')
    if any(name[6:].isdigit() and int(name[6:]) > fewest_sources for name in used):
        raise InputError(f"the command names more sources than the {fewest_sources} that a scene has")
    if not shutil.which(_program(command)):
        raise InputError(f"cannot find or run the program {quoted(command.arguments[0])}")


def _file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _run(
    command: Command, scene: str, sources: Sequence[EncodedFile], suffix: str
) -> tuple[EncodedFile, float]:
    """Return the file that the program wrote, and its time. It gets copies, so it cannot harm the sources."""
    with tempfile.TemporaryDirectory(prefix="fusebench-", ignore_cleanup_errors=True) as scratch:
        output = Path(scratch, f"fused{suffix}")
        values = {"scene": scene, "output": str(output)}
        for number, source in enumerate(sources, 1):
            copy = Path(scratch, f"source{number}{Path(source.name).suffix}")
            copy.write_bytes(source.data)
            values[f"source{number}"] = str(copy)
        arguments = [_program(command)]
        for argument in command.arguments[1:]:
            if argument == "{sources}":
                arguments += [value for name, value in values.items() if name.startswith("source")]
            else:
                arguments.append(_PLACEHOLDER.sub(lambda match: values[match[1]], argument))

        with Path(scratch, "log").open("w+b") as log:
            started = time.perf_counter()
            problem = _execute(arguments, command, log)
            seconds = time.perf_counter() - started
            if problem or not output.is_file():
                raise CommandError(
                    f"{command.arguments[0]} {problem or 'wrote no {output} file'}{_end_of_log(log)}"
                )
        return EncodedFile(f"the output of {command.arguments[0]}", read_file(output).data), seconds


def _program(command: Command) -> str:
    name = command.arguments[0]
    return str(command.folder.absolute() / name) if "/" in name or os.sep in name else name


def _execute(arguments: list[str], command: Command, log: IO[bytes]) -> str | None:
    try:
        process = subprocess.Popen(
            arguments,
            cwd=command.folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    except OSError as error:
        return f"could not start: {error.strerror}"
    try:
        code = process.wait(command.timeout)
    except subprocess.TimeoutExpired:
        return f"timed out after {command.timeout:g} s and was stopped; raise `timeout` if it needs longer"
    finally:
        _stop(process)
    if code < 0:
        return f"was killed by signal {-code}"
    return f"ended with exit code {code}" if code else None


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End the program and whatever it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _end_of_log(log: IO[bytes]) -> str:
    log.seek(max(0, log.seek(0, os.SEEK_END) - _SHOWN_BYTES))
    text = log.read().decode(errors="replace").strip()
    return f":\n{text}" if text else ""
