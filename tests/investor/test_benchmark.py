"""The benchmark is too slow to run in full, but each part that fits made-up investors must reach its table."""

import pytest

from benchmarks import investor, record, rules


@pytest.mark.parametrize(
    ("part", "table", "row"),
    [
        ("rules", "investor_rules", "Monthly saver"),
        ("alarms", "investor_alarms", "Monthly saver"),
        ("changes", "investor_changes", "Reverses"),
        ("agent", "investor_agent", "`half_life`"),
    ],
)
def test_the_part_writes_its_table(part, table, row, tmp_path, monkeypatch):
    monkeypatch.setattr(record, "RESULTS", tmp_path)
    monkeypatch.setattr(rules, "RULES", {"Monthly saver": rules.RULES["Monthly saver"]})
    investor.PARTS[part](1, 1)
    assert f"| {row}" in (tmp_path / f"{table}.md").read_text(encoding="utf-8")
