"""What SVG and DXF drawings show, by their specifications and by another renderer."""

import ezdxf
import numpy as np
import pytest
from ezdxf.addons.drawing import Frontend, RenderContext, recorder

from framing import InputError
from framing.io import read_curves

PAGE = 'width="200" height="100"'
LINE = '<path d="M0 0L10 10"/>'
BOX = 'viewBox="0 0 10 10"'
SYMBOL = f'<symbol id="s" {BOX}>{LINE}</symbol>'
DRAWINGS = {  # the root's attributes, its content, and the bounds of its one curve on the page
    "em": ('width="1.5em" height="1.5em" viewBox="0 0 12 12"', LINE, [0, 0, 20, 20]),
    "one size": (f'width="1in" {BOX}', LINE, [0, 0, 96, 96]),
    "font": (PAGE, '<g font-size="10"><line x2="2em" style="font-size:200%"/></g>', [0, 0, 40, 0]),
    "no d": (PAGE, LINE + '<path/><path d=""/><rect width="5"/><circle/>', [0, 0, 10, 10]),
    "switch": (PAGE, f'<switch>{LINE}<path d="M0 5H9"/></switch>', [0, 0, 10, 10]),
    "conditions": (
        PAGE,
        f'<switch><foreignObject requiredExtensions="x"/><path systemLanguage="fr" d="M0 5H9"/>'
        f"{LINE}</switch>",
        [0, 0, 10, 10],
    ),
    "symbol": (PAGE, SYMBOL + '<use href="#s" x="20" width="50" height="50"/>', [20, 0, 70, 50]),
    "whole symbol": (PAGE, f'<g display="none">{SYMBOL}</g><use href="#s"/>', [50, 0, 150, 100]),
    "nested": (PAGE, '<svg x="30" y="10%"><rect width="5" height="2"/></svg>', [30, 10, 35, 12]),
    "aligned": (
        PAGE,
        f'<svg width="40" height="20" {BOX} preserveAspectRatio="xMaxYMin">{LINE}</svg>',
        [20, 0, 40, 20],
    ),
    "sliced": (
        PAGE,
        f'<svg {BOX} preserveAspectRatio="xMidYMax slice">{LINE}</svg>',
        [0, -100, 200, 100],
    ),
    "stretched": (f'{PAGE} {BOX} preserveAspectRatio="none"', LINE, [0, 0, 200, 100]),
    "percent": (PAGE, '<rect width="100%" height="100%"/>', [0, 0, 200, 100]),
    "after nesting": (PAGE, f'<svg {BOX}/><line x2="50%" y2="50%"/>', [0, 0, 100, 50]),
    "radius": ('width="70" height="10"', '<circle cx="50%" r="10%"/>', [30, -5, 40, 5]),
    "origin": (
        PAGE,
        f'<g transform="rotate(180)" transform-origin="center">{LINE}</g>',
        [190, 90, 200, 100],
    ),
    "late style": (
        PAGE,
        f'{LINE}<path class="a" d="M0 0H99"/><style>.a {{display: none}}</style>',
        [0, 0, 10, 10],
    ),
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_svg_viewports_lengths_and_conditions(read, name):
    root, body, bounds = DRAWINGS[name]
    curves = read(f'<svg xmlns="http://www.w3.org/2000/svg" {root}>{body}</svg>', "a.svg")
    points = curves.points[:, :2] * [1, -1]
    assert len(curves) == 1
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx(bounds, abs=1e-9)


def test_an_svg_shape_with_a_faulty_length_is_not_dropped(read):
    with pytest.raises(InputError, match="width must be a length"):
        read(f'<svg>{LINE}<rect width="wide" height="2"/></svg>', "a.svg")


def test_dxf_shows_what_ezdxfs_renderer_draws(tmp_path):
    drawing, names = ezdxf.new(), ["0", "Pipes", "OFF", "frozen"]
    drawing.layers.add("Pipes")
    drawing.layers.add("Off").off()
    drawing.layers.add("Frozen").freeze()
    inner, outer = drawing.blocks.new("inner"), drawing.blocks.new("outer")
    for k, layer in enumerate(names):
        inner.add_line((k, 0), (k, 1), dxfattribs={"layer": layer})
        outer.add_blockref("inner", (10 * k, 0), {"layer": layer})
        drawing.modelspace().add_blockref("outer", (100 * k, 0), {"layer": layer})
    inner.add_line((5, 0), (5, 1), dxfattribs={"invisible": 1})
    drawing.modelspace().add_blockref("inner", (-50, 0), {"invisible": 1})
    drawing.saveas(tmp_path / "a.dxf")

    backend = recorder.Recorder()
    Frontend(RenderContext(drawing), backend).draw_layout(drawing.modelspace())
    drawn = [(r.bbox().extmin.x, p.layer.lower()) for r, p in backend.player().recordings()]
    # That renderer takes frozen for off, but a frozen reference hides its whole block.
    drawn = [(x, layer) for x, layer in drawn if 3 not in (x // 100, x // 10 % 10)]
    curves = read_curves(tmp_path / "a.dxf")
    ours = zip(curves.points[::2, 0], [name.lower() or "0" for name in curves.names], strict=True)
    assert sorted(ours) == sorted(drawn)
    assert curves.up == "z" and np.isin(curves.names, ["", "Pipes"]).all()
