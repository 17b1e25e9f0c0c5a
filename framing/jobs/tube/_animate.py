"""The job of `framing tube --animate`: the steps of some curves in, a moving tube out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from framing._core._checks import about_file
from framing.curves._curves import Curves
from framing.io._step_files import read_steps, step_files, steps_format
from framing.io._sweep_files import defaults_for
from framing.io.streams._files import refuse_overwrite
from framing.io.streams._source import name_of
from framing.jobs.common._framing import frame_arguments, notes_on
from framing.jobs.common._groups import FrameOptions, ReadOptions
from framing.jobs.common._options import Summary
from framing.jobs.common._read import reading_arguments
from framing.jobs.tube._look_rules import is_flat
from framing.jobs.tube._looks import Styled, choose_look, styled
from framing.jobs.tube._motion import MotionOptions
from framing.jobs.tube._options import TubeOptions
from framing.scenes._animate import animated


def run_animation(
    sources: Sequence[str],
    output: str,
    groups: tuple[ReadOptions, FrameOptions, TubeOptions, MotionOptions],
    sweep_arguments: Callable[[Curves, TubeOptions], dict[str, Any]],
) -> Summary:
    """Sweep the steps in some files, with the arguments that a function gives for the first."""
    (read, frame, tube, motion), files = groups, step_files(sources)
    refuse_overwrite(output, *files)
    row, name = steps_format(output), name_of(files[0])
    found, looks = read_steps(files, **reading_arguments(read, tube.named)), []
    with about_file(name if len(files) == 1 else None):
        if tube.look == "auto":  # a step that happens to be flat does not make it a drawing
            typical = next((step for step in found.curves if not is_flat(step)), found.curves[0])
            tube = replace(tube, look=choose_look(typical, str(files[0])))
        for curves, label in zip(found.curves, found.labels, strict=True):
            with about_file(label):
                looks.append(styled(curves, str(files[0]), read, frame, tube, moving=True))
        first, steps = looks[0], [_sized_as(looks[0], each.curves) for each in looks]
        framing, options = (
            frame_arguments(steps[0], first.frame),
            sweep_arguments(steps[0], first.tube),
        )
        # Tangents would make the file half as large again, and three.js does not morph them.
        options = defaults_for(row, steps[0], options) | {"uv_tangents": False} | options
        times = found.times if motion.fps is None else None
        animation = animated(steps, found.labels, motion.loop, times, motion.fps, framing, options)
    animation.save(output)
    frames, mesh = animation.frames[0], animation.meshes[0]
    dropped = ["the last step repeats the first, so it is where the loop closes"]
    return {
        "input": name,
        "output": output,
        **({"look": first.look} if first.look else {}),
        "steps": len(animation.frames),
        "duration": animation.duration,
        "loop": animation.loop,
        "curves": len(frames),
        "closed": int(frames.closed.sum()),
        "points": len(frames.points),
        "vertices": len(mesh.vertices),
        "faces": len(mesh.faces),
        "notes": [
            *notes_on(steps[0], framing, read.closed),
            *dropped * (len(animation.frames) < len(steps)),
        ],
    }


def _sized_as(first: Styled, step: Curves) -> Curves:
    """Give a step the sizes that a look chose for the first, or the tube would throb."""
    if not first.sizes or len(step.points) != len(first.curves.points):
        return step
    sizes = {name: first.curves.attributes[name] for name in first.sizes}
    return step._with(attributes={**step.attributes, **sizes})
