"""Two outlines side by side."""

from harris.report.article.outline import Heading, Outline, compare_outlines


def outline(*sections):
    return Outline(tuple(Heading(title, depth) for title, depth, _ in sections), [size for *_, size in sections])


def test_subsections_are_listed_only_where_something_changed():
    before = outline(("A", 0, 2), ("A1", 1, 5), ("B", 0, 2), ("B1", 1, 7), ("B2", 1, 3))
    after = outline(("A", 0, 2), ("A1", 1, 5), ("B", 0, 2), ("B2", 1, 3), ("C", 0, 4))
    assert [(row.title, row.state, row.before, row.after) for row in compare_outlines(before, after)] == [
        ("A", "same", "7", "7"),
        ("B", "shrank", "12", "5"),
        ("B1", "went", "7", "gone"),
        ("B2", "same", "3", "3"),
        ("C", "came", "new", "4"),
    ]
