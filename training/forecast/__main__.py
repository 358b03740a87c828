"""Train the parameters of `jt.forecast`, and write them to data/forecast.npz.

    python -m training.forecast FOLDER

FOLDER holds pure.csv.gz, mixed.csv.gz, co2.csv.gz and melting.csv.gz; docs/reference/forecast.md gives their columns.
"""

import argparse
from pathlib import Path

from jaxthermo.forecasting.learnt.parameters import bundled_path
from training.forecast.corpus import read_corpus
from training.forecast.stages import train

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("folder", type=Path)
parser.add_argument("--out", type=Path, default=bundled_path())
arguments = parser.parse_args()
train(read_corpus(arguments.folder)).save(arguments.out)
