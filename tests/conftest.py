import os

import pytest

from lotwise.files.plants import read_plant
from lotwise.floor.release import Release
from lotwise.floor.rescheduler import Rescheduler
from lotwise.solver.insertion.search import compile_insertion
from lotwise.solver.sequencing.rounds import compile_sequencing
from tests.support.commands import running_stack
from tests.support.plants import EXAMPLES, inserted, plant

for name in [name for name in os.environ if name.startswith("LOTWISE_")]:
    del os.environ[name]  # no test may reach a stack that it did not start


@pytest.fixture(scope="session")
def compiled():
    """For tests that call the kernels thousands of times."""
    example = plant()
    compile_insertion()
    compile_sequencing()
    Rescheduler(Release(example, inserted(example))).compile()


@pytest.fixture(scope="session")
def glass():
    example = read_plant(EXAMPLES / "glass-mixed-140.json")
    return example, inserted(example)


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    with running_stack(tmp_path_factory.mktemp("stack")) as running:
        yield running
