"""Reproduce "Generalized Tree-Based Wavelet Transform" (Ram, Elad and Cohen), ours beside theirs.

python -m benchmarks.paper --data DIR                    everything, in about 25 minutes of CPU
python -m benchmarks.paper --data DIR --parts time       one whole image, timed
python -m benchmarks.paper --data DIR --parts table1 --draws 1
"""

from argparse import RawDescriptionHelpFormatter
from pathlib import Path

from . import paper_bases, paper_denoising
from .common import load_images, parser

PARTS = ["table1", "biorthogonal", "whole", "time", "terms", "atoms", "tour"]


def main() -> None:
    arguments = parser(__doc__)
    arguments.formatter_class = RawDescriptionHelpFormatter
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments.add_argument("--draws", type=int, default=5, help="noise draws or trees to average")
    arguments.add_argument("--workers", type=int, help="threads; by default, one for each core")
    arguments.add_argument(
        "--figures", type=Path, default=Path("build/paper"), help="where the pictures go"
    )
    options = arguments.parse_args()
    images = load_images(options.data, "set12")
    centre = images["lena"][192:320, 192:320]
    draws, workers, figures = options.draws, options.workers, options.figures
    parts = {
        "table1": lambda: paper_denoising.table_one(centre, draws, workers),
        "biorthogonal": lambda: paper_denoising.biorthogonal(centre, draws, workers),
        "whole": lambda: paper_denoising.tables_two_and_three(images, workers),
        "time": lambda: paper_denoising.time_one_image(images["lena"], workers),
        "terms": lambda: paper_bases.term_curves(centre, draws, figures),
        "atoms": lambda: paper_bases.atom_pictures(centre, figures),
        "tour": lambda: paper_bases.tours(centre, draws),
    }
    for part in options.parts:
        parts[part]()


if __name__ == "__main__":
    main()
