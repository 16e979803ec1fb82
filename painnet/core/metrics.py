"""Scores of predictions, and their uncertainty over subjects."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from painnet.core.task import Task

_RANGES = {"weighted_kappa": (-1.0, 1.0), "mae": (0.0, math.inf), "rmse": (0.0, math.inf)}


def confusion(task: Task, y_true: NDArray, y_pred: NDArray) -> NDArray[np.int64]:
    """Counts of true level (rows) by predicted level. An estimate counts as its nearest level."""
    levels = np.asarray(task.levels)
    nearest = np.searchsorted((levels[:-1] + levels[1:]) / 2, y_pred, side="right")
    cells = task.encode(y_true) * len(levels) + nearest
    return np.bincount(cells, minlength=len(levels) ** 2).reshape(len(levels), len(levels))


def score(
    task: Task, y_true: NDArray, y_pred: NDArray, probabilities: NDArray | None = None
) -> dict[str, float]:
    """Every metric for some windows, NaN where it is undefined; `auc` needs probabilities.

    All but AUC come from one confusion matrix, since a run scores thousands of small groups.
    """
    counts = confusion(task, y_true, y_pred)
    share = counts / counts.sum()
    hits, true, predicted = np.diag(share), share.sum(axis=1), share.sum(axis=0)
    seen = true + predicted > 0
    ranks = np.arange(len(counts))
    distance = np.abs(ranks[:, None] - ranks) / ranks[-1]
    observed, by_chance = (distance * share).sum(), (distance * np.outer(true, predicted)).sum()
    errors = np.asarray(y_pred, dtype=np.float64) - y_true
    scores = {
        "accuracy": np.trace(counts) / counts.sum(),
        "balanced_accuracy": np.mean(hits[true > 0] / true[true > 0]),
        "macro_f1": np.mean(2 * hits[seen] / (true + predicted)[seen]),
        "weighted_kappa": 1 - observed / by_chance if by_chance > 0 else math.nan,
        "weighted_agreement": 1 - observed,
        "mae": np.abs(errors).mean(),
        "rmse": np.sqrt(np.mean(errors**2)),
    }
    if probabilities is not None:
        scores["auc"] = _auc(task.encode(y_true), probabilities)
    return {name: float(value) for name, value in scores.items()}


def _auc(classes: NDArray[np.int64], probabilities: NDArray) -> float:
    """One class against the rest, averaged over the classes that occur."""
    present = np.unique(classes)
    if len(present) < 2:
        return math.nan
    scored = [1] if probabilities.shape[1] == 2 else present
    return float(np.mean([_ordered_pairs(classes == k, probabilities[:, k]) for k in scored]))


def _ordered_pairs(positive: NDArray[np.bool_], scores: NDArray) -> float:
    """The share of pairs in which the positive scores higher, with ties as halves.

    That is the area under the ROC curve, without the second that importing scikit-learn takes.
    """
    negatives = np.sort(scores[~positive])
    below = negatives.searchsorted(scores[positive], "left")
    up_to = negatives.searchsorted(scores[positive], "right")
    return float(np.mean(below + up_to) / (2 * len(negatives)))


def selection_score(task: Task, y_true: NDArray, scores: NDArray) -> float:
    """The number that tuning maximises: balanced accuracy, or minus the MAE for regression."""
    values = score(task, y_true, task.decode(scores))
    return -values["mae"] if task.is_regression else values["balanced_accuracy"]


def summarise(name: str, values: Iterable[float]) -> dict[str, object]:
    """Mean, standard deviation and Student's 95 % interval of the values that are defined."""
    from scipy.special import stdtrit

    defined = np.array([value for value in values if not math.isnan(value)])
    n = len(defined)
    if n < 2:
        return {"mean": float(defined[0]) if n else None, "std": None, "ci95": None, "n": n}
    mean, std = float(defined.mean()), float(defined.std(ddof=1))
    half = float(stdtrit(n - 1, 0.975)) * std / math.sqrt(n)
    least, most = _RANGES.get(name, (0.0, 1.0))
    ci95 = [max(least, mean - half), min(most, mean + half)]
    return {"mean": mean, "std": std, "ci95": ci95, "n": n}
