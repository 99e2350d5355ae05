"""The conflict analyzer's operations, free of any transport."""

from collections.abc import Sequence

from lotwise.conflict_analyzer import diagnosis, peaks
from lotwise.conflict_analyzer.explanation import explanation
from lotwise.floor.release import Document
from lotwise.plant.limits import Refuted
from lotwise.plant.model import Plant
from lotwise.requests.demand import Analysis
from lotwise.requests.questions import Explain
from lotwise.timing.profiles import Profile


class ConflictAnalyzer:
    def analyze(self, profiles: Sequence[Profile]) -> Analysis:
        return peaks.analyze(profiles)

    def diagnose(self, plant: Plant, refuted: Refuted | None = None) -> list[str]:
        """Why there is no plan: from the solver's proof, or as far as it shows without one."""
        if refuted:
            return [diagnosis.describe(plant, refuted.limits, refuted.earliest)]
        return diagnosis.diagnose(plant)

    def explain(self, question: Explain) -> Document:
        return explanation(*question)
