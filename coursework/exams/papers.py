"""Which questions make up the exam and the bank, and each paper as Markdown."""

import zlib
from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np

from coursework.exams import (
    bank_computing,
    bank_estimators,
    bank_practice,
    exam_practice,
    exam_theory,
)
from coursework.exams.question import Question, Recipe

EXAM: dict[str, Recipe] = {
    "1": exam_theory.three_covariances,
    "2": exam_theory.four_individuals,
    "3": exam_practice.reading_a_table,
    "4": exam_practice.a_long_panel,
    "5A": exam_theory.counting_flops,
    "5B": exam_theory.two_moments,
}

BANK: dict[str, Recipe] = {
    "1A": bank_estimators.two_firms,
    "1B": bank_estimators.random_walk,
    "2A": bank_estimators.choosing_weights,
    "2B": bank_estimators.individual_trends,
    "3A": bank_estimators.deviations_by_hand,
    "3B": bank_estimators.pooling_equations,
    "4A": bank_estimators.which_sets_agree,
    "4B": bank_estimators.rounding_or_real,
    "5A": bank_computing.linear_cost,
    "5B": bank_computing.cost_of_a_full_weight,
    "6A": bank_computing.growth_and_level,
    "6B": bank_computing.an_unfair_race,
    "7A": bank_computing.two_prices,
    "7B": bank_computing.a_faster_library,
    "8A": bank_computing.cholesky_by_hand,
    "8B": bank_computing.estimate_from_factor,
    "9A": bank_computing.simulated_coverage,
    "9B": bank_computing.one_exact_draw,
    "10A": bank_practice.three_roles,
    "10B": bank_practice.measurement_error,
    "11A": bank_practice.corrected_error,
    "11B": bank_practice.ar_test_by_hand,
    "12A": bank_practice.collapsing,
    "12B": bank_practice.fitted_noise,
    "13A": bank_practice.a_false_start,
    "13B": bank_practice.common_factor,
    "14A": bank_practice.how_many_lags,
    "14B": bank_practice.two_roots,
    "15A": bank_practice.a_brief_democracy,
    "15B": bank_practice.unstable_draws,
}

EXAM_RUBRIC = """**Two hours. 100 marks.** Answer questions 1 to 4, and either 5A or 5B. Question 5B
is for courses that left out chapters 5 to 9. You may use a basic calculator, but no notes. Show
your working, and give three significant figures where an answer is not exact."""

BANK_RUBRIC = """There are two questions for each chapter. A question may also need earlier
chapters. A basic calculator is enough. FD means first differences, and FOD means forward orthogonal
deviations."""

SCHEME_RUBRIC = """Each numbered step earns one mark. Accept any correct route, and differences that
come from rounding. Penalise a slip once, and give the later marks for working and verdicts that
follow from it."""


PAGE_BREAK = '```{=openxml}\n<w:p><w:r><w:br w:type="page"/></w:r></w:p>\n```'


def draw(recipe: Recipe, seed: int) -> Question:
    """Return a question whose numbers depend only on the seed and the recipe's name."""
    return recipe(np.random.default_rng([seed, zlib.crc32(recipe.__name__.encode())]))


def markdown(seed: int) -> dict[str, str]:
    """Return the two papers and their two marking schemes, by the stem of each file's name."""
    papers = [("exam", "exam", EXAM_RUBRIC, EXAM), ("bank", "question bank", BANK_RUBRIC, BANK)]
    documents = {}
    for name, title, rubric, recipes in papers:
        paper = [f"# Dynamic panel GMM: {title}", rubric]
        scheme = [f"{paper[0]}, marking scheme", f"**Seed {seed}.** {SCHEME_RUBRIC}"]
        for label, recipe in recipes.items():
            question = draw(recipe, seed)
            heading = _heading(label, question, with_difficulty=recipes is BANK)
            if recipes is EXAM and label != "1":
                paper.append(PAGE_BREAK)
            paper += [heading, *_body(question, with_scheme=False)]
            scheme += [heading, *_body(question, with_scheme=True)]
        documents[name], documents[f"{name}-scheme"] = _join(paper), _join(scheme)
    return documents


def _heading(label: str, question: Question, with_difficulty: bool) -> str:
    *earlier, last = map(str, question.chapters)
    labels = [f"Chapters {', '.join(earlier)} and {last}" if earlier else f"Chapter {last}"]
    if with_difficulty:
        labels.append(question.difficulty)
    labels.append(_marks(question.marks))
    return f"## Question {label}. {question.title}\n\n*{' · '.join(labels)}*"


def _body(question: Question, with_scheme: bool) -> list[str]:
    blocks = [question.stem]
    for letter, part in zip(ascii_lowercase, question.parts, strict=False):
        marks = _marks(part.marks).replace(" ", "\N{NO-BREAK SPACE}")
        blocks.append(rf"**({letter})** {part.text} **\[{marks}\]**")
        if with_scheme:
            blocks.append("\n".join(f"{n}. {step}" for n, step in enumerate(part.steps, 1)))
    return blocks


def _marks(marks: int) -> str:
    return "1 mark" if marks == 1 else f"{marks} marks"


def _join(blocks: Sequence[str]) -> str:
    """Join blocks of Markdown, without the indentation that their strings have in the code."""
    return "\n".join(line.strip() for line in "\n\n".join(blocks).splitlines()) + "\n"
